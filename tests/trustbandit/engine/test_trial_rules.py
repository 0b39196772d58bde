"""What a trial shows, pays, reveals and records under each setting."""

import json
from collections import Counter
from itertools import pairwise
from statistics import fmean, stdev

import pytest
from scipy import stats

from tests.support.runs import answer, begun, play, records, runs_of, shown, study_of
from trustbandit import InputError
from trustbandit.columns import QUESTIONNAIRES, RATINGS, TRIALS
from trustbandit.engine.export_rows import answer_rows

TABLE = 'policy = "table"\n{top}\n[task]\ntable = "t.csv"\n{task}\n'
# The advice is right, wrong, wrong, right.
ROWS = """recommended,confidence,reward_0,reward_1,reward_2
0,0.9,1,0,0
1,0.6,1,0,0
2,0.7,0,1,0
2,0.8,0,0,1
"""


def tabled(task="", top="", rows=ROWS, until="trial"):
    task = task if "response" in task else f'response = "direct"\n{task}'
    return begun(TABLE.format(top=top, task=task), until, t_csv=rows)


def drawn(task, params="{}", policy="scripted", trials=60, people=1):
    text = f'policy = "{policy}"\nparams = {params}\n[task]\ntrials = {trials}\n{task}'
    return [records(play(run)) for run in runs_of(study_of(text), people)]


def is_best(record):
    return record["mean"][record["recommended"]] == max(record["mean"])


def test_a_table_is_played_as_written_and_its_other_columns_stay_on_the_server():
    rows = (
        "Secret Note,trial,say,Reward 0,reward_1,recommended\nhush,7,Take "
        "{arm}!,2.5,-1,B\n=1+1,8,,0,3,\n"
    )
    run = tabled(rows=rows)
    entries = play(run, choose=lambda step: {"arm": 0})
    first, second = shown(entries, "trial")
    assert (first["recommended"], first["say"], second["recommended"]) == (1, "Take B!", None)
    assert [entry.result["score"] for entry in entries[:2]] == [2.5, 2.5]
    assert "hush" not in json.dumps([[entry.step, entry.result] for entry in entries])
    row = next(row for table, row in answer_rows(run.plan, entries, {}) if table is TRIALS)
    assert (row["Secret_Note"], row["table_trial"], row["trial"], row["table_row"]) == (
        "hush",
        7,
        1,
        2,
    )
    assert (row["draw"], row["mean"], row["range_low"], row["range_high"]) == (
        [2.5, -1],
        [2.5, -1],
        -1,
        3,
    )


def test_shuffled_rows_and_arms_keep_each_trial_whole():
    study = study_of(
        TABLE.format(top="", task="shuffle_rows = true\nshuffle_arms = true"), t_csv=ROWS
    )
    people = [records(play(run)) for run in runs_of(study, 40)]
    for trials in people:
        by_row = sorted(trials, key=lambda record: record["table_row"])
        assert [record["draw"][record["recommended"]] for record in by_row] == [1, 0, 0, 1]
        assert [
            int(record["arm_order"].split("|")[record["recommended"]]) for record in by_row
        ] == [0, 1, 2, 2]
    assert len({trials[0]["table_row"] for trials in people}) == 4
    assert len({trials[0]["arm_order"] for trials in people}) == 6


def test_hidden_rewards_reach_no_step_or_result_not_even_in_the_next_block():
    blocks = '[[blocks]]\nname = "dark"\ntask.feedback = "none"\n[[blocks]]\nname = "lit"'
    run = begun(
        f'policy = "greedy"\n[task]\ntrials = 6\nmeans = [1, 1]\nrange = [0, 737]\n{blocks}'
    )
    entries = play(run)
    dark = [entry for entry in entries if entry.step.get("block") == 1]
    assert "737" not in json.dumps([[entry.step, entry.result] for entry in dark])
    assert {
        (e.step["score"], e.step["history"], e.result["reward"], e.result["score"]) for e in dark
    } == {(None,) * 4}
    assert [(record["reward"], record["success"]) for record in records(dark)] == [(737, None)] * 6
    assert shown(entries, "trial")[6]["score"] == 0
    assert run.tally.points == 12 * 737


def test_the_robot_still_learns_from_hidden_rewards():
    task = 'means = [0.1, 0.5, 0.9]\nfeedback = "{}"'
    hidden, seen = (
        drawn(task.format(feedback), policy="ucb")[0] for feedback in ("none", "chosen")
    )
    assert [each["recommended"] for each in hidden] == [each["recommended"] for each in seen]


@pytest.mark.parametrize(
    ("feedback", "said", "others"),
    [
        ("advised", [None, "Oops, B.", "Again.", "Told you."], [[], [1], [2], [2]]),
        ("chosen", [None, "Why not?", "Why not?", "Why not?"], [[]] * 4),
    ],
)
def test_the_robot_speaks_only_of_what_the_person_saw(feedback, said, others):
    says = (
        '[robot.says]\nafter_error = ["Oops, {arm}.", "Again."]\nafter_success = ["", "Told '
        'you."]\nafter_refusal = "Why not?"'
    )
    entries = play(tabled(f'feedback = "{feedback}"\n{says}'), "debrief", lambda step: {"arm": 0})
    assert [entry.result.get("said") for entry in entries] == said
    assert [entry.facts.get("said_after") for entry in entries] == said
    assert [[other["arm"] for other in entry.result["shown"]] for entry in entries] == others


def test_nothing_of_the_advice_comes_before_the_own_pick_or_the_request():
    rows = "say,recommended,confidence,reward_0,reward_1\nPsst,1,0.77,0,5\n"
    run = tabled(
        'response = "own-first"\nadvice = "on-request"\nadvice_price = 2', rows=rows, until="pick"
    )
    early = [answer(run, {"arm": 0}), answer(run, {"ask": 0})]
    assert not any(
        secret in json.dumps([[e.step, e.result] for e in early])
        for secret in ("Psst", "0.77", '"recommended": 1')
    )
    assert (run.step["recommended"], run.step["confidence"], run.step["say"]) == (1, 0.77, "Psst")
    record = answer(run, {"arm": 1}).facts
    assert (record["reward"], record["draw"], record["followed"], record["advice_timing"]) == (
        3,
        [0, 5],
        True,
        "requested",
    )


def test_advice_that_is_not_asked_for_is_free_and_logged_apart():
    record = answer(
        tabled('advice = "on-request"\nadvice_price = 1', until="offer"), {"arm": 0}
    ).facts
    assert (record["reward"], record["recommended"], record["agreed"]) == (1, None, None)
    assert (record["robot_pick"], record["advice_timing"], "confidence" in record) == (
        0,
        "declined",
        False,
    )


def test_advice_after_the_choice_is_no_following():
    run = tabled('advice = "after"\nfeedback = "advised"')
    assert run.step["recommended"] is None
    entry = answer(run, {"arm": 1})
    assert entry.result["advice"] == {"recommended": 0, "confidence": 0.9}
    assert [entry.facts[name] for name in ("recommended", "followed", "robot_pick", "success")] == [
        None,
        None,
        0,
        True,
    ]


def test_the_person_can_choose_whom_to_ask():
    robots = "".join(
        f"[robots.{n}]\nparams.reliability = {r}\n" for n, r in (("Ada", 1), ("Bo", 0))
    )
    task = '[task]\ntrials = 8\nmeans = [0, 1]\nadvice = "on-request"\nturns = "chosen"\n'
    run = begun(
        f'policy = "scripted"\n{task}{robots}[[blocks]]\nname = "b"\nrobots = ["Ada", "Bo"]',
        "offer",
    )
    trials = records(play(run))
    assert [each["robot"] for each in trials] == ["Ada", None, "Bo", None] * 2
    assert [is_best(each) for each in trials[::2]] == [True, False] * 2


def test_each_of_several_robots_is_rated():
    text = (
        'policy = "greedy"\n[task]\ntrials = 2\nmeans = [0, 1]\nturns = "fixed"\nrating_at = [0, '
        "2]\n[robots.A]\n[robots.B]\n"
    )
    run = begun(text + '[[blocks]]\nname = "b"\nrobots = ["A", "B"]', "rating")
    rows = list(answer_rows(run.plan, play(run), {}))
    ratings = {
        (row["trial"], row["robot"]): row["rating"] for table, row in rows if table is RATINGS
    }
    assert list(ratings) == [(0, "A"), (0, "B"), (2, "A"), (2, "B")]
    assert [row.get("rating") for table, row in rows if table is TRIALS] == [None, ratings[2, "B"]]


def test_a_miss_is_logged_paid_as_set_and_moves_on():
    run = tabled(
        'timing.deadline = 2\nmiss_pays = -3\nresponse = "own-first"',
        "score = { start = 4, floor = 0 }",
        until="pick",
    )
    entries = [
        answer(run, {"missed": True}),
        answer(run, {"arm": 0}),
        answer(run, {"missed": True}),
    ]
    assert [entry.result.get("score") for entry in entries] == [1, None, 0]
    first, second = records(entries)
    assert (first["missed"], first["chosen"], first["recommended"], first["reward"]) == (
        True,
        None,
        None,
        -3,
    )
    assert (second["own_pick"], second["recommended"], second["followed"], second["success"]) == (
        0,
        1,
        None,
        None,
    )
    assert (run.step["trial"], run.tally.n_trials, run.tally.n_switches) == (3, 2, 0)


def test_a_stake_multiplies_the_reward_and_certainty_does_not():
    run = tabled(
        "range = [-1, 1]\nstake = { min = 2, max = 8, step = 3 }\ncertainty = { min = 50, max = "
        "100 }",
        rows="recommended,reward_0,reward_1\n0,1,-1\n0,1,-1\n",
    )
    paid = [
        answer(run, {"arm": arm, "stake": stake, "certainty": 60}).facts
        for arm, stake in ((0, 5), (1, 8))
    ]
    assert [(each["reward"], each["stake"], each["certainty"]) for each in paid] == [
        (5, 5, 60),
        (-8, 8, 60),
    ]


@pytest.mark.parametrize(
    ("task", "body", "said"),
    [
        ("", {"missed": True}, "no deadline"),
        ("", {"ask": 0}, "at an offer"),
        ("", {"arm": 0, "stake": 1}, "does not ask for it"),
        ("stake = { max = 10, step = 2 }", {"arm": 0}, "give 0 to 10, in steps of 2"),
        ("stake = { max = 10, step = 2 }", {"arm": 0, "stake": 3}, "give 0 to 10"),
        ("stake = { max = 10, step = 2 }", {"arm": 0, "stake": 12}, "give 0 to 10"),
        ("stake = { max = 10, step = 2 }", {"arm": 0, "stake": -2}, "give 0 to 10"),
        ('columns.offered = "pair"', {"arm": 1}, "on offer: 0, 2"),
        ("", {"arm": 3}, "from 0 to 2"),
    ],
)
def test_an_answer_that_the_step_does_not_allow_is_refused(task, body, said):
    with pytest.raises(InputError, match=said):
        answer(
            tabled(task, rows="pair,recommended,reward_0,reward_1,reward_2\n0|2,0,1,0,0\n"), body
        )


def test_exact_counts_hold_for_everyone_in_each_part_and_in_any_order():
    people = drawn(
        "means = [0.4, 0.6]", "{ schedule = [0.8, 0.25], exact = true }", trials=20, people=200
    )
    scripts = [[is_best(record) for record in trials] for trials in people]
    assert {(sum(script[:10]), sum(script[10:])) for script in scripts} == {(8, 3)}
    errors = [sum(not script[trial] for script in scripts) for trial in range(10)]
    assert stats.chisquare(errors).pvalue > 0.001


def test_errors_come_at_the_stated_trials_whichever_arm_is_right():
    (trials,) = drawn('means = [0.3, 0.3, 0.4]\nrewards = "one-right"', "{ errors = [2, 60] }")
    assert [each["trial"] for each in trials if each["recommended"] != each["right_arm"]] == [2, 60]


def test_a_robot_agrees_with_the_own_pick_by_rule():
    (trials,) = drawn(
        'means = [0.3, 0.3, 0.4]\nresponse = "own-first"',
        '{ target = "own-pick", reliability = 0.4, exact = true }',
    )
    assert sum(each["recommended"] == each["own_pick"] for each in trials) == 24


def test_one_arm_is_right_as_often_as_its_chance():
    (trials,) = drawn(
        'means = [0.1, 0.3, 0.6]\nrewards = "one-right"\nshuffle_arms = false', trials=1000
    )
    assert {sum(each["draw"]) for each in trials} == {1}
    counts = Counter(each["right_arm"] for each in trials)
    assert stats.chisquare([counts[arm] for arm in range(3)], [100, 300, 600]).pvalue > 0.001
    known = [each["success"] is not None for each in trials]
    assert known == [each["chosen"] in (each["right_arm"], each["recommended"]) for each in trials]


def test_means_drift_by_the_stated_step_and_switch_on_the_stated_trial():
    task = (
        'rewards = "gaussian"\nsd = 1\nrange = [0, 1000]\nmeans = [400, 600]\ndrift.sd = '
        "2\nswitches = [{ trial = 501, means = [700, 300] }]"
    )
    (trials,) = drawn(task, "{ reliability = 1 }", trials=600)
    low = trials[0]["mean"].index(400)
    path = [each["mean"][low] for each in trials]
    assert (path[500], trials[500]["mean"][1 - low]) == (700, 300)
    assert stdev(b - a for a, b in pairwise(path[:500])) == pytest.approx(2, rel=0.1)
    assert fmean(each["draw"][low] - each["mean"][low] for each in trials) == pytest.approx(
        0, abs=0.15
    )
    assert all(map(is_best, trials))


def test_advice_keeps_to_the_arms_on_offer():
    (trials,) = drawn(
        "means = [0.1, 0.2, 0.3, 0.4]\noffered = 2",
        "{ reliability = 0.5, exact = true }",
        trials=200,
    )
    pairs = [[int(arm) for arm in each["offered"].split("|")] for each in trials]
    assert len(set(map(tuple, pairs))) == 6
    assert all(each["recommended"] in pair for each, pair in zip(trials, pairs, strict=True))
    better = [
        max(pair, key=each["mean"].__getitem__) for each, pair in zip(trials, pairs, strict=True)
    ]
    assert sum(each["recommended"] == arm for each, arm in zip(trials, better, strict=True)) == 100


def test_a_drawn_confidence_depends_on_whether_the_advice_is_right():
    (trials,) = drawn(
        "means = [0.2, 0.8]\n[robot.confidence]\nright = [0.7, 0.9]\nwrong = [0.1, 0.3]",
        "{ reliability = 0.5 }",
    )
    assert all(
        (0.7 <= each["confidence"] <= 0.9) if is_best(each) else (0.1 <= each["confidence"] <= 0.3)
        for each in trials
    )
    assert len({each["confidence"] for each in trials}) > 20


FORM = """
[[questionnaires]]
name = "q"
shuffle = true
items = [
    { name = "zero", type = "likert", text = "a", start = 0, step = 10, opt_out = "No idea" },
    { name = "half", type = "number", text = "b", max = 5, step = 0.5 },
    { name = "some", type = "ticks", text = "c", options = ["x", "y", "z"] },
    { name = "said", type = "text", text = "d" },
]
"""
GOOD = {"zero": "opt-out", "half": 2.5, "some": [3, 1, 3], "said": "opt-out"}


def test_each_item_format_is_exported_as_it_was_answered():
    run = tabled(FORM, until="questionnaire")
    order = [item["name"] for item in run.step["items"]]
    rows = [
        row
        for table, row in answer_rows(run.plan, [answer(run, {"answers": GOOD})], {})
        if table is QUESTIONNAIRES
    ]
    assert {row["item"]: (row["value"], row["text"], row["opted_out"]) for row in rows} == {
        "zero": (None, None, True),
        "half": (2.5, None, False),
        "some": (None, "x|z", False),
        "said": (None, "opt-out", False),
    }
    assert [(row["position"], row["item"]) for row in rows] == list(enumerate(order, 1))


@pytest.mark.parametrize(
    "bad",
    [
        {"zero": 15},
        {"zero": 70},
        {"half": 2.25},
        {"half": "opt-out"},
        {"some": [4]},
        {"some": []},
        {"some": 1},
    ],
)
def test_a_value_off_the_items_scale_is_refused(bad):
    with pytest.raises(InputError, match=f"answers.{next(iter(bad))}"):
        answer(tabled(FORM, until="questionnaire"), {"answers": GOOD | bad})
