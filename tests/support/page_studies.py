"""Small studies on one server, reached as in a lab: over plain http, under a sub-path."""

import json
import shutil
import tempfile
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path

from app.export.stored_study import export_study
from app.storage import invitations, studies, tables
from app.storage.database import Database
from config import Settings
from tests.designs.materials import HERE as DESIGNS
from tests.designs.materials import tone
from tests.support.api import read_rows, study_text
from tests.support.server import serve

FILES = Path(__file__).parents[1] / "browser/studies"
PREFIX = "/sub/path"
HOSTILE = "<img src=x onerror=alert(1)>"
LONG_NAMES = [HOSTILE, "机器🎰" * 21, "W" * 64, "الآلة الرابعة"]
LONG_NAMES += [
    f"{number} is a machine with a name of great length, at the limit" for number in range(8)
]

_QUIZ = """
[[quiz.questions]]
text = "Must you follow?"
options = ["Yes", "No"]
answer = "No"
"""
_FORM = """
[[questionnaires]]
name = "form"
when = "before"
intro = "See [the lab](https://lab.test/)."
items = [
  { name = "ends", type = "likert", text = "Useful?", points = 11, labels = ["No", "Very"] },
  { name = "worded", type = "likert", text = "Kind?", points = 3, labels = ["No", "So-so", "Yes"] },
  { name = "slider", type = "slider", text = "How often?", min = -10, max = 10 },
  { name = "choice", type = "choice", text = "Pet?", options = ["Cat", "<b>Dog</b>"] },
  { name = "text", type = "text", text = "Why?" },
  { name = "skipped", type = "slider", text = "How sure?", required = false },
]
"""
_PAYMENT = '[payment]\ncurrency = "EUR"\nshow_up = 1.5\nper_point = 0.07\n'
_PROLIFIC = """
[recruitment]
via = "prolific"
completed = { code = "DONE" }
no_consent = { code = "DECLINED" }
failed_quiz = { code = "FAILED" }
withdrew = { code = "LEFT" }
"""
_SONA = """
[recruitment]
via = "sona"
completed = { redirect = "https://lab.test/credit?survey_code={id}" }
no_consent = { redirect = "https://lab.test/declined?survey_code={id}" }
"""


def _study(name, task="", more="", top="", trials=3, policy="ucb"):
    return study_text(
        name, top=f"seed = 1\n{top}", task=task, trials=trials, policies=[policy], more=more
    )


_ARMS = json.dumps(LONG_NAMES, ensure_ascii=False)
_DIRECT = 'response = "direct"'
_STUDIES = [
    _study("explicit", "shortlist = 2", trials=4),
    _study("direct", _DIRECT, trials=4),
    _study("own-first", 'response = "own-first"\nhistory = "last"', trials=4),
    _study("alone", 'response = "own-first"\nhistory = "none"', trials=4, policy="none"),
    _study(
        "gaussian",
        f'{_DIRECT}\nrewards = "gaussian"\nsd = 3.0\nrange = [-5, 5]\nfeedback = "all"',
        trials=4,
    ),
    _study("tour", "elicit = true\nrating_every = 1", _QUIZ + _FORM + _PAYMENT + _SONA, trials=1),
    _study("form", more=_FORM),
    _study("blocks", f"{_DIRECT}\nblocks = 2", trials=1),
    _study(
        "crowded",
        f'response = "own-first"\nshortlist = 2\narms = {_ARMS}',
        '[text]\nrobot_advice = "أقترح {arm}"',
        top='language = "ar"',
    ).replace("means = [", "means = [" + "0.5, " * 8),
    _study("six", "shortlist = 2").replace("means = [", "means = [0.5, 0.5, "),
    _study("twelve", _DIRECT, trials=9).replace("means = [", "means = [" + "0.5, " * 8),
    _study("quiz", _DIRECT, _QUIZ + _QUIZ.replace("follow", "hurry")),
    _study("short", _DIRECT, _PAYMENT, trials=2),
    _study("prolific", _DIRECT, _QUIZ + _PROLIFIC, trials=1),
    _study("sona", _DIRECT, _SONA, trials=1),
    _study("lab", _DIRECT, '[recruitment]\nvia = "lab"'),
    _study("invited", _DIRECT, '[recruitment]\nvia = "single-use"'),
    *(_study(name, _DIRECT) for name in ("gated", "edited", "counted", "erasing")),
]


class Hosted:
    def __init__(self, server, database):
        self.server, self._database = server, database

    def link(self, name, rest="", host="lab.test"):
        return f"http://{host}:{self.server.port}{PREFIX}/s/{name}{rest}"

    def test_link(self, name):
        with self.editing(name) as (connection, study_id):
            (secret,) = invitations.create(connection, study_id, preview=True)
        return self.link(name, f"#invite={secret}")

    def _export(self, name):
        with self._database.read() as connection:
            study = studies.choose(connection, name)
        out = Path(tempfile.mkdtemp(dir=self.server.folder)) / "export"
        export_study(self._database, study, out)
        return out

    def rows(self, name, table):
        return read_rows(self._export(name), table)

    def latest(self, name, table):
        """The rows of the person who enrolled last."""
        export = self._export(name)
        last = read_rows(export, "participants")[-1]["participant"]
        return [row for row in read_rows(export, table) if row["participant"] == last]

    @contextmanager
    def editing(self, name):
        """A transaction and the study's id, for doing what the researcher does in the console."""
        with self._database.write() as connection:
            yield connection, studies.choose(connection, name).id

    def pass_hours(self, name, hours):
        """As if everyone in the study had been seen last that long ago."""
        people = tables.participants
        with self.editing(name) as (connection, study_id):
            earlier = {"last_seen_at": tables.now() - timedelta(hours=hours)}
            connection.execute(people.update().where(people.c.study_id == study_id).values(earlier))

    def enrolled(self, name):
        with self._database.read() as connection:
            return studies.choose(connection, name).enrolled


@contextmanager
def host(folder, *given):
    env = {"TRUSTBANDIT_PUBLIC_URL": f"http://lab.test{PREFIX}"}
    with (
        serve(folder, *given, env=env) as server,
        closing(Database(Settings(data=server.data))) as database,
    ):
        yield Hosted(server, database)


def host_studies(folder):
    files = shutil.copytree(FILES, folder / "files")
    (files / "tone.wav").write_bytes(tone(440))
    shutil.copy(DESIGNS / "points-to-blue.webm", files / "clip.webm")
    return host(folder, *_STUDIES, *files.glob("*.toml"))
