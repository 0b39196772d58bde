"""What cannot work is refused, and what does nothing is warned of."""

import pytest

from tests.support.runs import GREEDY, TASK, TWO, blocks, factor, study_of
from trustbandit import InputError
from trustbandit.study.cautions import design_warnings

TABLE = 'policy = "table"\n[task]\ntable = "t.csv"\n'
ROWS = "recommended,reward_0,reward_1\n"


@pytest.mark.parametrize(
    ("text", "table", "said"),
    [
        (
            TASK + TWO + factor("f", ', policy = "ucb"'),
            "",
            "factors[1].levels[1].policy clashes with condition 'a'",
        ),
        (
            GREEDY + TASK + factor("f", ", task.trials = 2") + factor("g", ", task.trials = 3"),
            "",
            "task.trials clashes with level 'f1'",
        ),
        (
            GREEDY + TASK + factor("f", ", payment.show_up = 1", within="true"),
            "",
            "cannot differ within people",
        ),
        (
            GREEDY + TASK + factor("f", ", task.trails = 2"),
            "",
            "levels[1].task.trails is not a setting. Did you mean 'trials'?",
        ),
        (
            GREEDY + TASK + blocks("", "task.shortlist = 4"),
            "",
            "line 11: blocks[2].task.shortlist is longer than the 3 arms",
        ),
        (
            GREEDY + TASK + "rating_every = 3\n" + blocks("task.trials = 2"),
            "",
            "is past the block's 2 trials. Lower it. (With 'b1'.)",
        ),
        (TASK + blocks(""), "", "policy is missing for the block 'b1'"),
        (GREEDY + TASK + "[robots.Ada]\n" + blocks('robots = ["Adda"]'), "", "Did you mean 'Ada'?"),
        (
            GREEDY + 'robot.picture = "face.png"\n' + TASK,
            "",
            "robot.picture cannot be used: There is no file face.png",
        ),
        (GREEDY + 'robot.picture = "../face.png"\n' + TASK, "", "outside the study's folder"),
        (GREEDY + 'robot.says.after_eror = "x"\n' + TASK, "", "Did you mean 'after_error'?"),
        (GREEDY + 'robot.says.advice = "{confidence}"\n' + TASK, "", "but none is given"),
        (
            GREEDY + 'robot.says.after_error = "x"\n' + TASK + 'feedback = "none"',
            "",
            "would give away rewards",
        ),
        (GREEDY + TASK + "advice_on = 1", "", "a list of trials, as in [1]"),
        (GREEDY + TASK + "advice_on = []", "", "leaves no trial"),
        (
            GREEDY + TASK + blocks("same_robot = true"),
            "",
            "blocks[1].same_robot has no unnamed robot",
        ),
        (
            GREEDY + TASK + "[robots.Pico]\n" + blocks("", 'robots = ["Pico"]'),
            "",
            "Give each its own name",
        ),
        (
            'policy = "scripted"\nparams.errors = [2]\n'
            + TASK
            + "[robots]\nA = {}\nB = {}\nC = {}\n"
            + blocks('robots = ["A", "B", "C"]'),
            "",
            "the robot has 1",
        ),
        (
            TABLE + 'arms = ["x", "y"]\nfeedback = "none"',
            "recommended\nright",
            "t.csv does not say",
        ),
        (
            TABLE + 'arms = ["x", "y"]\nfeedback = "none"\nstake.max = 3',
            "recommended\n0",
            "pays none",
        ),
        (GREEDY + TASK + "offered = 2", "", "could advise an arm that is not on offer"),
        (GREEDY + TASK + 'advice = "bet"', "", "unless two arms"),
        (GREEDY + TASK + "advice_on = 1.5", "", "task.advice_on must be less than or equal to 1"),
        (GREEDY + TASK + "advice_price = 1", "", 'needs advice = "on-request"'),
        (GREEDY + TASK + "shortlist = 1\ndrift.sd = 0.1", "", "cannot promise the best arm"),
        (GREEDY + TASK + 'rewards = "one-right"', "", "must add up to 1"),
        ('policy = "greedy@9"\n' + TASK, "", "has no version '9'"),
        ('policy = "scripted"\nparams.target = "own-pick"\n' + TASK, "", 'must be "own-first"'),
        ('policy = "table"\n' + TASK, "", "needs a task.table"),
        (
            GREEDY + TASK + '[[questionnaires]]\nname = "q"\nintro = "x"\nconditions = ["al"]',
            "",
            "Did you mean 'all'?",
        ),
        (
            TABLE,
            ROWS + "0,1,0\n2,1,0",
            "t.csv, row 3, column 'recommended': '2' is no arm. Give 0 to 1",
        ),
        (TABLE, ROWS + "0,1,", "row 2, column 'reward_1': the cell needs a number"),
        (TABLE, "recommended,reward_1,reward_2\n1,1,0", "has no column reward_0"),
        (TABLE + 'arms = ["1", "2"]', ROWS + "1,1,0", "could be an arm's name or its number"),
        (TABLE + 'arms = ["x", "y", "z"]', ROWS + "1,1,0", "gives 2 or 3 arms"),
        (TABLE + "trials = 2", ROWS + "0,1,0", "more than the 1 rows"),
        (TABLE + "range = [0, 5]", ROWS + "0,9,0", "must hold the rewards"),
        (TABLE + "practice = 1", ROWS + "0,1,0", "would show the table's own trials"),
        (TABLE + 'where.phase = "x"', ROWS + "0,1,0", "no column of t.csv"),
        (TABLE, "stimulus," + ROWS + "cat.png,0,1,0", "t.csv, row 2: There is no file cat.png"),
        (TABLE, "confidence," + ROWS + "80,0,1,0\n0.5,0,1,0", "other rows are in percent"),
        (TABLE + 'arms = ["x", "y"]', "recommended\n0", "says nothing of what the arms pay"),
    ],
)
def test_what_cannot_work_is_named_with_its_place_and_remedy(text, table, said):
    with pytest.raises(InputError) as raised:
        study_of(text, t_csv=table)
    assert said in str(raised.value)


def test_check_warns_of_a_consent_text_that_is_true_of_one_condition_only():
    text = f'{GREEDY}text.consent_md = "{{trials}} rounds, {{n_arms}} arms"\n{TASK}'
    warnings = "".join(design_warnings(study_of(text + factor("f", ", task.trials = 2"))))
    assert ("has {trials}, which differs" in warnings, "{n_arms}" in warnings) == (True, False)


@pytest.mark.parametrize(
    ("question", "said"),
    [
        ("What is on your shortlist?", "speaks of a shortlist"),
        ("Does the robot lie?", "speaks of a robot to people in 'b'"),
        ("Is {robit} kind?", "will read {robit} as it stands. Did you mean 'robot'?"),
    ],
)
def test_check_warns_of_a_question_that_does_not_fit_the_plan(question, said):
    quiz = f'[quiz]\nquestions = [{{ text = "{question}", options = ["a", "b"], answer = "a" }}]'
    assert said in "".join(design_warnings(study_of(TASK + TWO.replace('"ucb"', '"none"') + quiz)))


@pytest.mark.parametrize(
    ("text", "table", "said"),
    [
        (GREEDY + TASK + "[robots.A]", "", "Nobody meets [robots.A]"),
        (GREEDY + TASK + 'columns.right = "x"', "", "task.columns does nothing without a table"),
        (GREEDY + 'robot.lab.voice = "robot"\n' + TASK, "", "only at a lab seat"),
        ('design = "within"\nrobot.name = "Al"\n' + TASK + TWO, "", "their trust carries over"),
        (GREEDY + TASK + "miss_pays = -1", "", "without a deadline"),
        (GREEDY + TASK + "shortlist_accuracy = 0.8", "", "without a shortlist"),
        (
            GREEDY + TASK + 'response = "own-first"\nadvice = "after"',
            "",
            "without advice before the choice",
        ),
        (GREEDY + TASK + "practice = 2\nshuffle_arms = false", "", "gives away the best"),
        (GREEDY + TASK + blocks("", "task.practice = 2"), "", "belongs at the top"),
        (TABLE + "means = [0.1, 0.2]", ROWS + "0,1,0", "task.means is not used"),
        (TABLE + "trials = 1", ROWS + "0,1,0\n0,1,0", "Only the first 1 of the 2 rows"),
        (TABLE + blocks("practice = true", ""), ROWS + "0,1,0", "come again, with their answers"),
        (TABLE, "confidance," + ROWS + "1,0,1,0", "Did you mean 'confidence'?"),
        (TABLE, "stimulus," + ROWS + "faces/a.pgn,0,1,0", "will be shown as text"),
    ],
)
def test_check_warns_of_a_setting_that_does_not_do_what_it_seems_to(text, table, said):
    assert said in "".join(design_warnings(study_of(text, t_csv=table)))
    assert said not in "".join(design_warnings(study_of(GREEDY + TASK)))
