import io
import json
import re
import statistics
import subprocess
import sys
import time
import zipfile
from contextlib import closing

import openpyxl
import psutil
import pytest

from app.console import builder
from app.export import xlsx
from app.export.stored_study import export_study
from app.storage import audit, builds
from tests.support.api import read_rows
from tests.support.console import Researcher, rows, words
from tests.support.lab import Lab

STUDY = "studies/study/"
DATA = STUDY + "data"
FREE_TEXT = """
[[questionnaires]]
name = "after"
[[questionnaires.items]]
name = "remark"
type = "text"
text = "Any remarks?"
"""


def builders():
    return [child for child in psutil.Process().children() if is_builder(child)]


def is_builder(process):
    try:
        return builder.__name__ in process.cmdline()
    except psutil.Error:
        return False


def until(condition):
    deadline = time.monotonic() + 200
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@pytest.mark.extra
def test_builds_take_turns_at_low_priority_and_any_worker_hands_them_out(sqlite_lab, monkeypatch):
    lab = sqlite_lab
    for own in ("app", "config", "analysis", "psutil"):
        (lab.folder / f"{own}.py").write_text("raise SystemExit(3)", encoding="utf-8")
    monkeypatch.chdir(lab.folder)
    study = lab.add_study(policies=("none",))
    player, researcher = lab.enrol(external_id="worker-1").play(), Researcher(lab)
    offered = researcher.get(DATA)
    for kind in ("export", "export", "workbook", "report"):
        page = researcher.press(offered, f"Build the {kind}")
    assert "Waiting its turn" in words(page)
    (first,), own = until(builders), psutil.Process().nice()
    until(lambda: own == 19 or first.nice() != own)
    while "data-busy" in researcher.get(DATA).text:
        assert len(builders()) <= 1
        time.sleep(0.2)

    with closing(Lab(lab.folder)) as other_worker:
        there = Researcher(other_worker)
        offered_there = there.get(DATA)
        export, book, report = (
            there.press(offered_there, f"Download (.{suffix}): {kind}").data
            for suffix, kind in (("zip", "export"), ("xlsx", "workbook"), ("html", "report"))
        )
    zipfile.ZipFile(io.BytesIO(export)).extractall(lab.folder)
    assert read_rows(lab.folder / "study-export") == read_rows(lab.export())
    assert openpyxl.load_workbook(io.BytesIO(book))["trials"]["A6"].value == player.pseudonym
    assert b"<h1" in report
    with lab.database.read() as connection:
        noted = audit.data_copies_since(connection, study.id, study.created_at)
    assert [copy.kind for copy in noted[:3]] == ["export", "workbook", "report"]

    assert "has changed since" not in words(offered_there)
    lab.enrol()
    again = Researcher(lab)
    assert words(again.get(DATA)).count("has changed since") == 3
    player.withdraw(erase=True)
    assert [path for path in (lab.settings.data / "downloads").rglob("*") if path.is_file()] == []
    assert "is gone" in words(again.post(f"{DATA}/export/download", {"file": "study-export.zip"}))


def test_a_build_starts_again_when_someone_is_erased_meanwhile(sqlite_lab):
    sqlite_lab.add_study(policies=("ucb",))
    stays, leaves = sqlite_lab.enrol().play(), sqlite_lab.enrol().play()
    researcher = Researcher(sqlite_lab)
    researcher.press(DATA, "Build the export")
    (first,) = until(builders)
    first.suspend()
    leaves.withdraw(erase=True)
    export = researcher.press(researcher.wait(DATA), "Download (.zip): export")
    assert not first.is_running()
    zipfile.ZipFile(io.BytesIO(export.data)).extractall(sqlite_lab.folder)
    people = read_rows(sqlite_lab.folder / "study-export", "participants")
    assert [row["participant"] for row in people] == [stays.pseudonym]


def test_a_failed_build_says_why_and_leaves_nothing(sqlite_lab, monkeypatch):
    study = sqlite_lab.add_study(policies=("ucb",))
    researcher = Researcher(sqlite_lab)
    assert "nothing to report on" in words(researcher.press(DATA, "Build the report"))
    researcher.press(DATA, "Build the export")
    until(builders)[0].kill()
    assert "could not be built. The process that builds it was" in words(researcher.wait(DATA))
    assert list((sqlite_lab.settings.data / "downloads").glob("*/*")) == []

    with sqlite_lab.database.write() as connection:
        builds.put(connection, builds.Build(study.id, "report", "left-behind", "running"))
    monkeypatch.setattr(builds, "SILENT_SECONDS", 0)
    assert "The server stopped meanwhile" in words(researcher.get(DATA))


@pytest.mark.skipif(sys.platform == "win32", reason="There it watches the server's process.")
def test_a_builder_whose_server_has_gone_stops_and_clears_up(sqlite_lab, tmp_path):
    sqlite_lab.add_study(policies=("ucb",))
    (folder := tmp_path / "work").mkdir()
    order = {"database": str(sqlite_lab.database.url), "study": "study", "kind": "export"}
    line = json.dumps(order | {"folder": str(folder), "server": 0}) + "\n"
    done = subprocess.run([sys.executable, "-m", builder.__name__], input=line.encode())
    assert (done.returncode, folder.exists()) == (1, False)


def test_outcomes_appear_only_when_asked_for_and_match_the_export(lab):
    lab.add_study(top='design = "within"', task="practice = 2", policies=("ucb", "none"))
    players = [lab.enrol().play() for _ in range(4)]
    lab.change(players[0], excluded_reason="A test")
    lab.enrol().play("trial", 4)
    researcher = Researcher(lab)
    assert "Looked at" not in words(researcher.get(STUDY + "log"))
    researcher.press(STUDY + "outcomes", "Show outcomes")
    assert "Looked at outcomes by condition" in words(researcher.get(STUDY + "log"))
    shown = rows(researcher.wait(STUDY + "outcomes"))
    trials = read_rows(lab.export())

    def expected(condition, column, form):
        means = [
            statistics.mean(
                float(row[column])
                for row in trials
                if (row["participant"], row["condition"]) == (player.pseudonym, condition)
            )
            for player in players[1:]
        ]
        return f"{statistics.mean(means):{form}} ({statistics.stdev(means):{form}})"

    shares = [expected("c0", column, ".1%") for column in ("agreed", "followed")]
    assert shown["c0"] == ["1", "3", expected("c0", "reward", ".3f"), *shares]
    assert shown["c1"] == ["1", "3", expected("c1", "reward", ".3f"), "–", "–"]
    person = f"{STUDY}people/{players[1].pseudonym}"
    assert re.search(r"Condition c\d → c\d", words(researcher.get(person)))
    researcher.press(STUDY + "outcomes", "Hide again")
    assert "Condition Hidden" in words(researcher.get(person))
    assert rows(researcher.get(STUDY + "outcomes")) == {}


def test_typed_text_stays_text_in_the_workbook(sqlite_lab, tmp_path):
    typed = ["=1+1", "{=A1}", "'a", "007", "1/2", "http://a.b", "<r><t>&</r>", "很好 😀\nyes"]
    study = sqlite_lab.add_study(policies=("ucb",), more=FREE_TEXT)
    for text in typed:
        sqlite_lab.enrol().play("questionnaire").answer({"answers": {"remark": text}})
    counts = export_study(sqlite_lab.database, study, tmp_path / "export")
    xlsx.write_workbook(tmp_path / "export", counts, tmp_path / "a.xlsx", lambda *_: None)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = book["questionnaires"]["F"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in typed]
    header, *trials = book["trials"].values
    rewards = [float(row["reward"]) for row in read_rows(tmp_path / "export")]
    assert [row[header.index("reward")] for row in trials] == rewards


def test_a_table_too_long_for_excel_is_refused_before_work_starts(sqlite_lab):
    xlsx.check_fits("trials", 1_048_575)
    sqlite_lab.add_study(policies=("ucb",))
    sqlite_lab.change(sqlite_lab.enrol(), n_trials=1_048_576)
    page = Researcher(sqlite_lab).press(DATA, "Build the workbook")
    assert "an Excel sheet holds 1,048,575. Use the export" in words(page)
    assert "data-busy" not in page.text
