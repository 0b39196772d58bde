import json
import re
import shutil
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

from tests.support.api import read_rows
from tests.support.lab import run_cli
from tests.support.needs import require
from trustbandit import load_study
from trustbandit.formula_guard import unguard_words

TOOLS = Path(__file__).parents[2] / ".tools" / "node_modules" / ".bin"
FORM = """
[[questionnaires]]
name = "end"
items = [
  { name = "story", type = "text", text = "Tell us | all." },
  { name = "pet", type = "choice", text = "Pet?", options = ["cat", "dog"] },
  { name = "awake", type = "likert", text = "Pick 2.", expect = 2 },
  { name = "skip", type = "slider", text = "Optional.", required = false },
]
"""


@pytest.fixture
def rich_export(sqlite_lab):
    """Two versions with different arms, every table filled, and one person unfinished."""
    sqlite_lab.add_study(task="practice = 2\nshortlist = 2\nrating_every = 2", more=FORM)
    sqlite_lab.enrol(external_id="secret-recruit").play()
    sqlite_lab.add_study(
        'name = "study"\n[task]\ntrials = 4\nmeans = [0.2, 0.8]\n'
        '[[conditions]]\nname = "陪伴, \\"x\\""\npolicy = "trust-aware-ucb"\nparams = { m = 1 }'
    )
    sqlite_lab.enrol().play("trial", trial=3).withdraw()
    return sqlite_lab.export()


@pytest.mark.parametrize("response", ["explicit", "direct", "own-first"])
def test_the_export_equals_what_people_were_shown(lab, response):
    task = f'response = "{response}"\nshortlist = 2\nblocks = 2\npractice = 1\nfeedback = "all"'
    lab.add_study(task=task, trials=8, policies=["thompson", "none"])
    players = [lab.enrol().play() for _ in range(2)]
    seen = [(player.pseudonym, *trial) for player in players for trial in player.trials]
    rows = read_rows(lab.export())
    assert len(rows) == len(seen) == 32
    for row, (pseudonym, step, answer, result) in zip(rows, seen, strict=True):
        advice, own, chosen = step["recommended"], step["own_pick"], result["chosen"]
        followed = answer.get("followed") if own in (None, advice) else chosen == advice
        expected = {
            "participant": pseudonym,
            "block": step["block"],
            "trial": step["trial"],
            "recommended": advice,
            "own_pick": own,
            "chosen": chosen,
            "agreed": None if advice is None else int(chosen == advice),
            "followed": None if followed is None else int(followed),
            "reward": int(result["reward"]),
            "trust_set": "{}|{}".format(*step["shortlist"]),
            **{f"draw_{other['arm']}": int(other["reward"]) for other in result["shown"]},
        }
        assert {key: row[key] for key in expected} == {
            key: "" if value is None else str(value) for key, value in expected.items()
        }
        means = [float(row[f"mean_{arm}"]) for arm in range(4)]
        assert sorted(means) == [0.21, 0.37, 0.53, 0.79]
        assert means.index(0.79) in step["shortlist"]
        assert datetime.fromisoformat(row["recorded_at"]).utcoffset() == timedelta(0)


def test_ratings_stand_beside_their_trial_and_timings_of_both_steps_are_kept(sqlite_lab):
    sqlite_lab.add_study(task='response = "own-first"\nrating_every = 1', trials=2)
    player = sqlite_lab.enrol().play("pick")
    player.answer({"arm": 1, "rt_ms": 400, "focus_losses": 1, "unfocused_ms": 50})
    player.answer(
        {"arm": 1, "rt_ms": 700.25, "focus_losses": 2, "unfocused_ms": 25, "reloaded": True}
    )
    player.answer({"rating": 57})
    export = sqlite_lab.export()
    (trial,), (rating,) = read_rows(export), read_rows(export, "ratings")
    columns = ("own_rt_ms", "rt_ms", "focus_losses", "unfocused_ms", "reloaded", "rating", "status")
    assert [trial[name] for name in columns] == ["400", "700.25", "3", "75", "1", "0.57", "active"]
    assert (rating["block"], rating["trial"], rating["rating"]) == ("1", "1", "0.57")


@pytest.mark.parametrize("typed", ["=HYPERLINK(A1)", " +1", "'quoted", '中文 😀, "a"\r\nb\rc', "-"])
def test_typed_text_survives_whole_and_is_no_formula(lab, typed):
    lab.add_study(more=FORM, trials=1)
    lab.enrol().play("questionnaire").answer({"answers": {"story": typed, "pet": 2, "awake": 5}})
    export = lab.export()
    story, pet, _, skipped = read_rows(export, "questionnaires")
    assert unguard_words(story["text"]) == typed
    assert story["text"].lstrip()[0] not in "=+-@"
    assert (pet["value"], pet["text"], skipped["value"]) == ("2", "dog", "")
    assert read_rows(export, "participants")[0]["failed_checks"] == "1"


def test_the_folder_keeps_the_rules_of_psych_ds(rich_export):
    description = json.loads((rich_export / "dataset_description.json").read_text(encoding="utf-8"))
    assert (description["@type"], description["name"]) == ("Dataset", "study")
    assert description["@context"] == "https://schema.org/"
    assert description["description"]
    headers = set()
    for path in (rich_export / "data").iterdir():
        assert re.fullmatch(r"([a-z]+-[a-zA-Z0-9]+)(_[a-z]+-[a-zA-Z0-9]+)*_data\.csv", path.name)
        assert path.read_bytes().startswith(b"participant,")
        table = pd.read_csv(path)
        assert len(table) > 0
        headers |= set(table.columns)
    assert sorted(variable["name"] for variable in description["variableMeasured"]) == sorted(
        headers
    )


def test_the_psych_ds_validator_accepts_the_folder(rich_export):
    validator = shutil.which("validate", path=TOOLS)
    if not validator:
        pytest.skip("psychds-validator is absent: npm install --prefix .tools psychds-validator")
    done = subprocess.run(
        [validator, rich_export, "--json"], capture_output=True, encoding="utf-8", timeout=180
    )
    verdict = json.JSONDecoder().raw_decode(done.stdout[done.stdout.index("{") :])[0]
    assert verdict["valid"] is True, done.stdout


def test_the_trial_table_loads_in_pandas_and_in_r_with_no_options(rich_export):
    (path,) = (rich_export / "data").glob("*trials_data.csv")
    table = pd.read_csv(path)
    assert (len(table), table["mean_3"].isna().sum()) == (7, 2)
    script = "d <- read.csv(commandArgs(TRUE)); cat(dim(d), sum(d$reward), sum(is.na(d$mean_3)))"
    rscript = require(shutil.which("Rscript"), "R to check that it reads the export")
    said = subprocess.run([rscript, "-e", script, path], capture_output=True, text=True, check=True)
    assert said.stdout.split() == [str(n) for n in (*table.shape, table["reward"].sum(), 2)]


def test_recruiters_ids_leave_only_in_their_own_export(sqlite_lab, rich_export, tmp_path):
    files = [path for path in rich_export.rglob("*") if path.is_file()]
    assert not any(b"secret-recruit" in path.read_bytes() for path in files)
    assert "must hold no IDs" in sqlite_lab.command(
        "export", "--ids", "--out", rich_export, exit_code=1
    )
    sqlite_lab.command("export", "--ids", "--out", tmp_path / "key")
    assert ",secret-recruit,human" in (tmp_path / "key" / "recruiter-ids.csv").read_text()


def test_demographics_join_without_bringing_ids_along(sqlite_lab, tmp_path):
    ids = [letter * 24 for letter in "abc"]
    sqlite_lab.add_study()
    for external_id in ids[:2]:
        sqlite_lab.enrol(external_id=external_id)
    (tmp_path / "prolific.csv").write_text(
        "Submission id,Participant id,Status,Started at,Completion code,Age,Sex,Other\n"
        f"{'1' * 24},{ids[1]},APPROVED,2026-01-02T03:04:05Z,C0DE,41,CONSENT_REVOKED,see {ids[1]}\n"
        f"{'2' * 24},{ids[2]},RETURNED,2026-01-02T03:04:06Z,,30,Male,\n",
        encoding="utf-16",
    )
    export = sqlite_lab.export("--demographics", tmp_path / "prolific.csv")
    joined = [
        {k: v for k, v in row.items() if "prolific" in k}
        for row in read_rows(export, "participants")
    ]
    assert joined[1] == {"prolific_status": "APPROVED", "prolific_age": "41", "prolific_sex": ""}
    assert set(joined[0].values()) == {""}
    assert "prolific_age" in (export / "dataset_description.json").read_text(encoding="utf-8")


def test_an_export_replaces_its_own_earlier_self_but_no_other_dataset(sqlite_lab):
    sqlite_lab.add_study()
    out = sqlite_lab.export()
    sqlite_lab.enrol().play()
    sqlite_lab.command("export", "--out", out)
    sqlite_lab.add_study(name="other")
    assert "other, study" in sqlite_lab.command("export", "--out", out, exit_code=1)
    assert "another dataset" in sqlite_lab.command("export", "other", "--out", out, exit_code=1)
    assert len(read_rows(out)) == 5


def test_export_from_the_wrong_folder_says_so_and_makes_nothing(tmp_path):
    said = run_cli("export", "--data", tmp_path / "typo", "--out", tmp_path / "out", exit_code=1)
    assert "no trustbandit data" in said
    assert list(tmp_path.iterdir()) == []


def test_ids_and_exports_never_share_a_folder(sqlite_lab, tmp_path):
    lab = sqlite_lab
    lab.add_study(more="[payment]\nshow_up = 1")
    lab.enrol(external_id="a").play()
    inside = lab.export() / "data" / "deeper"
    for command in (["payments"], ["export", "--ids"]):
        assert "is an export" in lab.command(*command, "--out", inside, exit_code=1)
    assert "is an export" in lab.command("backup", "--out", inside)
    for command in ("payments", "backup"):
        lab.command(command, "--out", tmp_path / command)
        assert "stay apart" in lab.command("export", "--out", tmp_path / command, exit_code=1)


def test_the_exported_study_file_gives_away_no_code_or_credit(sqlite_lab):
    endings = """
[recruitment]
via = "sona"
completed.redirect = "https://example.org/credit?credit_token=hush&survey_code={id}"
withdrew = { Code='c0' }
failed_quiz.code = "hush2"
"""
    sqlite_lab.add_study(more=endings)
    for path in (sqlite_lab.export() / "materials").glob("*.toml"):
        assert "hush" not in path.read_text(encoding="utf-8")
        study = load_study(path)
        assert (study.recruitment.withdrew.code, study.conditions[0].name) == (
            "removed-withdrew",
            "c0",
        )


def test_a_new_export_replaces_the_old_one_whole_or_not_at_all(sqlite_lab):
    sqlite_lab.add_study(name="Pilot")
    export = sqlite_lab.export()
    sqlite_lab.add_study(name="pilot")
    sqlite_lab.enrol("pilot").play()
    (trials,) = export.glob("data/*trials*")
    trials.unlink()
    trials.mkdir()  # as good as open in Excel
    assert str(trials) in sqlite_lab.command("export", "--out", export, exit_code=1)
    assert read_rows(export, "participants") == []
    trials.rmdir()
    sqlite_lab.command("export", "--out", export)
    assert len(read_rows(export, "participants")) == 1


def test_demographics_in_a_code_page_are_noted_or_decoded(sqlite_lab, tmp_path):
    sqlite_lab.add_study()
    sqlite_lab.enrol(external_id="a")
    (file := tmp_path / "prolific.csv").write_text("Participant id,Country\na,Россия", "cp1251")
    assert "1252" in sqlite_lab.command("export", "--demographics", file, "--out", tmp_path / "x")
    export = sqlite_lab.export("--demographics", file, "--encoding", "cp1251")
    assert read_rows(export, "participants")[0]["prolific_country"] == "Россия"
