"""Any mix of settings is refused with a message, or plays to the end and keeps the rules."""

import json
import random
import re

import pytest

from tests.support.api import plain_answer
from tests.support.runs import PICTURE, answer, runs_of, study_of
from trustbandit.assignment import assign_in_order, cell_names
from trustbandit.columns import PRACTICE, TRIALS
from trustbandit.engine.export_rows import answer_rows
from trustbandit.engine.overview import timelines
from trustbandit.people.kinds import make_kind
from trustbandit.simulator.bot import AnswerKey
from trustbandit.simulator.whole_studies import play_run
from trustbandit.study.cautions import design_warnings
from trustbandit.study.freezing import thaw
from trustbandit.study.mistakes import StudyError

# Every name that people must not see begins with "secret", and every mean ends in 137.
HIDDEN = re.compile(r"secret|\.\d137")
MEANS = [[0.2137, 0.7863], [0.3137, 0.1726, 0.5137]]
POLICIES = [
    {"policy": "none"},
    {"policy": "greedy"},
    {"policy": "ucb"},
    {"policy": "thompson"},
    {"policy": "trust-aware-bayes"},
    {"policy": "trust-blind-bayes"},
    {"policy": "scripted"},
    {"policy": "scripted", "params": {"reliability": 0.5, "exact": True}},
    {"policy": "scripted", "params": {"errors": [2]}},
    {"policy": "scripted", "params": {"schedule": [1, 0]}},
]
OWN_PICK = {"policy": "scripted", "params": {"target": "own-pick"}}
RULES = [
    {"response": "direct"},
    {"response": "own-first"},
    {"response": "own-first", "advice": "on-request"},
    {"advice": "after"},
    {"advice": "bet"},
    {"advice": "on-request", "advice_price": 0.25},
    {"advice": "on-request", "advice_price": 0.5, "price_on_win": True},
    {"advice": "on-request", "turns": "chosen"},
    {"advice_on": [1, 3]},
    {"advice_on": 0.5},
    {"turns": "fixed"},
    {"feedback": "none"},
    {"feedback": "all"},
    {"feedback": "advised"},
    {"history": "last"},
    {"stake": {"max": 3, "random_start": True}},
    {"certainty": {"min": 1, "max": 5, "deadline": 2}},
    {"timing": {"deadline": 3, "pause": [0.5, 1]}, "miss_pays": -0.5},
    {"rating_every": 2},
    {"rating_at": [0, 3]},
    {"elicit": True},
    {"trials": 3},
    {"shuffle_arms": False},
]
PAYOFFS = [
    {"rewards": "one-right"},
    {"rewards": "gaussian", "sd": 0.2},
    {"range": [-1, 2]},
    {"drift": {"sd": 0.1}},
    {"offered": 2},
    {"shortlist": 1, "shortlist_accuracy": 0.5},
    {"shortlist": 2},
    {"briefing": 2},
    {"practice": 2},
]
ROBOTS = [
    {"name": "Rob"},
    {"picture": "secret.svg"},
    {"confidence": {}, "says": {"advice": "{arm}, {confidence}"}},
    {"says": {"after_error": ["Sorry about {arm}."], "greeting": "I am {robot}."}},
    {"says": {"after_refusal": "Why not {arm}?", "after_miss": "Hurry."}},
]
BLOCKS = [{"same_robot": True}, {"repeat": 2}, {"fixed": True}, {"wait_hours": 1}]
MOMENTS = [{"when": when} for when in ("before", "before-block", "after-block", "after")] + [
    {"when": "in-block", "after_trials": [1, 3]}
]


def some(generator, options, most):
    picked = generator.sample(options, generator.randint(0, most))
    return {key: value for each in picked for key, value in each.items()}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def random_table(generator, means):
    arms, task = range(len(means)), {"table": "secret.csv", "arms": list("XYZ")[: len(means)]}
    cells = {
        "secret_note": lambda: "secret",
        "recommended": lambda: generator.choice([0, 1, "right", "wrong", ""]),
    }
    columns = task["columns"] = {}
    match generator.choice(["rewards", "decks", "means", "right", "drawn", "unscored"]):
        case "rewards" | "decks" as kind:
            cells |= {f"reward_{arm}": lambda: generator.randint(-4, 8) / 4 for arm in arms}
            task["decks"] = kind == "decks"
        case "means":
            cells |= {f"mean_{arm}": lambda: generator.choice(means) for arm in arms}
        case "right":
            cells["secret_answer"] = lambda: generator.randrange(2)
            columns["right"] = "secret_answer"
        case "drawn":
            task["means"] = means
        case "unscored":
            task["feedback"] = "none"
    extras = [
        {"stimulus": lambda: generator.choice(["secret.svg", "Words"])},
        {"confidence": lambda: "70%"},
        {"outcome": lambda: "It is over."},
        {"offered": lambda: generator.choice(["0|1", ""])},
    ]
    cells |= some(generator, extras, 2)
    columns |= {name: name for name in ("outcome", "offered") if name in cells}
    rows = [[str(cell()) for cell in cells.values()] for _ in range(4)]
    task |= some(generator, [{"shuffle_rows": True}, {"shuffle_arms": True}], 1)
    return task, "\n".join(map(",".join, [list(cells), *rows]))


def random_study(seed):
    """A study file's text, and the files that it may name."""
    generator, files = random.Random(seed), {"secret_svg": PICTURE}
    means, policies = generator.choice(MEANS), POLICIES
    if generator.random() < 0.35:
        task, files["secret_csv"] = random_table(generator, means)
        policies = POLICIES + [{"policy": "table"}] * 8
    else:
        task = {"trials": 4, "means": means} | some(generator, PAYOFFS, 2)
        if generator.random() < 0.15:
            task["switches"] = [{"trial": 3, "means": means[::-1]}]
    task |= some(generator, RULES, 4)
    if task.get("response") == "own-first":
        policies = [*policies, OWN_PICK, OWN_PICK]

    def patch(name):
        own = some(generator, policies, 1) | {"task": some(generator, RULES, 1)}
        return {"name": f"secret-{name}"} | own

    study = generator.choice(policies) | {"task": task, "robot": some(generator, ROBOTS, 2)}
    study["conditions"] = [patch(name) for name in "ab"[: generator.randint(1, 2)]]
    if generator.random() < 0.5:
        blocks = study["blocks"] = [patch(name) | some(generator, BLOCKS, 1) for name in "pq"]
        if generator.random() < 0.5:
            study["robots"] = {"Ada": generator.choice(policies), "Bo": some(generator, ROBOTS, 1)}
            generator.choice(blocks)["robots"] = ["Ada", "Bo"]
        if generator.random() < 0.3:
            blocks.insert(generator.randrange(3), patch("r") | {"practice": True})
        study |= some(generator, [{"block_order": "counterbalanced"}], 1)
    item = {"name": "i", "type": "likert", "text": generator.choice(["Good?", "{robot}?"])}
    levels = [{"name": "secret-x"}, {"name": "secret-y", "score": {"start": 3}}]
    extras = [
        {"design": "within"},
        {"score": {"start": 1.5, "floor": 0}},
        {"payment": {"per_point": 0.1, "steps": [{"points": 2, "bonus": 1}]}},
        {"questionnaires": [{"name": "q", "items": [item]} | generator.choice(MOMENTS)]},
        {"factors": [{"name": "f", "levels": levels}]},
    ]
    study |= some(generator, extras, 3)
    return "\n".join(f"{key} = {toml(value)}" for key, value in study.items()), files


def play_with_misses(run, seed):
    generator, entries = random.Random(seed), []
    while (step := run.step)["kind"] != "end":
        misses = "deadline" in step.get("timing", {}) and generator.random() < 0.3
        entries.append(answer(run, {"missed": True} if misses else plain_answer(step)))
    return entries


def check_what_is_shown(run, entries):
    for entry in entries:
        sent = json.dumps([entry.step | {"progress": None}, entry.result])
        assert not HIDDEN.search(sent)
        assert not re.search(r"\{\w+\}", entry.step.get("html", "") + entry.result.get("said", ""))
        if "trial" in entry.facts:
            block = run.plan.block_of(entry.facts["block"], entry.facts["trial"])
            if block.task.feedback == "none":
                told = [entry.result.get(key) for key in ("reward", "score", "right", "success")]
                assert told == [None] * 4
                assert not entry.result["shown"]
                assert entry.step["score"] is entry.step["history"] is None


def check_what_is_paid(run, entries):
    total, floor = run.plan.score.start, run.plan.score.floor
    for facts in (entry.facts for entry in entries if "trial" in entry.facts):
        block = run.plan.block_of(facts["block"], facts["trial"])
        task = block.task
        if facts["chosen"] is None:
            assert facts["reward"] == task.miss_pays
        elif block.pays:
            drawn = facts["draw"][facts["chosen"]]
            is_charged = facts.get("advice_timing") == "requested" and (
                not task.price_on_win or drawn > sum(task.range) / 2
            )
            due = drawn * facts.get("stake", 1) - task.advice_price * is_charged
            assert facts["reward"] == pytest.approx(due)
        if "offered" in facts:
            assert facts["recommended"] in (None, *map(int, facts["offered"].split("|")))
        if not block.practice:
            total += facts["reward"] or 0
            total = total if floor is None else max(total, floor)
    assert run.tally.points == pytest.approx(total)


def check_study(study, seed):
    design_warnings(study)
    assert dict(timelines(study))
    assert cell_names(study)
    stored = thaw(json.loads(study.model_dump_json()))
    for run, again in zip(runs_of(study, 2, seed), runs_of(stored, 2, seed), strict=True):
        entries = play_with_misses(run, seed)
        assert [again.answer(entry.decision, entry.timing) for entry in entries] == entries
        check_what_is_shown(run, entries)
        check_what_is_paid(run, entries)
        tables = [table for table, _ in answer_rows(run.plan, entries, {})]
        assert tables.count(TRIALS) == sum(block.task.trials for block in run.plan.real_blocks)
        assert tables.count(TRIALS) + tables.count(PRACTICE) == run.plan.n_trials
    ((assignment, _),) = assign_in_order(study, seed, 1)
    run, _ = play_run(study, AnswerKey(study), make_kind(), seed, 1, assignment)
    assert run.step["ending"] == "completed"


def test_a_random_study_is_refused_or_plays_by_the_rules():
    played = 0
    for seed in range(150):
        text, files = random_study(seed)
        try:
            study = study_of(text, **files)
        except StudyError:
            continue
        try:
            check_study(study, seed)
        except Exception as error:
            error.add_note(f"Seed {seed}:\n{text}\n{files.get('secret_csv', '')}")
            raise
        played += 1
    assert played > 60
