"""Warnings about a researcher's words that some people would find untrue, or unfilled."""

import re
from collections.abc import Iterator, Sequence

from trustbandit.errors import suggest
from trustbandit.study.design import design_of
from trustbandit.study.freezing import pictures_in_text
from trustbandit.study.plan import BlockPlan, Plan
from trustbandit.study.planner import every_plan
from trustbandit.study.questions import Questionnaire
from trustbandit.study.schema import Study
from trustbandit.study.wording import PLACEHOLDER, STUDY_PLACEHOLDERS

_THE_ROBOT = re.compile(r"(?i)\b(the|this|that|your) robot\b|\{robot\}")
_SHORTLIST = re.compile(r"(?i)shortlist")


def untrue_words(study: Study) -> Iterator[str]:
    design = design_of(study)
    for draft in design.drafts:
        for key, name in pictures_in_text(draft.settings):
            if name not in study.frozen.files:
                yield (
                    f"{key}: the picture {name} will not show. Put a PNG, JPEG, GIF, WebP or SVG "
                    "file of that name beside the study file. Web addresses are not loaded."
                )
    plans = list(every_plan(study))
    for group, plan in zip(design.groups, plans, strict=True):
        who = ", ".join(each.level.name for each in group.combination.placed) or study.name
        own = {
            f"text.{key}": words
            for key, words in group.settings.text.items()
            if words != study.default_words.get(key)
        }
        for place, words in own.items():
            if place.startswith(("text.instructions_md", "text.block_md")):
                yield from _unfitting(
                    place,
                    words,
                    who,
                    plan.real_blocks,
                    "Give them a text of their own, in their condition.",
                )
        for place, words, blocks in _questions(plan):
            yield from _unfitting(place, words, who, blocks, "")
            for name in set(PLACEHOLDER.findall(words)) - set(STUDY_PLACEHOLDERS):
                yield (
                    f"{place}: people will read {{{name}}} as it stands. "
                    f"{suggest(name, STUDY_PLACEHOLDERS)}"
                )
    yield from _never_asked(study, plans)
    consents = {group.settings.text.get("consent_md") for group in design.groups}
    if len(consents) > 1:
        yield (
            "text.consent_md is shown before people have a condition, so a condition's own is not "
            "used. Set it at the top."
        )
    for name in set(PLACEHOLDER.findall(study.wording["consent_md"])):
        if name == "robot" or len({_stands_for(name, plan) for plan in plans}) > 1:
            yield (
                f"text.consent_md has {{{name}}}, which differs between people, who consent before "
                "they have a condition. Put words in its place that are true of everyone."
            )


def _stands_for(placeholder: str, plan: Plan) -> str:
    task = plan.real_blocks[0].task
    others = {"blocks": len(plan.real_blocks), "low": task.range[0], "high": task.range[1]}
    owners = (owner for owner in (task, plan.score, plan.payment) if hasattr(owner, placeholder))
    return str(others.get(placeholder, getattr(next(owners, None), placeholder, "")))


def _questions(plan: Plan) -> Iterator[tuple[str, str, Sequence[BlockPlan]]]:
    """Each question's place in the file, its words, and the blocks that it is about."""
    for question in plan.quiz.questions if plan.quiz else ():
        yield (
            f"The quiz question {question.text!r:.60}",
            " ".join([question.text, *question.options]),
            plan.real_blocks,
        )
    forms: list[tuple[Questionnaire, Sequence[BlockPlan]]] = [
        (form, plan.real_blocks) for form in plan.questionnaires
    ]
    forms += [(form, [block]) for block in plan.blocks for form in block.questionnaires]
    for form, blocks in forms:
        yield f"The questionnaire '{form.name}'", f"{form.title or ''} {form.intro or ''}", blocks
        for item in form.items:
            words = " ".join([item.text or "", *(item.options or ()), *(item.labels or ())])
            yield f"The item '{item.name}' of '{form.name}'", words, blocks


def _unfitting(
    place: str, words: str, who: str, blocks: Sequence[BlockPlan], remedy: str
) -> Iterator[str]:
    robots = {robot.name for block in blocks for robot in block.robots}
    if _THE_ROBOT.search(words) and not robots:
        yield (
            f"""{place} speaks of a robot to people in '{who}', who have none. """
            f"""{remedy or 'Add needs = "robot".'}"""
        )
    if _SHORTLIST.search(words) and not any(block.task.shortlist for block in blocks):
        yield (
            f"""{place} speaks of a shortlist to people in '{who}', who have none. """
            f"""{remedy or "Set task.shortlist, or remove it."}"""
        )
    if "{robot}" in words and len(robots) > 1 and not remedy:
        yield (
            f"""{place} has {{robot}}, which will read as a list of {len(robots)} names. Ask it """
            """with when = "after-block"."""
        )


def _never_asked(study: Study, plans: list[Plan]) -> Iterator[str]:
    asked = {place for plan in plans for place, _, _ in _questions(plan)}
    written = [
        (f"The quiz question {q.text!r:.60}", q)
        for q in (study.quiz.questions if study.quiz else ())
    ]
    for form in study.questionnaires:
        written += [((f"The item '{item.name}' of '{form.name}'"), item) for item in form.items]  # type: ignore[misc]
    for place, question in written:
        if place not in asked and question.needs != "nothing":
            yield (
                f"{place} needs a {question.needs}, which nobody has, so it is never asked. Add "
                "one, or remove it."
            )
