"""Keep a database and an export of the current format: python -m scripts.make_fixture

Run it once for each new format. An existing fixture is never made again. Everyone in it is a bot.
"""

import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from app.storage import invitations, seats
from app.storage.database import SQLITE_FILE
from tests.support.api import study_text
from tests.support.lab import Lab
from tests.support.runs import PICTURE
from trustbandit.columns import FORMAT_VERSION

FIXTURE = Path(__file__).parents[1] / "tests" / "fixtures" / f"format-{FORMAT_VERSION}"
FORM = """
[[questionnaires]]
name = "last"
[[questionnaires.items]]
name = "story"
type = "text"
text = "Anything else?"
"""
PLAN = """
[[factors]]
name = "face"
levels = [{ name = "drawn" }, { name = "pictured", robot.picture = "face.svg" }]
[[blocks]]
name = "learning"
[[blocks]]
name = "closing"
same_robot = true
policy = "table"
task = { table = "t.csv", trials = 3, shortlist = false, briefing = 0, stake.max = 3 }
"""
TABLE = """phase,recommended,confidence,reward_0,reward_1
build,0,0.9,1,0
violate,0,0.8,0,1
repair,1,0.7,0,1
"""
POLICIES = ("trust-aware-bayes", "trust-aware-ucb", "none")


def fill(lab: Lab) -> None:
    """Two versions, and people who completed, left, were excluded, were erased and are midway."""
    task = "practice = 1\nshortlist = 2\nbriefing = 1\nrating_every = 3"
    study = lab.add_study(study_text(task=task, trials=6, policies=POLICIES, more=FORM))
    for number in range(3):
        player = lab.enrol(simulated=True, external_id=f"bot-{number}").play("questionnaire")
        player.answer({"answers": {"story": '=1+1, "模拟" 🤖\nSimulated.'}})
        player.play()
    lab.change(player, excluded_reason="An example of an exclusion", note="An example of a note")
    lab.enrol(simulated=True).play("trial", 3).withdraw()
    lab.enrol(simulated=True).play("trial", 3).withdraw(erase=True)
    task += '\nresponse = "own-first"\nrewards = "gaussian"\nsd = 0.15'
    files = {"t.csv": TABLE.encode(), "face.svg": PICTURE}
    files["study.toml"] = study_text(
        task=task, trials=6, policies=POLICIES, more=FORM + PLAN
    ).encode()
    for name, content in files.items():
        (lab.folder / name).write_bytes(content)
    lab.add_file(lab.folder / "study.toml")
    lab.enrol(simulated=True).play()
    midway = lab.enrol(simulated=True, external_id="midway", submission_id="s" * 24)
    midway.play("trial", 4)
    lab.change(midway, expires_at=lab.row(midway).last_seen_at)  # timed out, so that it stays so
    with lab.database.write() as connection:
        seats.create(connection, study.id, ["Window"])
        invitations.create(connection, study.id, 1)


def main() -> None:
    if FIXTURE.exists():
        sys.exit(f"{FIXTURE.name} exists already, and must stay as it is.")
    with tempfile.TemporaryDirectory() as folder, closing(Lab(Path(folder))) as lab:
        fill(lab)
        FIXTURE.mkdir()
        # Before the export, whose path the database would record.
        with closing(sqlite3.connect(lab.settings.data / SQLITE_FILE)) as database:
            database.execute("VACUUM INTO ?", (str(FIXTURE / SQLITE_FILE),))
        lab.command("export", "--out", FIXTURE / "export")


if __name__ == "__main__":
    main()
