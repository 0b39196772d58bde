"""What a choice pays, what its outcome reveals, and what the board then shows."""

import json

import pytest

from tests.support.runs import answer, begun, play, records, runs_of, study_of, tabled
from trustbandit import draws
from trustbandit.engine import rules
from trustbandit.engine.bandit import Bandit
from trustbandit.engine.scoreboard import Scoreboard
from trustbandit.policies.recipe import MISSING
from trustbandit.study.payment import Score
from trustbandit.study.task import Task

QUIZ = 'arms = ["X", "Y", "Z"]\ncolumns.right = "answer"\n'


def first_arm(run):
    return play(run, "debrief", lambda step: {"arm": 0})


def bandit(person=1, **settings):
    return Bandit(Task(trials=30, **settings), 1, person, 1)


@pytest.mark.parametrize(("on_win", "paid"), [("false", [3, -2, 5]), ("true", [3, 0, 5])])
def test_asking_costs_its_price_always_or_only_on_a_win(on_win, paid):
    task = f'advice = "on-request"\nadvice_price = 2\nprice_on_win = {on_win}'
    run = tabled(task, rows="recommended,reward_0,reward_1\n" + "0,5,0\n" * 3, until="offer")
    bodies = [{"ask": 0}, {"arm": 0}, {"ask": 0}, {"arm": 1}, {"arm": 0}]
    assert [each["reward"] for each in records([answer(run, body) for body in bodies])] == paid


def test_a_stake_of_two_doubles_and_a_stake_of_nothing_loses_no_negative_zero():
    run = tabled("stake = {}", rows="recommended,reward_0,reward_1\n" + "0,-1,1\n" * 2)
    paid = [answer(run, {"arm": 0, "stake": stake}).facts["reward"] for stake in (2, 0)]
    assert json.dumps(paid) == "[-2.0, 0.0]"
    board = Scoreboard(Score(start=0.3), 1)
    board.add(-0.1 - 0.2, False)
    assert json.dumps(board.shown) == "0.0"


def test_a_deck_pays_its_next_card_and_its_mean_is_that_of_all_its_cards():
    run = tabled("decks = true", rows="recommended,reward_0,reward_1\n0,1,10\n0,2,20\n0,7,60\n")
    assert run.block.bandit.best_arms == [1]
    trials = [answer(run, {"arm": arm}).facts for arm in (0, 1, 0)]
    assert [each["draw"] for each in trials] == [[1, 10], [2, 10], [2, 20]]
    assert [each["mean"] for each in trials] == [pytest.approx([10 / 3, 30])] * 3


def test_the_history_gives_each_arms_pulls_and_average():
    run = tabled(rows="recommended,reward_0,reward_1\n0,1,0\n0,1,0\n0,0,0\n0,0,0\n")
    assert first_arm(run)[-1].step["history"] == [{"pulls": 3, "average": 0.67}, None]


@pytest.mark.parametrize(
    ("task", "rows", "means", "paid"),
    [
        ("", "mean_0,mean_1,reward_0,reward_1\n0.2,0.9,1,0", [0.2, 0.9], [1, 0]),
        ("range = [2, 4]", "mean_0,mean_1\n1,0", [4, 2], [4, 2]),
        (QUIZ + "range = [2, 4]", "answer\nY", [2, 4, 2], [2, 4, 2]),
        (QUIZ, "answer,mean_0,mean_1,mean_2\nY,0.5,0.3,0.2", [0.5, 0.3, 0.2], [0, 1, 0]),
    ],
)
def test_a_row_gives_the_true_means_and_the_payoffs(task, rows, means, paid):
    run = begun(f'policy = "none"\n[task]\ntable = "t.csv"\n{task}', t_csv=rows)
    assert run.block.bandit.best_arms == []
    record = answer(run).facts
    assert (record["mean"], record["draw"]) == (means, paid)


@pytest.mark.parametrize(
    ("feedback", "offered", "chosen", "others", "right", "success"),
    [
        ("chosen", "", 0, [], None, None),
        ("chosen", "", 1, [], None, False),
        ("chosen", "", 2, [], 2, False),
        ("advised", "", 0, [1], 2, False),
        ("all", "", 0, [1, 2], 2, False),
        ("all", "1|2", 1, [2], 2, False),
        ("chosen", "1|2", 1, [], 2, False),
        ("none", "", 2, [], None, None),
    ],
)
def test_the_right_answer_is_told_once_it_is_plain(
    feedback, offered, chosen, others, right, success
):
    task = f'{QUIZ}columns.offered = "pair"\nfeedback = "{feedback}"'
    entry = answer(tabled(task, rows=f"recommended,answer,pair\nY,Z,{offered}"), {"arm": chosen})
    assert [other["arm"] for other in entry.result["shown"]] == others
    assert (entry.result.get("right"), entry.facts["success"]) == (right, success)
    assert entry.result.get("success", "untold") == ("untold" if success is None else success)


@pytest.mark.parametrize(
    ("task", "rows", "successes"),
    [
        ("", "0,,10,5,5\n0,,60,5,60\n0,,10,60,5\n0,0|2,10,60,5", [True, True, False, True]),
        ("", "0,,0,0,0\n0,,1,1,0", [False, True]),
        ("decks = true", "0,,10,5,5\n0,,60,5,100", [False, True]),
    ],
    ids=["payoffs of several sizes", "wins and losses", "decks"],
)
def test_advice_succeeds_by_the_rows_best_payoff_or_by_a_win(task, rows, successes):
    header = "recommended,pair,reward_0,reward_1,reward_2\n"
    run = tabled(f'feedback = "all"\ncolumns.offered = "pair"\n{task}', rows=header + rows)
    assert [each["success"] for each in records(first_arm(run))] == successes


@pytest.mark.parametrize(
    ("task", "told"),
    [
        ("", None),
        ("stake = {}", True),
        ('rewards = "one-right"', True),
        ('advice = "on-request"', True),
    ],
)
def test_success_is_sent_only_where_the_reward_does_not_tell_it(task, told):
    text = 'policy = "scripted"\nparams.reliability = 1\n[task]\ntrials = 1\nmeans = [0, 1]\n'
    assert (
        play(begun(f'{text}feedback = "all"\n{task}'), "debrief")[-1].result.get("success") is told
    )


def test_an_outcome_shows_only_with_feedback():
    rows = "recommended,reward_0,reward_1,end\n0,1,0,Safe\n0,1,0,Fire\n0,1,0,\n"
    run = tabled('columns.outcome = "end"\nfeedback_on = [1, 3]', rows=rows)
    assert [each.result.get("outcome") for each in first_arm(run)] == [{"text": "Safe"}, None, None]


def test_only_a_wrong_choice_on_a_marked_row_fails_a_check():
    rows = "recommended,answer,catch\nX,X,1\nX,Y,1\nX,Y,0\nX,Z,1\nX,X,0\n"
    run = tabled(f'{QUIZ}columns.check = "catch"', rows=rows)
    first_arm(run)
    assert run.tally.failed_checks == 2


@pytest.mark.parametrize("options", [True, False])
def test_a_rows_own_options_move_on_each_trial_and_other_arms_stay(options):
    task = 'table = "t.csv"\nshuffle_arms = true\ncolumns.offered = "pair"\n'
    rows = "pair,o_0,o_1,o_2,mean_0,mean_1,mean_2\n" + "0|1,a,b,c,0.1,0.2,0.3\n" * 4
    text = f'policy = "none"\n[task]\n{task}' + 'columns.options = "o"' * options
    for run in runs_of(study_of(text, t_csv=rows), 3):
        trials = records(play(run))
        assert (len({each["arm_order"] for each in trials}) > 1) is options
        for each in trials:
            order = [int(arm) for arm in each["arm_order"].split("|")]
            assert each["mean"] == [[0.1, 0.2, 0.3][arm] for arm in order]
            assert each["offered"] == "|".join(str(at) for at in range(3) if order[at] != 2)


@pytest.mark.parametrize("means", [[0.3, 0.7], [0.3, 0.3, 0.4]])
def test_the_chances_of_being_right_still_add_up_to_one_as_they_drift(means):
    drift = {"sd": 0.2, "low": 0.25, "high": 0.9}
    drifting = bandit(means=means, rewards="one-right", drift=drift, shuffle_arms=False)
    path = [drifting.trial(number).means for number in range(1, 31)]
    assert path[0] == means != path[1]
    assert [sum(each) for each in path] == pytest.approx([1] * 30)
    if len(means) == 2:
        assert all(0.25 <= first <= 0.9 for first, _ in path)


def test_a_seed_keeps_giving_the_same_trials():
    """A stored run is replayed from its seed, so these draws may never change."""
    drifting = bandit(means=[0.3, 0.7], drift={"sd": 0.4, "low": 0.2, "high": 0.9})
    assert drifting.trial(9).means == pytest.approx([0.30197951, 0.23249658])
    quiz = bandit(means=[0.33, 0.33, 0.33], rewards="one-right")
    assert (
        "".join(str(quiz.trial(number).right) for number in range(1, 31))
        == "221001222110101212202222221220"
    )
    listed = {"means": [0.1, 0.2, 0.3, 0.8, 0.8], "shortlist": 2, "shortlist_accuracy": 0.5}
    lists = ("".join(map(str, bandit(person, **listed).shortlist)) for person in range(1, 13))
    assert " ".join(lists) == "01 01 34 24 23 03 01 01 13 03 01 03"


@pytest.mark.parametrize(
    ("response", "advice", "own", "chosen", "known"),
    [
        (rules.EXPLICIT, 1, MISSING, 1, 0),
        (rules.EXPLICIT, MISSING, MISSING, 1, MISSING),
        (rules.DIRECT, 1, MISSING, 1, MISSING),
        (rules.OWN_FIRST, 1, 1, 1, MISSING),
        (rules.OWN_FIRST, 1, 0, 1, 1),
        (rules.OWN_FIRST, 1, 0, 0, 0),
    ],
)
def test_following_is_known_only_as_far_as_the_answer_shows_it(
    response, advice, own, chosen, known
):
    assert rules.known_following(response, advice, own, chosen, 0) == known


def test_options_stay_with_arms_that_have_means_of_their_own():
    rows = "o_0,o_1,o_2\n" + "a,b,c\n" * 6
    text = 'policy = "none"\n[task]\ntable = "t.csv"\ncolumns.options = "o"\nmeans = [0, 0.5, 1]\n'
    for each in play(begun(text + "shuffle_arms = true", t_csv=rows), "debrief"):
        assert [option["text"] for option in each.step["options"]] == [
            "abc"[int(2 * mean)] for mean in each.facts["mean"]
        ]


def test_a_shortlist_names_no_arm_twice():
    for person in range(1, 9):
        assert bandit(person, means=[0.1, 0.5, 0.9], shortlist=3).shortlist == [0, 1, 2]


def test_a_policy_is_given_the_stated_sd_even_beside_a_tables_rewards():
    task = 'table = "t.csv"\nrewards = "gaussian"\nsd = 2\nrange = [0, 10]'
    run = begun(f'policy = "greedy"\n[task]\n{task}', t_csv="reward_0,reward_1\n3,4")
    assert run.block.bandit.setting(1).reward_sd == 0.2


def test_chances_that_fall_short_of_one_are_scaled_up_alike(monkeypatch):
    quiz = bandit(means=[0.33, 0.33, 0.33], rewards="one-right")
    monkeypatch.setattr(draws, "uniform", lambda key, trial, *_: [0.333, 0.334][trial - 1])
    assert [quiz.trial(number).right for number in (1, 2)] == [0, 1]


def test_of_two_answers_each_keeps_its_own_chance_as_it_drifts():
    drifting = bandit(means=[0.3, 0.7], rewards="one-right", drift={"sd": 1e-6})
    assert drifting.trial(2).means == pytest.approx(drifting.trial(1).means, abs=1e-4)


def test_a_hidden_answer_stays_hidden_with_one_arm_on_offer():
    task = f'{QUIZ}columns.offered = "pair"\nfeedback = "none"'
    assert "right" not in answer(tabled(task, rows="recommended,answer,pair\nZ,Z,Z")).result


def test_a_tables_success_is_sent_because_its_reward_may_not_tell_it():
    run = tabled('feedback = "all"', rows="recommended,reward_0,reward_1\n0,10,5\n0,60,100\n")
    assert [entry.result["success"] for entry in first_arm(run)] == [True, False]
