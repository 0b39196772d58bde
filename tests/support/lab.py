"""The application in this process, on a fresh database."""

from click.testing import CliRunner

from app import create_app
from app.cli import cli
from app.storage import people, studies
from config import Settings
from tests.support.api import Player, in_process, study_text, try_to_enrol
from trustbandit.study import load_source, parse_study


def run_cli(*arguments, exit_code=0, **options):
    """Run a command in this process, and return what it printed."""
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == exit_code, result.output
    return result.output


class Lab:
    def __init__(self, folder, database="", **settings):
        self.folder = folder
        self.settings = Settings(data=folder / "data", database=database, **settings)
        self.app = create_app(self.settings)
        self.backend = self.app.extensions["trustbandit"]
        self.database = self.backend.database
        self.send = in_process(self.app)
        self._exports = 0

    def add_study(self, text=None, **parts):
        text = text or study_text(**parts)
        with self.database.write() as connection:
            return studies.register(connection, parse_study(text), text, served=True)

    def add_file(self, path):
        study, text, files = load_source(path)
        with self.database.write() as connection:
            return studies.register(connection, study, text, served=True, files=files)

    def enrol(self, study="study", **fields):
        return Player(self.send, study, **fields)

    def refusal(self, study="study", **fields):
        status, reply = try_to_enrol(self.send, study, **fields)
        assert "token" not in reply
        return status, reply["error"]

    def row(self, player):
        with self.database.read() as connection:
            return people.by_pseudonym(connection, player.pseudonym)

    def change(self, player, **values):
        with self.database.write() as connection:
            people.update(
                connection, people.by_pseudonym(connection, player.pseudonym).id, **values
            )

    def command(self, *arguments, **options):
        storage = ["--data", self.settings.data, "--database", self.settings.database]
        return run_cli(*arguments, *storage, **options)

    def export(self, *arguments):
        self._exports += 1
        out = self.folder / f"export-{self._exports}"
        self.command("export", *arguments, "--out", out)
        return out

    def close(self):
        self.backend.close()
