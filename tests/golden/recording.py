"""Golden runs: what the first release showed, paid, exported and reported. Everyone is a bot.

The files in tests/fixtures/golden were recorded at commit 2b4c9d3, and are never made again.
"""

import gzip
import json
from itertools import product
from pathlib import Path

import pytest

from tests.support.api import read_rows, study_text

GOLDEN = Path(__file__).parents[1] / "fixtures" / "golden"
POLICIES = (
    "trust-aware-bayes",
    "trust-blind-bayes",
    "trust-aware-ucb",
    "ucb",
    "thompson",
    "greedy",
    "scripted",
    "none",
)
TABLES = ("trials", "practice", "participants", "ratings", "questionnaires", "events")
_TASKS = {
    "explicit": 'practice = 2\nshortlist = 2\nbriefing = 2\nrating_every = 4\nhistory = "last"',
    "direct": 'rewards = "gaussian"\nsd = 0.2\nclip = true\nelicit = true\nfeedback = "all"',
    "own-first": 'range = [-5, 10]\nshortlist = 2\nfeedback = "advised"\nrating_every = 5',
}
_QUESTIONS = """
[quiz]
questions = [{ text = "Ready?", options = ["Yes", "No"], answer = "Yes" }]
[payment]
show_up = 1
per_point = 0.01
[[questionnaires]]
name = "each"
when = "after-block"
items = [{ name = "liked", type = "likert", text = "I liked it.", subscale = "liking" }]
[[questionnaires]]
name = "first"
when = "before"
items = [{ name = "why", type = "text", text = "Why are you here?" }]
"""
_BY_CHANCE_OR_CLOCK = ("participant", "recorded_at", "consented_at", "ended_at", "gap_seconds")
_BY_INSTALLATION = {"software_version"}


def study_texts():
    """Every policy, under every way of answering, in both designs."""
    texts = {}
    for seed, (response, design) in enumerate(product(_TASKS, ("between", "within")), 1):
        name = f"{response}-{design}"
        text = study_text(
            name,
            top=f'seed = {seed}\ndesign = "{design}"',
            task=f'response = "{response}"\n{_TASKS[response]}',
            trials=20 if design == "between" else 10,
            policies=POLICIES,
            more=_QUESTIONS,
        )
        texts[name] = text.replace('"trust-aware-ucb"', '"trust-aware-ucb"\nparams = { m = 1 }')
    return texts


def people_in(name):
    return len(POLICIES) if name.endswith("between") else 2


def enrol(lab, name, number):
    """The same request finds the same run again, as a reloaded page would."""
    return lab.enrol(name, simulated=True, request_id=f"golden-run-number-{number}")


def transcript(player):
    return [{"step": step, "result": result} for step, _, result in player.seen] + [player.step]


def exported(export):
    return {
        table: [
            {name: cell for name, cell in row.items() if name not in _BY_CHANCE_OR_CLOCK}
            for row in read_rows(export, table)
            if row.get("event") != "resumed"
        ]
        for table in TABLES
    }


def recorded(name):
    return json.loads(gzip.decompress((GOLDEN / f"{name}.json.gz").read_bytes()))


def assert_holds(new, old, tolerance=1e-9, place=""):
    """`new` has all that `old` has. Numbers may differ in the last digits, as machines do."""
    if isinstance(old, dict):
        for key in old.keys() - _BY_INSTALLATION:
            assert key in new, f"{place}.{key} is gone"
            assert_holds(new[key], old[key], tolerance, f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, (each, was) in enumerate(zip(new, old, strict=True)):
            assert_holds(each, was, tolerance, f"{place}[{index}]")
    elif new != old:
        assert "." in str(old), f"{place} is {new!r}, and was {old!r}"
        assert float(new) == pytest.approx(float(old), rel=tolerance, abs=tolerance), place
