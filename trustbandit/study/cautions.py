"""Warnings about a design that is valid but unlikely to show what it is meant to."""

from collections.abc import Iterator
from itertools import combinations

from trustbandit.study.confounds import time_warnings
from trustbandit.study.design import design_of, takes_a_new_robot
from trustbandit.study.drafts import Draft
from trustbandit.study.idle_settings import idle_settings
from trustbandit.study.patches import Patch, written
from trustbandit.study.planner import every_plan
from trustbandit.study.recruitment_warnings import recruitment_warnings
from trustbandit.study.role_checks import check_policies
from trustbandit.study.schema import Study
from trustbandit.study.untrue_words import untrue_words
from trustbandit.study.wording import default_wording

_READ_AS_MISSING = {"None", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null"}


def design_warnings(study: Study) -> list[str]:
    design = design_of(study)
    drafts = [draft for draft in design.drafts if not draft.block.practice]
    warnings = [
        f"Condition '{draft.combination.condition or draft.block.name}': {warning}"
        for draft in drafts
        for warning in check_policies(draft)
    ]
    for draft in drafts:
        warnings += _task_warnings(draft, study.recruitment.via)
    for group in design.groups:
        new_robots, names = (
            sum(map(takes_a_new_robot, group.drafts())),
            len(group.settings.robot.names),
        )
        named = {
            draft.settings.robot.name for each in group.passes for draft in each if draft.roles
        }
        if len(group.passes) > 1 and len(named) == 1 and None not in named:
            warnings.append(
                f"People meet {named.pop()} in every within-person condition, so their trust "
                "carries "
                "over from one to the next. Remove robot.name for a new robot in each."
            )
        if new_robots > names:
            warnings.append(
                f"{new_robots} blocks share {names} robots, so trust may carry over to a robot "
                "that comes back. List more in robot.names."
            )
    if study.target and study.target < len(design.groups):
        warnings.append("The target is smaller than the number of conditions.")
    if not study.language.lower().startswith("en"):
        untranslated = [key for key in default_wording() if key not in study.text]
        if untranslated:
            warnings.append(
                f"{len(untranslated)} texts are still in English, such as text.{untranslated[0]}. "
                "`trustbandit init --wording` lists them all."
            )
    warnings += [
        *_likely_slips(study),
        *idle_settings(study, design),
        *untrue_words(study),
        *time_warnings(study),
        *recruitment_warnings(study),
    ]
    return list(dict.fromkeys(warnings))


def _task_warnings(draft: Draft, via: str) -> Iterator[str]:
    task = draft.task
    if (
        task.means
        and len(set(task.means)) == 1
        and not task.means_change
        and task.rewards != "one-right"
    ):
        yield "All arms have the same mean, so regret is zero whatever people do."
    if task.shortlist == task.n_arms:
        yield "The shortlist holds every arm, so no advice can lower the paper's trust."
    in_room = any(role.character.lab.voice == "robot" for role in draft.roles)
    if in_room and via != "lab":
        yield 'A robot in the room speaks only at a lab seat. Set recruitment.via = "lab".'
    apologises = any(role.character.says.after_error for role in draft.roles)
    has_answer = task.rewards == "one-right" or task.columns.right
    if apologises and task.feedback == "chosen" and not (has_answer and task.n_arms == 2):
        yield (
            "A robot says after_error only when the person sees its error. Set feedback = "
            '"advised", or those who refuse its advice will not hear it.'
        )


def _likely_slips(study: Study) -> Iterator[str]:
    if (study.exclusions.min_trials or 0) > max(
        sum(b.task.trials for b in plan.real_blocks) for plan in every_plan(study)
    ):
        yield "exclusions.min_trials is more than anyone can play, so everyone is excluded."
    if "{arm}" not in study.wording["robot_advice"]:
        yield "text.robot_advice has no {arm}, so the robot does not say what it advises."
    for name, table in study.frozen.tables.items():
        yield from (note if name in note else f"{name}: {note}" for note in table.notes)
    if study.robot.name and "names" in study.robot.model_fields_set:
        yield "robot.names is ignored, because robot.name is set."
    for condition in study.conditions:
        if condition.name in _READ_AS_MISSING:
            yield f"pandas or R will read the condition '{condition.name}' as missing. Rename it."
    for first, second in combinations(study.conditions, 2):
        if written(first, Patch.model_fields) == written(second, Patch.model_fields):
            yield f"Conditions '{first.name}' and '{second.name}' are the same in all but name."
            break
