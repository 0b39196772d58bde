"""Roughly how long a plan takes. The paces are assumptions, so time a pilot before you set pay."""

import re
from collections.abc import Iterable
from statistics import fmean

from trustbandit.engine.pages import Pages, page_html
from trustbandit.study import BlockPlan, Plan, Study, every_plan
from trustbandit.study.questions import Questionnaire

WORDS_A_MINUTE = 220
# In seconds.
DECISION, PRESS, OUTCOME = 1.5, 0.7, 0.8
NEW_BLOCK, SCALE, QUIZ_QUESTION, ITEM, TEXT_ITEM = 8.0, 4.0, 10.0, 6.0, 25.0


def longest_minutes(study: Study) -> float:
    return max(minutes_of(study, plan) for plan in every_plan(study))


def minutes_of(study: Study, plan: Plan) -> float:
    """From consent to the debrief, without waits between parts, sounds and clips."""
    pages = Pages(study, plan)
    texts = [page_html(study, "consent_md", "debrief_md", plan=plan), pages.instructions()]
    texts += [pages.before_block(block) for block in plan.blocks]
    seconds = _reading(re.sub(r"<[^>]*>", " ", " ".join(texts))) + _asking(plan.questionnaires)
    seconds += QUIZ_QUESTION * len(plan.quiz.questions if plan.quiz else ())
    return (seconds + sum(map(_playing, plan.blocks))) / 60


def _reading(text: str) -> float:
    return 60 * len(text.split()) / WORDS_A_MINUTE


def _asking(forms: Iterable[Questionnaire]) -> float:
    return sum(
        (len(form.after_trials) or 1) * (TEXT_ITEM if item.type == "text" else ITEM)
        for form in forms
        for item in form.asked_items
    )


def _playing(block: BlockPlan) -> float:
    task, timing = block.task, block.task.timing
    pause = fmean(timing.pause) if isinstance(timing.pause, list) else timing.pause
    trial = DECISION + timing.choice + (OUTCOME if timing.outcome is None else timing.outcome)
    trial += SCALE * (bool(task.stake) + bool(task.certainty))
    if block.robots:
        trial += timing.advice_delay + PRESS * (task.advice == "on-request")
        trial += {"explicit": PRESS, "direct": 0.0, "own-first": DECISION}[task.response]
    rows = block.rows or []
    pauses = [pause if row.pause is None else row.pause for row in rows] or [pause]
    reading = [_reading(" ".join([*row.shown, row.say])) for row in rows] or [0.0]
    ratings = 0 if block.practice else sum(map(task.rates_after, range(task.trials + 1)))
    seconds = NEW_BLOCK + SCALE * (ratings * len(block.robots) + task.elicit)
    return (
        seconds
        + task.trials * (trial + fmean(pauses) + fmean(reading))
        + _asking(block.questionnaires)
    )
