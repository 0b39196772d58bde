import json
from collections import Counter
from datetime import timedelta

import pytest

from app.bots.crowd import Crowd
from app.storage.tables import now, participants
from app.web.server import running_in_background
from config import Settings
from tests.support.api import read_rows, study_text
from tests.support.lab import run_cli
from tests.support.server import free_port
from trustbandit.columns import TABLES
from trustbandit.people import make_kind
from trustbandit.policies import policy_names
from trustbandit.study import parse_study

_OF_THE_CLOCK = ("participant", "recorded_at", "consented_at", "ended_at")


def comparable(folder, table, belief=float):
    return [
        {
            key: belief(value) if key.startswith("policy_trust") and value else value
            for key, value in row.items()
            if key not in _OF_THE_CLOCK
        }
        for row in read_rows(folder, table.name)
    ]


def nearly(value):
    return pytest.approx(float(value), abs=2e-6)


@pytest.mark.parametrize(
    "task",
    [
        'response = "explicit"\npractice = 2\nbriefing = 2',
        'response = "own-first"\nblocks = 2\nfeedback = "advised"',
        'response = "direct"\nrewards = "gaussian"\nsd = 0.3\nclip = true',
    ],
)
def test_the_live_server_and_the_simulator_write_the_same_tables_for_every_policy(
    sqlite_lab, tmp_path, task
):
    policies = [name for name in policy_names() if name != "trust-aware-ucb"]
    two_stage = '[[conditions]]\nname = "two"\npolicy = "trust-aware-ucb"\nparams = { m = 1 }\n'
    form = '[[questionnaires]]\nname = "q"\nitems = [{ name = "i", type = "likert", text = "t" }]'
    text = study_text(
        top="seed = 11",
        task=f"{task}\nshortlist = 2\nrating_every = 7",
        trials=14,
        policies=policies,
        more=two_stage + form,
    )
    file, size = tmp_path / "study.toml", len(policies) + 1
    file.write_text(text, encoding="utf-8")
    sqlite_lab.add_study(text)
    with running_in_background(sqlite_lab.app, Settings(port=0)) as url:
        sqlite_lab.command(
            "bots", "--url", f"{url}/s/study", "--participants", size, "--at-once", 1, "--seed", 11
        )
    live = sqlite_lab.export()
    run_cli("simulate", file, "--participants", size, "--out", tmp_path / "simulated")
    assert {row["policy"] for row in read_rows(live)} == set(policy_names())
    for table in TABLES:
        assert comparable(tmp_path / "simulated", table) == comparable(live, table, nearly)
    for folder in (live, tmp_path / "simulated"):
        description = json.loads((folder / "dataset_description.json").read_text(encoding="utf-8"))
        assert description["description"].startswith("SIMULATED")


@pytest.mark.extra
def test_a_target_of_200_filled_by_bots_who_drop_out_unevenly_ends_balanced(lab):
    text = study_text(top="target = 200\nseed = 4", trials=2, policies=["ucb", "greedy", "none"])
    lab.add_study(text)
    endings = Counter()
    with running_in_background(lab.app, Settings(port=0)) as url:
        for wave in range(40):
            crowd = UnevenCrowd(url, parse_study(text), make_kind(), seed=wave)
            endings += crowd.play(min(100, 203 - endings["completed"]), 4, lambda *_: None)
            with lab.database.write() as connection:
                connection.execute(
                    participants.update().values(expires_at=now() - timedelta(seconds=1))
                )
            if endings["completed"] == 200:
                break
    people = read_rows(lab.export(), "participants")
    completed, left = (
        Counter(row["condition"] for row in people if row["status"] == status)
        for status in ("completed", "timed_out")
    )
    assert sorted(completed.values()) == [66, 67, 67]
    assert 0.2 < left.total() / len(people) < 0.4
    assert left["c2"] > 2 * left["c0"]
    assert endings["turned away (full)"] > 0


class UnevenCrowd(Crowd):
    """Half leave if they get no advice, and 15% otherwise: about 30% of all who enrol."""

    def leaves(self, step, luck):
        return step["kind"] == "trial" and luck < (0.5 if step["recommended"] is None else 0.15)


def test_bots_say_when_no_server_is_there(tmp_path):
    (tmp_path / "study.toml").write_text(study_text())
    said = run_cli(
        "bots", tmp_path / "study.toml", "--url", f"http://127.0.0.1:{free_port()}", exit_code=1
    )
    assert "No server answers" in said


def test_impossible_simulations_are_refused_before_any_work(tmp_path):
    (tmp_path / "study.toml").write_text(study_text(trials=10_000))
    arguments = ["simulate", tmp_path / "study.toml", "--out", tmp_path / "out", "--participants"]
    assert "Simulate fewer" in run_cli(*arguments, 100_000, exit_code=1)
    assert "lapse" in run_cli(*arguments, 1, "--trait", "lapse=2", exit_code=1)
    assert "--participants" in run_cli(*arguments, 0, exit_code=2)
    assert not (tmp_path / "out").exists()
