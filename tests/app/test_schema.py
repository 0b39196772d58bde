import shutil
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.storage import opening
from app.storage.tables import metadata
from tests.support.api import read_rows
from tests.support.lab import Lab
from trustbandit import InputError

REBUILDS_PARTICIPANTS = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9998", "{previous}"

def upgrade():
    with op.batch_alter_table("participants", recreate="always") as table:
        table.add_column(sa.Column("added", sa.Text))
    {then}
"""


def test_the_migrations_give_the_declared_schema(lab):
    with lab.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_commit_waits_for_the_disk(lab):
    with lab.database.read() as connection:
        if lab.database.sqlite_path:
            asked = ("journal_mode", "synchronous", "foreign_keys")
            assert [connection.scalar(sa.text(f"PRAGMA {name}")) for name in asked] == ["wal", 2, 1]
        else:
            connection.exec_driver_sql(
                f"ALTER DATABASE {lab.database.url.database} SET synchronous_commit = off"
            )
    if not lab.database.sqlite_path:
        lab.database.close()
        with lab.database.read() as connection:
            assert connection.scalar(sa.text("SHOW synchronous_commit")) == "on"


def test_a_failed_write_leaves_nothing_behind(lab):
    def write_then_fail():
        with lab.database.write() as connection:
            connection.execute(sa.text("INSERT INTO settings VALUES ('half', 'done')"))
            raise KeyError

    with pytest.raises(KeyError):
        write_then_fail()
    with lab.database.read() as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM settings WHERE key = 'half'")) == 0


def test_a_database_from_a_newer_version_is_refused_untouched(lab):
    with lab.database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    lab.close()
    path = lab.database.sqlite_path
    before = path and path.read_bytes()
    with pytest.raises(InputError, match="newer version"):
        Lab(lab.folder, lab.settings.database)
    assert before == (path and path.read_bytes())


def test_another_programs_database_is_refused_untouched(tmp_path):
    path = tmp_path / "theirs.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE recipes (name)")
    before = path.read_bytes()
    with pytest.raises(InputError, match="another program"):
        Lab(tmp_path, f"sqlite:///{path}")
    assert path.read_bytes() == before


@pytest.mark.parametrize("fails", [False, True])
def test_an_upgrade_backs_up_first_and_loses_nothing(sqlite_lab, tmp_path, monkeypatch, fails):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol().play()
    before = read_rows(sqlite_lab.export())
    sqlite_lab.close()
    later = shutil.copytree(opening.MIGRATIONS, tmp_path / "migrations")
    script = REBUILDS_PARTICIPANTS.format(
        previous=opening.revisions()[-1], then="1 / 0" if fails else ""
    )
    (later / "versions" / "9998_later.py").write_text(script)
    monkeypatch.setattr(opening, "MIGRATIONS", later)
    if fails:
        with pytest.raises(ZeroDivisionError):
            Lab(tmp_path)
        monkeypatch.undo()
    assert read_rows(sqlite_lab.export()) == before
    (backup,) = sqlite_lab.settings.data.glob("trustbandit-schema-*.db")
    with closing(sqlite3.connect(backup)) as connection:
        assert connection.execute("SELECT count(*) FROM answers").fetchone() == (len(player.seen),)
        assert connection.execute("SELECT * FROM alembic_version").fetchone() != ("9998",)
