"""Warnings about a design that is valid but unlikely to show what it is meant to."""

from trustbandit.policies import check_policy
from trustbandit.study.recruitment import ENDINGS
from trustbandit.study.schema import Study
from trustbandit.study.wording import default_wording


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
    return warnings + _recruitment_warnings(study)


def _recruitment_warnings(study: Study) -> list[str]:
    if study.recruitment.via != "prolific":
        return []
    warnings = []
    if uncoded := [name for name in ENDINGS if not getattr(study.recruitment, name).code]:
        warnings.append(
            f"No Prolific code is set for: {', '.join(uncoded)}. Put Prolific's codes in "
            "[recruitment], or copy the ones made here from the console into Prolific."
        )
    if study.quiz and study.quiz.attempts < 2:
        warnings.append("Prolific asks for at least two attempts at a comprehension check.")
    return warnings
