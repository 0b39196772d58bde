"""Warnings about a design that is valid but unlikely to show what it is meant to."""

from collections.abc import Iterator
from itertools import combinations

from trustbandit.policies import check_policy
from trustbandit.study.recruitment import ENDINGS
from trustbandit.study.schema import Study
from trustbandit.study.wording import default_wording

_READ_AS_MISSING = {"None", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null"}
_SAMPLE_CODES = {"C1A2B3C4", "C5D6E7F8", "C9G0H1I2", "C3J4K5L6"}


def design_warnings(study: Study) -> list[str]:
    task = study.task
    warnings = [
        f"Condition '{condition.name}': {warning}"
        for condition in study.conditions
        for warning in check_policy(
            condition.policy, condition.params, task.n_arms, task.trials, task.briefing
        )
    ]
    if len(set(task.means)) == 1:
        warnings.append("All arms have the same mean, so regret is zero whatever people do.")
    if task.shortlist == task.n_arms:
        warnings.append("The shortlist holds every arm, so no advice can lower the paper's trust.")
    if study.n_blocks > len(study.robot_names):
        warnings.append(
            f"{study.n_blocks} blocks share {len(study.robot_names)} robots, so trust may carry "
            "over to a robot that comes back."
        )
    if study.design == "between" and study.target and study.target < len(study.conditions):
        warnings.append("The target is smaller than the number of conditions.")
    if not study.language.lower().startswith("en"):
        untranslated = [key for key in default_wording() if key not in study.text]
        if untranslated:
            warnings.append(
                f"{len(untranslated)} texts are still in English, such as text.{untranslated[0]}. "
                "`trustbandit init --wording` lists them all."
            )
    return warnings + list(_likely_slips(study)) + list(_recruitment_warnings(study))


def _likely_slips(study: Study) -> Iterator[str]:
    if (study.exclusions.min_trials or 0) > study.n_blocks * study.task.trials:
        yield "exclusions.min_trials is more than anyone can play, so everyone is excluded."
    if "{arm}" not in study.wording["robot_advice"]:
        yield "text.robot_advice has no {arm}, so the robot does not say what it advises."
    if study.robot.name and "names" in study.robot.model_fields_set:
        yield "robot.names is ignored, because robot.name is set."
    for condition in study.conditions:
        if condition.name in _READ_AS_MISSING:
            yield f"pandas or R will read the condition '{condition.name}' as missing. Rename it."
    for first, second in combinations(study.conditions, 2):
        if (first.policy, first.params) == (second.policy, second.params):
            yield f"Conditions '{first.name}' and '{second.name}' are the same in all but name."
            break


def _recruitment_warnings(study: Study) -> Iterator[str]:
    recruitment, payment = study.recruitment, study.payment
    codes = {name: getattr(recruitment, name).code for name in ENDINGS}
    if recruitment.timeout_minutes < 2:
        yield "recruitment.timeout_minutes is so short that people time out while reading."
    if (recruitment.needs_id or payment) and "consent_md" not in study.text:
        yield "The consent text is still the sample. Put the approved one in text.consent_md."
    if _SAMPLE_CODES & set(codes.values()):
        yield "A sample code from the manual is in use. Put your own in [recruitment]."
    if recruitment.via == "open" and payment and any(codes.values()):
        yield 'With via = "open" no recruiter\'s ID is read, so a service cannot pay the bonus.'
    if recruitment.via == "connect" and not (codes["completed"] or recruitment.completed.redirect):
        yield "No code or redirect is set for `completed`. Put Connect's in [recruitment]."
    if recruitment.via != "prolific":
        return
    if uncoded := [name for name, code in codes.items() if not code]:
        yield (
            f"No Prolific code is set for: {', '.join(uncoded)}. Put Prolific's codes in "
            "[recruitment], or copy the ones made here from the console into Prolific."
        )
    if study.quiz and study.quiz.attempts < 2:
        yield "Prolific asks for at least two attempts at a comprehension check."
    if payment and (payment.currency not in ("GBP", "USD", "£", "$") or payment.decimals > 2):
        yield "Prolific reads a bonus list in your workspace's currency, with two decimals."
