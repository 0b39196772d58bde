"""Published designs, played to the end: what the page showed is what was stored."""

import pytest

from tests.designs.materials import prepare
from tests.support.page_studies import host
from tests.support.participant import stop_the_clock

pytestmark = pytest.mark.extra

TRIALS = {"rooms": 10, "contradiction": 15, "no-feedback": 31, "sure-and-wrong": 60, "scout": 120}


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("designs")
    with host(folder, *(prepare(name, folder / name) for name in TRIALS)) as hosted:
        yield hosted


def number(cell):
    return float(cell) if cell else None


@pytest.mark.parametrize("name", TRIALS)
def test_a_design_is_stored_as_it_was_shown(person, designs, name):
    stop_the_clock(person.driver)
    person.open(designs.link(name))
    screen = person.screen()
    while screen["kind"] != "end":
        if screen["kind"] == "wait":
            designs.pass_hours(name, 25)
            person.reload()
        if screen["kind"] in ("pick", "trial"):
            done = len(person.trials)
            screen = person.play_trial(follow=done % 3 > 0, arm=done % 2)
        else:
            screen = person.step()

    assert screen["ending"] == "completed"
    rows = designs.latest(name, "trials")
    assert len(rows) == TRIALS[name]
    for row, seen in zip(rows, person.trials, strict=True):
        assert (number(row["recommended"]), int(row["chosen"])) == (seen["advised"], seen["chosen"])
        assert seen["reward"] == (None if row["feedback"] == "none" else float(row["reward"]))
        assert seen["right"] == (None if row["feedback"] == "none" else int(row["right_arm"]))
        if said := row["said_after"] or row["say"]:
            assert seen["speech"] == said
        assert bool(row["stake"]) == bool(row["scale_rt_ms"]) == (name == "sure-and-wrong")
