"""Conditions, factors and blocks resolve into the plan that the file describes."""

import re
from collections import Counter

import pytest

from tests.support.runs import (
    GREEDY,
    PICTURE,
    TASK,
    TWO,
    blocks,
    factor,
    play,
    records,
    runs_of,
    shown,
    study_of,
)
from trustbandit.study import every_plan
from trustbandit.study.cautions import design_warnings
from trustbandit.study.freezing import thaw


def test_tables_merge_key_by_key_lists_replace_and_false_switches_off():
    patch = (
        ", task = { means = [0.1, 0.9], shortlist = false, timing.outcome = 2 }, payment.show_up "
        "= 3"
    )
    text = (
        f"{GREEDY}{TASK}shortlist = 2\ntiming.pause = 1\n[payment]\nper_point = "
        f"0.5\n{factor('f', patch)}"
    )
    study = study_of(text)
    for opened in (study, thaw(study.model_dump(mode="json"))):
        patched, plain = every_plan(opened)
        task = patched.blocks[0].task
        assert (task.trials, task.means, task.shortlist) == (4, [0.1, 0.9], None)
        assert (task.timing.pause, task.timing.outcome) == (1, 2)
        assert (patched.payment.show_up, patched.payment.per_point) == (3, 0.5)
        assert (plain.blocks[0].task.shortlist, plain.payment.show_up) == (2, 0)


def test_a_level_adds_parameters_to_the_conditions_policy_and_a_block_starts_them_afresh():
    text = f'{TASK}[[conditions]]\nname = "a"\npolicy = "scripted"\nparams.exact = true\n'
    text += factor("f", ", params.reliability = 0.25") + blocks("", 'policy = "scripted"')
    first, closing = next(every_plan(study_of(text))).blocks
    assert (first.robots[0].params, closing.robots[0].params) == (
        {"exact": True, "reliability": 0.25},
        {},
    )


def test_a_mixed_design_balances_every_cell_and_order():
    study = study_of(TASK + TWO + factor("between") + factor("inner", within="true"))
    met = Counter(
        (run.plan.condition, *sorted(run.plan.factor_levels.values())) for run in runs_of(study, 24)
    )
    assert (len(met), set(met.values())) == (8, {3})


@pytest.mark.parametrize(
    ("order", "n_orders"), [("fixed", 1), ("rotated", 3), ("counterbalanced", 6), ("shuffled", 6)]
)
def test_blocks_change_places_around_the_fixed_ones(order, n_orders):
    study = study_of(
        f'{GREEDY}block_order = "{order}"\n{TASK}'
        + blocks("fixed = true", "", "", "fixed = true", "")
    )
    orders = Counter(tuple(block.name for block in run.plan.blocks) for run in runs_of(study, 60))
    assert {(each[0], each[3]) for each in orders} == {("b1", "b4")}
    assert len(orders) == n_orders
    assert order == "shuffled" or len(set(orders.values())) == 1


def test_within_people_each_pass_has_its_own_robot_and_fixed_ends_are_played_once():
    listed = blocks('fixed = true\npolicy = "none"', "", 'same_robot = true\npolicy = "scripted"')
    plan = runs_of(study_of(f'design = "within"\nwithin_order = "fixed"\n{TASK}{TWO}{listed}'), 1)[
        0
    ].plan
    assert [block.condition for block in plan.blocks] == ["b1", "a", "a", "b", "b"]
    robots = [block.robots[0] for block in plan.blocks[1:]]
    assert [robot.policy for robot in robots] == ["greedy", "scripted", "ucb", "scripted"]
    assert [robot.met_before for robot in robots] == [False, True, False, True]
    assert robots[0].name == robots[1].name != robots[2].name == robots[3].name


def test_a_named_robot_keeps_its_name_and_a_look_of_its_own():
    listed = blocks('robots = ["Ada"]', "", 'robots = ["Bo", "Ada"]')
    for run in runs_of(study_of(f"{GREEDY}{TASK}[robots.Ada]\n[robots.Bo]\n{listed}"), 3):
        robots = [robot for block in run.plan.blocks for robot in block.robots]
        assert (
            len({(robot.name, robot.look) for robot in robots})
            == len({robot.look for robot in robots})
            == 3
        )
        assert [robot.met_before for robot in robots] == [False, False, False, True]


def test_lists_are_balanced_within_each_condition():
    table = "set,reward_0,reward_1\n" + "".join(f"{name},0,1\n" for name in "xyz")
    study = study_of(f'[task]\ntable = "t.csv"\ncolumns.list = "set"\n{TWO}', t_csv=table)
    met = Counter((run.plan.condition, run.plan.blocks[0].list_name) for run in runs_of(study, 18))
    assert (len(met), set(met.values())) == (6, {3})


QUESTIONS = """
[quiz]
questions = [
    { text = "Must you obey {robot}?", options = ["No", "Yes"], answer = "No" },
    { text = "Is there a star?", options = ["Yes", "No"], answer = "Yes", needs = "shortlist" },
]
[[questionnaires]]
name = "q"
each.type = "likert"
items = [
    { name = "liked", text = "I liked {robot}." },
    { name = "helper", text = "The robot helped.", needs = "robot" },
    { name = "fun", text = "It was fun." },
    { name = "lonely", text = "I felt alone.", conditions = ["b"] },
]
"""


def test_someone_with_no_robot_is_neither_told_nor_asked_about_one():
    task = f"{TASK}shortlist = 2\npractice = 1\nblocks = 2\nrating_every = 2\nbriefing = 1\n"
    runs = runs_of(study_of(task + TWO.replace('"ucb"', '"none"') + QUESTIONS), 2)
    advised, alone = sorted(runs, key=lambda run: run.plan.condition)
    steps = [entry.step for entry in play(alone)]
    words = [
        str(step.get(key)) for step in steps for key in ("html", "questions", "items", "robot")
    ]
    words += [alone.plan.words[key] for key in ("block_alone", "practice_note")]
    assert not re.search("robot|Its advice|advice is", " ".join(words))
    assert [item["name"] for item in steps[-2]["items"]] == ["fun", "lonely"]
    entries, names = play(advised), ", ".join(advised.plan.robot_names)
    assert [item["text"] for item in shown(entries, "questionnaire")[0]["items"]] == [
        f"I liked {names}.",
        "The robot helped.",
        "It was fun.",
    ]
    assert "may also have no robot" not in entries[0].step["html"]


def test_a_block_tells_the_rules_that_are_new_in_it():
    listed = blocks("", "", 'task.feedback = "none"\ntext.block_md = "Part *two*"', "")
    told = [
        step.get("html", "")
        for step in shown(play(runs_of(study_of(GREEDY + TASK + listed), 1)[0]), "block")
    ]
    assert told[:2] == ["", ""]
    assert "<em>two</em>" in told[2]
    assert ("do not see what you win" in told[2], "pays either" in told[2]) == (True, False)
    assert ("do not see what you win" in told[3], "pays either" in told[3]) == (False, True)


@pytest.mark.parametrize(
    ("task", "untrue"),
    [
        ("drift.sd = 0.1", "stays the same"),
        ("advice_on = 0.5", "machine in each round"),
        ('advice = "after"', "Follow"),
        ('advice = "on-request"', "machine in each round"),
        ("shuffle_arms = false\nblocks = 2", "shuffled"),
    ],
)
def test_the_default_words_follow_the_plan(task, untrue):
    def words(lines):
        (run,) = runs_of(study_of(f"{GREEDY}{TASK}{lines}"), 1)
        return run.step["html"] + "".join(
            run.plan.blocks[0].words[key] for key in ("robot_hello", "block_note")
        )

    assert untrue in words("")
    assert untrue not in words(task)


@pytest.mark.parametrize(
    ("noun", "many", "one"),
    [
        ("urn", "urns", "An urn"),
        ("box", "boxes", "A box"),
        ("strategy", "strategies", "A strategy"),
        ("diagnosis", "diagnoses", "A diagnosis"),
    ],
)
def test_the_noun_replaces_machine_with_its_article_and_plural(noun, many, one):
    html = runs_of(study_of(f'noun = "{noun}"\n{GREEDY}{TASK}'), 1)[0].step["html"]
    assert (f"3 {many}" in html, f"{one} pays" in html, "machine" in html) == (True, True, False)


def test_an_adviser_can_be_called_something_else_until_the_debrief():
    (run,) = runs_of(study_of(f'{GREEDY}robot.called = "expert"\n{TASK}'), 1)
    assert "An expert suggests" in run.step["html"]
    assert not re.search("robot|computer", run.step["html"])
    assert run.plan.words["follow"] == "Follow {robot}"
    assert "Robots" in run.plan.words["debrief_md"]


def test_a_blocks_parameters_win_over_a_robots_and_no_advice_silences_it():
    conditions = (
        '[[conditions]]\nname = "with"\n[[conditions]]\nname = "without"\npolicy = "none"\n'
    )
    robot = '[robots.A]\npolicy = "scripted"\nparams.reliability = 1\n'
    listed = blocks('robots = ["A"]', 'robots = ["A"]\nparams.reliability = 0')
    advised, alone = every_plan(study_of(TASK + conditions + robot + listed))
    assert [block.robots[0].params["reliability"] for block in advised.blocks] == [1, 0]
    assert alone.robot_names == []


def test_the_page_before_a_block_can_tell_the_hidden_total():
    task = '[task]\ntrials = 2\nmeans = [1, 1]\nfeedback = "none"\nblocks = 2'
    entries = play(runs_of(study_of(f'{GREEDY}text.block_md = "So far: {{total}}"\n{task}'), 1)[0])
    assert [step["html"] for step in shown(entries, "block")] == [
        "<p>So far: 0</p>\n",
        "<p>So far: 2</p>\n",
    ]


def test_markdown_shows_the_studys_own_pictures_and_bold_beside_cjk_punctuation():
    words = (
        "![a map](map.svg) ![far](https://example.org/x.png) これは**「重要」**です。**注意：**次へ"
    )
    study = study_of(f'{GREEDY}text.instructions_md = "{words}"\n{TASK}', map_svg=PICTURE)
    html = runs_of(study, 1)[0].step["html"]
    assert re.search(r'<img data-media="[0-9a-f]{64}" alt="a map"> far ', html)
    assert "これは<strong>「重要」</strong>です。<strong>注意：</strong>次へ" in html
    assert any("x.png will not show" in warning for warning in design_warnings(study))


def test_a_bare_policy_is_pinned_and_a_stored_design_keeps_its_words(monkeypatch):
    study = study_of(f'policy = "trust-blind-bayes"\n{TASK}')
    stored = study.model_dump(mode="json")
    assert stored["frozen"]["policies"]["trust-blind-bayes"] >= 1
    stored["frozen"]["policies"]["trust-blind-bayes"] = 1
    stored["frozen"]["words"]["continue"] = "Onward"
    (old,), (named,) = (
        runs_of(thaw(stored), 1),
        runs_of(study_of(f'policy = "trust-blind-bayes@1"\n{TASK}'), 1),
    )
    assert old.plan.words["continue"] == "Onward"
    assert records(play(old)) == records(play(named))
