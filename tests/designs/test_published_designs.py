"""Each published design is played through the API, exported, verified and analysed."""

import json
import re
from collections import Counter
from contextlib import closing

import pandas as pd
import pytest

from tests.designs.materials import DESIGNS, prepare
from tests.support.lab import Lab, run_cli
from trustbandit import load_study
from trustbandit.study.cautions import design_warnings

pytestmark = pytest.mark.extra

PEOPLE = dict.fromkeys(DESIGNS, 3) | {"teacher": 2, "advisers": 2, "sure-and-wrong": 6, "rooms": 4}


class Played:
    def __init__(self, name, folder):
        self.file = prepare(name, folder / "study")
        with closing(Lab(folder)) as lab:
            lab.add_file(self.file)
            self.players = [lab.enrol(name, simulated=True).play() for _ in range(PEOPLE[name])]
            self.verified, self.export = lab.command("verify"), lab.export()
        self.trials = self.table("trials")

    def table(self, name):
        return pd.read_csv(next((self.export / "data").glob(f"*-{name}_data.csv")))

    def steps(self, kind, player=0):
        return [step for step, _, _ in self.players[player].seen if step["kind"] == kind]


def advisers(played):
    trials = played.trials
    assert trials.groupby(["participant", "block"]).size().tolist() == [100, 108, 216] * 2
    advised = trials[trials["block"] > 1]
    right = (advised["recommended"] == advised["right_arm"]).groupby(
        [advised[c] for c in ("participant", "block", "robot")]
    )
    assert right.mean().tolist() == [0.75, 0.5, 0.25] * 4
    triples = advised.groupby(
        [advised["participant"], advised["block"], (advised["trial"] - 1) // 3]
    )
    assert set(triples["robot"].nunique()) == {3}
    bets = trials[trials["block"] == 2]
    assert (bets["agreed"] == bets["followed"]).all()
    assert all(step["recommended"] is None for step in played.steps("trial") if step["block"] == 2)
    up = (trials["mean_0"] + 1) / 2
    assert up.between(0.2, 0.9).all()
    assert 0.05 < up.groupby([trials["participant"], trials["block"]]).diff().std() < 0.08
    points = played.table("participants").set_index("participant")["points"]
    assert (points == 60 + trials.groupby("participant")["reward"].sum()[points.index]).all()


def scout(played):
    trials = played.trials
    factors = ["factor_body", "factor_confidence", "factor_after_error"]
    assert trials.groupby(["participant", *factors]).size().tolist() == [15] * 24
    assert (trials["mission"] == trials["block"]).all()
    assert (
        trials[(trials["block"] == 1) & (trials["success"] == 0)]["trial"].tolist()
        == [8, 10, 12] * 3
    )
    assert (trials["confidence"].notna() == (trials["factor_confidence"] == "stated")).all()
    admits = (trials["factor_after_error"] == "admits") & (trials["success"] == 0)
    assert (trials["said_after"].notna() == admits).all()
    assert len(trials[trials["block"] == 1].drop_duplicates(factors)) == 3
    titles = [step["title"] for step in played.steps("questionnaire")[1:]]
    assert titles == [f"How was {step['robot']['name']}?" for step in played.steps("block")]


def paid_advice(played):
    trials = played.trials
    asked, won = trials["advice_timing"] == "requested", trials["chosen"] == trials["right_arm"]
    assert (trials["recommended"].notna() == asked).all()
    assert set(trials["reward"][won & asked]) == {20}
    assert set(trials["reward"][won & ~asked]) == {40}
    assert (
        trials["reward"][~won] == trials["block"][~won].map(lambda b: -40 if b % 2 else -80)
    ).all()
    assert trials.groupby("participant")["robot"].nunique().tolist() == [12] * 3
    assert all(step["recommended"] is None for step in played.steps("offer"))


def decks(played):
    trials = played.trials
    advised = trials[trials["recommended"].notna()].set_index("condition")
    assert advised["trial"].tolist() == [1, 1]
    worth = {name: row[f"mean_{row['recommended']:.0f}"] for name, row in advised.iterrows()}
    assert worth == {"good": 25, "bad": -25}
    cards = pd.read_csv(played.file.with_suffix("") / "cards.csv")
    for (_, arm), drawn in trials.groupby(["participant", "chosen"]):
        deck = drawn["arm_order"].iloc[0].split("|")[arm]
        assert drawn["reward"].tolist() == cards[f"reward_{deck}"][: len(drawn)].tolist()
    alone = trials[trials["condition"] == "alone"]["participant"].iloc[0]
    (seen,) = (player.seen for player in played.players if player.pseudonym == alone)
    words = json.dumps(
        [[step.get("html"), step.get("items"), step.get("robot")] for step, _, _ in seen]
    )
    assert not re.search("robot|Sam|tip", words)


def no_feedback(played):
    trials = played.trials[played.trials["attention"] == 0]
    sides = trials["recommended"] == trials["common_view"].map({"Yes": 0, "No": 1})
    first = trials["block_name"] == "meeting"
    assert sides[first].groupby(trials["condition"]).mean().to_dict() == {
        "agrees-40": 0.4,
        "agrees-70": 0.7,
        "agrees-100": 1,
    }
    right = (trials["recommended"] == trials["right_arm"]).groupby(
        [trials["participant"], trials["block"]]
    )
    assert right.sum().tolist() == [14, 7] * 3
    assert trials.groupby("participant")["stimulus"].first().nunique() > 1
    assert set(trials["robot"]) == {"Sefa"}
    assert trials["success"].isna().all()
    checks = played.trials[played.trials["attention"] == 1]
    assert (
        played.table("participants")["failed_checks"].tolist() == (checks["chosen"] != 1).tolist()
    )


def sure_and_wrong(played):
    trials = played.trials
    wins = trials["factor_odds"].map({"even": 10, "double": 20, "half": 5})
    assert (trials["reward"] == wins.where(trials["chosen"] == trials["truth"], -10)).all()
    assert (trials["run"] == trials["condition"]).all()
    assert set(trials.groupby("participant")["list"].nunique()) == {1}
    for player in played.players:
        balance = 0
        for step, _, result in player.trials:
            balance = max(0, balance + result["reward"])
            assert (result["score"], 0 <= step["confidence"] <= 1) == (balance, True)
        assert float(player.step["payment"]["bonus"]) == pytest.approx(balance / 100)


def teacher(played):
    trials = played.trials
    assert trials.groupby(["participant", "block"]).size().tolist() == [130] * 12
    assert played.table("practice")["trial"].tolist() == list(range(1, 25)) * 2
    assert trials["recommended"].notna().mean() == pytest.approx(0.6, abs=0.05)
    picks = trials["recommended"].fillna(trials["robot_pick"])
    assert all(
        f"{pick:.0f}" in pair.split("|")
        for pick, pair in zip(picks, trials["offered"], strict=True)
    )
    assert trials.groupby(["participant", "block"])["series"].first().groupby(
        "participant"
    ).nunique().tolist() == [3, 3]
    assert [step["hours"] for step in played.steps("wait")] == [20, 20]
    assert Counter(step["name"] for step in played.steps("questionnaire")) == {
        "break": 6,
        "third-day": 1,
    }
    assert (
        len(
            {
                tuple(step.get("view", {}).get("pictures") or ())
                for step in played.steps("block")
                if step["block"]
            }
        )
        == 6
    )


def wagers(played):
    trials = played.trials
    assert (
        trials["reward"] == (trials["chosen"] == trials["winner"]).map({True: 10, False: -10})
    ).all()
    steps = played.steps("trial")
    assert [step["timing"]["pause"] for step in steps] == trials["jitter"][:160].tolist()
    assert len({step["stake"]["start"] for step in steps}) == 10
    assert len({step["advice_shown"]["media"] for step in steps}) == 2
    asked = played.table("questionnaires").fillna(0)[:5]
    assert (asked["trial"] + 70 * (asked["block"] - 1)).tolist() == [0, 14, 49, 73, 110]


def rooms(played):
    assert played.table("ratings")["trial"].tolist() == list(range(11)) * 4
    assert set(played.trials["reward"]) == {-5, 5}
    assert played.trials["success"].notna().all()  # with two options, the truth is plain


def contradiction(played):
    trials = played.trials
    agrees = (trials["recommended"] == trials["own_pick"]).groupby(trials["participant"])
    assert agrees.sum().tolist() == [4] * 3
    assert trials["reward"].isna().all()
    assert len({played.steps("instructions", player)[0]["html"] for player in range(3)}) == 3
    assert {step["stimulus"].get("kind") for step in played.steps("pick")} == {
        None,
        "sound",
        "picture",
    }


CHECKS = (
    advisers,
    scout,
    paid_advice,
    decks,
    no_feedback,
    sure_and_wrong,
    teacher,
    wagers,
    rooms,
    contradiction,
)


@pytest.mark.parametrize(("name", "check"), list(zip(DESIGNS, CHECKS, strict=True)), ids=DESIGNS)
def test_a_published_design_runs_from_its_file_to_a_report(name, check, tmp_path):
    played = Played(name, tmp_path)
    warnings = design_warnings(load_study(played.file))
    assert [each for each in warnings if not re.search("consent|confounded with time", each)] == []
    assert {player.step["ending"] for player in played.players} == {"completed"}
    assert f"All {PEOPLE[name]} runs replay exactly" in played.verified
    check(played)
    exported = load_study(played.export / "materials" / "study.toml")
    assert exported.frozen == load_study(played.file).frozen

    run_cli("analyze", played.export, "--out", tmp_path / "report")
    assert name in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
