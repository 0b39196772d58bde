"""What a trial shows, pays, reveals and records under each setting."""

import json

import pytest

from tests.support.runs import (
    ROWS,
    TABLE,
    answer,
    begun,
    drawn,
    is_best,
    play,
    records,
    runs_of,
    shown,
    study_of,
    tabled,
)
from trustbandit import InputError
from trustbandit.columns import RATINGS, TRIALS
from trustbandit.engine.export_rows import answer_rows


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


def test_feedback_on_some_trials_keeps_the_others_out_of_score_and_history():
    run = tabled("feedback_on = [1, 4]")
    entries = play(run, "debrief", lambda step: {"arm": 0})
    assert [(entry.result["reward"], entry.result["score"]) for entry in entries] == [
        (1, 1),
        (None, 1),
        (None, 1),
        (0, 1),
    ]
    assert entries[-1].step["history"][0] == {"pulls": 1, "average": 1}
    rows = [row for _, row in answer_rows(run.plan, entries, {})]
    assert [(row["feedback"], row["reward"]) for row in rows[:2]] == [("chosen", 1), ("none", 1)]
    assert run.tally.points == 2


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


def test_among_set_payoffs_advice_succeeds_when_it_is_the_best_of_its_row():
    rows = "recommended,reward_0,reward_1\n0,10,5\n0,60,100\n"
    trials = records(play(tabled('feedback = "all"', rows=rows)))
    assert [each["success"] for each in trials] == [True, False]


def test_success_gives_away_no_payoff_that_was_not_shown():
    rows = "recommended,reward_0,reward_1,reward_2\n0,10,5,60\n0,10,5,7\n"
    entries = play(tabled(rows=rows), "debrief", lambda step: {"arm": 0})
    assert [entry.result["success"] for entry in entries] == [False, False]


def test_each_trials_own_options_are_shuffled_anew_with_their_answer():
    rows = "recommended,key,o_0,o_1,o_2\n" + "0,0,true,false,silly\n" * 30
    run = tabled('shuffle_arms = true\ncolumns = { right = "key", options = "o" }', rows=rows)
    entries = play(run, "debrief")
    assert {entry.step["options"][entry.facts["right_arm"]]["text"] for entry in entries} == {
        "true"
    }
    assert {entry.facts["right_arm"] for entry in entries} == {0, 1, 2}
    assert all(entry.facts["recommended"] == entry.facts["right_arm"] for entry in entries)


def test_an_exact_share_is_of_the_advice_that_people_get():
    task = "means = [0.4, 0.6]\nadvice_on = [1, 3, 5, 8]"
    people = drawn(task, "{ reliability = 0.5, exact = true }", trials=8, people=20)
    assert {
        sum(is_best(each) for each in trials if each["recommended"] is not None)
        for trials in people
    } == {2}
