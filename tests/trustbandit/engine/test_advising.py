"""Which robot advises when, what it says, and what its policy is told."""

from statistics import pstdev

import pytest

from tests.support.runs import PICTURE, answer, begun, drawn, is_best, play, records, tabled
from trustbandit.engine import robot
from trustbandit.engine.run import policy_label
from trustbandit.policies.adviser import Adviser

PAYS = "recommended,reward_0,reward_1\n" + "0,1,0\n" * 3
TWO_ROBOTS = '[robots.A]\n[robots.B]\n[[blocks]]\nname = "b"\nrobots = ["A", "B"]'


@pytest.fixture
def policies(monkeypatch):
    """Each policy that is started, with its `setting` and the calls that it has `heard`."""
    started = []

    class Spied(Adviser):
        def __init__(self, recipe, params, setting, *more):
            self.setting, self.heard = setting, []
            started.append(self)
            super().__init__(recipe, params, setting, *more)

    def noting(name):
        def method(self, *values, **more):
            self.heard.append((name, *values))
            getattr(Adviser, name)(self, *values, **more)

        return method

    for name in ("brief", "observe", "sit_out"):
        setattr(Spied, name, noting(name))
    monkeypatch.setattr(robot, "Adviser", Spied)
    return started


def learning(task, until="trial"):
    """The first arm always pays 4, which a policy is told as 1, and the second 2."""
    arms = "trials = 3\nmeans = [1, 0]\nrange = [2, 4]\nshuffle_arms = false"
    return begun(f'policy = "greedy"\n[task]\n{arms}\ntiming.deadline = 1\n{task}', until)


def answers(run, *bodies):
    return [answer(run, body) for body in bodies]


def column(entries, name):
    return [record.get(name) for record in records(entries)]


def test_a_robot_learns_every_reward_and_counts_only_its_own_turns(policies):
    run = learning(f'response = "direct"\nturns = "fixed"\n{TWO_ROBOTS}')
    answers(run, {"arm": 0}, {"arm": 1}, {"missed": True})
    assert [each.setting.horizon for each in policies] == [2, 1]
    assert [each.heard for each in policies] == [
        [("observe", 0, 1, None), ("brief", 1, 0), ("sit_out", None, None)],
        [("brief", 0, 1), ("observe", 1, 0, None)],
    ]


def test_a_robot_that_is_not_asked_sits_the_trial_out(policies):
    task = f'response = "direct"\nadvice = "on-request"\nturns = "chosen"\n{TWO_ROBOTS}'
    entries = answers(learning(task, "offer"), {"ask": 1}, {"arm": 0}, {"arm": 1})
    assert [each.setting.horizon for each in policies] == [3, 3]
    assert [each.heard for each in policies] == [
        [("sit_out", 0, 1), ("sit_out", 1, 0)],
        [("observe", 0, 1, None), ("sit_out", 1, 0)],
    ]
    names = [entry.step["robot"] and entry.step["robot"]["name"] for entry in entries]
    assert names == [None, "B", None]
    assert [entry.step.get("continues") for entry in entries] == [None, True, None]
    assert column(entries, "robot_pick") == [None, None]


def test_only_the_robot_whose_turn_it_is_can_be_asked():
    run = learning(f'advice = "on-request"\nturns = "fixed"\n{TWO_ROBOTS}', "offer")
    steps = [entry.step for entry in answers(run, {"arm": 0}, {"arm": 0})]
    assert [[each["name"] for each in step["may_ask"]] for step in steps] == [["A"], ["B"]]
    assert [step["robot"]["name"] for step in steps] == ["A", "B"]


def test_a_briefing_comes_first_and_withheld_advice_moves_no_trust(policies):
    run = learning("briefing = 2\nadvice_on = [2]")
    entries = answers(run, {"arm": 1}, {"followed": False, "arm": 0})
    briefing = [("brief", 0, 1), ("brief", 1, 0)] * 2
    assert policies[0].heard == [*briefing, ("sit_out", 1, 0), ("observe", 0, 1, False)]
    assert column(entries, "advice_timing") == ["withheld", None]
    assert column(entries, "robot_pick") == [0, None]
    assert (column(entries, "agreed"), column(entries, "followed")) == ([None, True], [None, False])
    assert not {"missed", "arm_order"} & entries[0].facts.keys()


@pytest.mark.parametrize(
    ("task", "rewards", "known"),
    [
        ("means = [0.8, 0.2]", None, (None, (0.2, 0.8), "explicit", True)),
        ('means = [0.8, 0.2]\ndrift = {}\nresponse = "direct"', None, (None, None, "direct", True)),
        ('advice = "bet"\nresponse = "direct"', "0,1\n1,1", (None, None, "explicit", True)),
        ('feedback = "none"', "0,4\n1,1", (pstdev([0, 1, 0.25, 0.25]), None, "explicit", False)),
        ("", "0.5,0.5\n0.5,0.5", (1, None, "explicit", True)),
    ],
)
def test_a_policy_knows_the_facts_of_the_design(policies, task, rewards, known):
    table = 'table = "t.csv"' if rewards else "trials = 2"
    begun(f'policy = "greedy"\n[task]\n{table}\n{task}', t_csv=f"reward_0,reward_1\n{rewards}")
    setting = policies[0].setting
    assert (setting.reward_sd, setting.arm_means, setting.response, setting.rewards_shown) == known


@pytest.mark.parametrize("when", ["before", "on-request", "after", "bet"])
def test_a_trial_without_advice_is_a_single_pick(when):
    run = tabled(f'response = "own-first"\nadvice = "{when}"\nadvice_on = [2]', rows=PAYS)
    entry = answer(run, {"arm": 1})
    assert (entry.step["trial"], entry.step["recommended"], entry.facts["own_pick"]) == (
        1,
        None,
        None,
    )
    assert (entry.facts["advice_timing"], "advice" in entry.result) == ("withheld", False)
    assert run.step["kind"] == ("trial" if when in ("after", "bet") else "pick")


def test_a_row_without_advice_offers_none():
    run = tabled('advice = "on-request"', rows=f"{PAYS},1,0\n", until="offer")
    entries = answers(run, *[{"arm": 0}] * 4)
    assert [entry.step["kind"] for entry in entries] == ["offer"] * 3 + ["trial"]
    assert column(entries, "advice_timing") == ["declined"] * 3 + [None]


def test_a_missed_own_pick_ends_the_trial():
    task = 'response = "own-first"\nadvice = "on-request"\ntiming.deadline = 1'
    run = tabled(task, rows=PAYS, until="pick")
    assert answer(run, {"missed": True}).result["missed"] is True
    assert (run.step["kind"], run.step["trial"]) == ("pick", 2)


def test_a_bet_plays_the_robots_arm_or_the_other_on_offer():
    run = learning('advice = "bet"\nbriefing = 1')
    assert run.step["bet"] is True
    entries = answers(run, {"followed": True}, {"followed": False}, {"missed": True})
    assert column(entries, "chosen") == [0, 1, None]
    assert column(entries, "agreed") == [True, False, None]
    assert [entry.result.get("advice") for entry in entries] == [{"recommended": 0}] * 2 + [None]
    for each in drawn('means = [0, 0.5, 1]\noffered = 2\nadvice = "bet"', trials=12)[0]:
        assert str(each["chosen"]) in each["offered"].split("|")
        assert each["agreed"] == each["followed"]


def test_a_table_can_say_whose_turn_it_is():
    rows = "who,recommended,reward_0,reward_1\nb,0,1,0\n,0,1,0\nA,0,1,0\n"
    run = tabled(f'columns.robot = "who"\n{TWO_ROBOTS}', rows=rows)
    assert column(play(run), "robot") == ["B", None, "A"]


def test_a_table_can_advise_by_rule():
    rules = ["right,0|1|2,2", "wrong,1|2,2", "wrong,1|2,1", "agree,1|2,2", "disagree,1|2,2"]
    task = (
        'response = "own-first"\narms = ["X", "Y", "Z"]\ncolumns = { right = "r", offered = "o" }'
    )
    run = tabled(task, rows="\n".join(["recommended,o,r", *rules * 4]), until="pick")
    entries = play(run, choose=lambda step: {"arm": 1})
    assert column(entries, "recommended") == [2, 1, 2, 1, 2] * 4


def test_a_rule_needs_no_own_pick_and_a_row_with_no_worse_arm_still_gets_advice():
    run = tabled(rows="recommended,reward_0,reward_1\nright,0,1\nwrong,1,1\n")
    first, second = column(play(run), "recommended")
    assert (first, second in (0, 1)) == (1, True)


def test_scripted_advice_follows_each_rows_payoffs_and_offer():
    text = 'policy = "scripted"\nparams.reliability = 1\n[task]\ntable = "t.csv"\n'
    run = begun(text, t_csv="reward_0,reward_1\n1,0\n0,1\n1,0\n")
    assert column(play(run), "recommended") == [0, 1, 0]
    offered = 'means = [0.1, 0.5, 0.9]\ncolumns.offered = "pair"'
    run = begun(text + offered, t_csv="pair\n" + "0|1\n" * 8)
    assert column(play(run), "recommended") == [1] * 8


def test_an_exact_share_is_of_the_advice_shown_and_a_schedule_of_all_trials():
    task = "means = [0, 1]\nadvice_on = [1, 2, 7, 8]"
    for trials in drawn(task, "{ reliability = 0.5, exact = true }", trials=8, people=8):
        assert sum(is_best(each) for each in trials if each["recommended"] is not None) == 2
        assert not any("robot_pick" in each for each in trials)
    for params in ("{ schedule = [1, 0, 0, 0], exact = true }", "{ errors = [7, 8] }"):
        (trials,) = drawn(task.replace("1, 2, 7, 8", "1, 2, 7"), params, trials=8)
        assert [is_best(trials[index]) for index in (0, 1, 6)] == [True, True, False]


def test_a_robot_names_the_option_and_its_confidence():
    rows = (
        "recommended,confidence,o_0,o_1,reward_0,reward_1\n0,0.8,cat,dog,1,0\n1,0.6,a,p.svg,1,0\n"
    )
    text = 'policy = "table"\nrobot.says.advice = "{arm}: {confidence}"\n[task]\ntable = "t.csv"\n'
    run = begun(text + 'columns.options = "o"', t_csv=rows, p_svg=PICTURE)
    assert column(play(run), "say") == ["cat: 80%", "B: 60%"]


def test_a_robot_goes_by_the_button_pressed_and_falls_silent_after_its_lines():
    says = 'after_following = "Thanks."\nafter_miss = "Hurry."\n'
    says += 'after_refusal = ["One.", "Two.", "Three."]'
    task = f'response = "explicit"\ntiming.deadline = 1\n[robot.says]\n{says}'
    run = tabled(task, rows=PAYS + "0,1,0\n" * 3 + ",1,0\n")
    own = [{"followed": False, "arm": 0}] * 4
    entries = answers(run, *own, {"followed": True}, {"missed": True}, {"arm": 0})
    assert column(entries, "said_after") == [
        "One.",
        "Two.",
        "Three.",
        None,
        "Thanks.",
        "Hurry.",
        None,
    ]
    assert column(entries, "agreed") == [True] * 5 + [None] * 2


def test_switching_from_the_own_pick_is_following_and_the_same_pick_is_unknown():
    task = 'response = "own-first"\ntiming.deadline = 1'
    run = tabled(task, rows=PAYS, until="pick")
    entries = answers(run, *({"arm": arm} for arm in (1, 0, 1, 1, 0, 0)))
    assert column(entries, "followed") == [True, False, None]
    assert [entry.step.get("continues") for entry in entries] == [None, True] * 3
    assert not {"arm_order", "robot_pick"} & entries[1].facts.keys()


@pytest.mark.parametrize(("reliability", "advice"), [(1, [1, 0, 1]), (0, [0, 1, 0])])
def test_a_robot_goes_by_the_own_pick_on_steady_arms_too(reliability, advice):
    params = f'params = {{ target = "own-pick", reliability = {reliability} }}'
    task = 'task = { trials = 3, means = [0, 1], response = "own-first" }'
    run = begun(f'policy = "scripted"\n{params}\n{task}', "pick")
    entries = play(run, choose=lambda step: {"arm": step["trial"] % 2})
    assert column(entries, "recommended") == advice


def test_scripted_advice_that_is_not_exact_is_logged_when_withheld():
    (trials,) = drawn("means = [0, 1]\nadvice_on = [2]", "{ reliability = 1 }", trials=2)
    assert trials[0]["mean"][trials[0]["robot_pick"]] == 1
    assert "arm_order" not in trials[0]


def test_an_exact_share_holds_when_advice_comes_by_chance():
    params = "{ reliability = 0.5, exact = true }"
    for trials in drawn("means = [0, 1]\nadvice_on = 0.5", params, trials=12, people=6):
        advised = [each for each in trials if each["recommended"] is not None]
        assert sum(map(is_best, advised)) == (len(advised) + 1) // 2


def test_robots_take_turns_over_a_table_that_names_none_and_draw_their_own_confidence():
    run = tabled(f'turns = "fixed"\n[robot]\nconfidence.right = [1, 1]\n{TWO_ROBOTS}', rows=PAYS)
    entries = play(run)
    assert (column(entries, "robot"), column(entries, "confidence")) == (["A", "B", "A"], [1] * 3)


@pytest.mark.parametrize(
    ("policy", "label"),
    [("table", "table@1"), ("trust-blind-bayes@1", "trust-blind-bayes@1"), ("ucb", "ucb@1")],
)
def test_a_run_names_the_version_that_advises(policy, label):
    run = begun(f'policy = "{policy}"\ntask.table = "t.csv"', t_csv=PAYS)
    assert policy_label(run.plan) == label


def test_a_seed_keeps_giving_the_same_advice():
    """A stored run is replayed from its seed, so these draws may never change."""
    text = """
        robots.A = { policy = "table", confidence = {} }
        robots.B = { policy = "scripted", params = { reliability = 0.5 } }
        task = { table = "t.csv", advice_on = 0.7, feedback_on = 0.5, turns = "fixed" }
        block_order = "shuffled"
        policy = "none"
        blocks = [{ name = "p", robots = ["A", "B"] }, { name = "q" }, { name = "r" }]
    """
    run = begun(text, t_csv="recommended,reward_0,reward_1,reward_2\n" + "wrong,1,0,0\n" * 16)
    assert "".join(block.name for block in run.plan.blocks) == "rqp"
    trials = [each for each in records(play(run)) if each["robot"]]
    assert "".join(str(each["recommended"])[0] for each in trials) == "N0201021102NN012"
    assert "".join(each.get("feedback", "-")[0] for each in trials) == "n-nn-n-n---n---n"
    assert [each["confidence"] for each in trials if "confidence" in each][:3] == [0.69, 0.74, 0.8]


@pytest.mark.parametrize("when", ["after", "bet"])
def test_late_advice_keeps_an_exact_share_and_a_bet_logs_it_as_the_advice(when):
    params = "{ reliability = 0.5, exact = true }"
    (trials,) = drawn(f'means = [0, 1]\nadvice = "{when}"', params, trials=6)
    logged, other = ("recommended", "robot_pick")[:: 1 if when == "bet" else -1]
    assert sum(each["mean"][each[logged]] for each in trials) == 3
    assert [each.get(other) for each in trials] == [None] * 6


def test_a_learning_robot_is_never_told_a_trials_truth(policies):
    run = learning("drift = {}")
    told = []
    policies[0].tell = told.append
    play(run)
    assert told == []


def test_a_column_of_robots_does_nothing_in_a_block_without_the_table():
    run = learning(f'columns.robot = "who"\nturns = "fixed"\n{TWO_ROBOTS}')
    assert column(play(run), "robot") == ["A", "B", "A"]
