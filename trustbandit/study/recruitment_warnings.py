"""Warnings about consent, recruitment and pay."""

from collections.abc import Iterator

from trustbandit.study.planner import every_plan
from trustbandit.study.recruitment import ENDINGS
from trustbandit.study.schema import Study
from trustbandit.study.wording import ABOUT_THE_RESEARCH

_BLANK = "[to be filled in"
_SAMPLE_CODES = {"C1A2B3C4", "C5D6E7F8", "C9G0H1I2", "C3J4K5L6"}


def recruitment_warnings(study: Study) -> Iterator[str]:
    yield from unfilled_blanks(study)
    recruitment = study.recruitment
    payments = [plan.payment for plan in every_plan(study) if plan.payment]
    codes = {name: getattr(recruitment, name).code for name in ENDINGS}
    if recruitment.timeout_minutes < 2:
        yield "recruitment.timeout_minutes is so short that people time out while reading."
    if (recruitment.needs_id or payments) and "consent_md" not in study.text:
        yield "The consent text is still the sample. Put the approved one in text.consent_md."
    if _SAMPLE_CODES & set(codes.values()):
        yield "A sample code from the manual is in use. Put your own in [recruitment]."
    if recruitment.via == "open" and payments and any(codes.values()):
        yield 'With via = "open" no recruiter\'s ID is read, so a service cannot pay the bonus.'
    if recruitment.via == "connect" and not (codes["completed"] or recruitment.completed.redirect):
        yield "No code or redirect is set for `completed`. Put Connect's in [recruitment]."
    if recruitment.needs_id and study.target:
        yield (
            f"Once the target of {study.target:,} have completed, anyone whom the service still "
            "sends is turned away unpaid. Give it no more places than that."
        )
    if recruitment.via != "prolific":
        return
    uncoded = [name for name, code in codes.items() if not code]
    if uncoded and not recruitment.prolific.description:  # a draft takes the made codes along
        yield (
            f"No Prolific code is set for: {', '.join(uncoded)}. Put Prolific's codes in "
            "[recruitment], or copy the ones made here from the console into Prolific."
        )
    if any(plan.quiz and plan.quiz.attempts < 2 for plan in every_plan(study)):
        yield "Prolific asks for at least two attempts at a comprehension check."
    if any(each.currency not in ("GBP", "USD", "£", "$") or each.decimals > 2 for each in payments):
        yield "Prolific reads a bonus list in your workspace's currency, with two decimals."


def unfilled_blanks(study: Study) -> Iterator[str]:
    unfilled = set()
    for words in (study.wording, *(plan.words for plan in every_plan(study))):
        shown = "".join(each for key, each in words.items() if key.endswith("_md"))
        unfilled |= {n for n in ABOUT_THE_RESEARCH if f"{{{n}}}" in shown and _BLANK in words[n]}
    if unfilled:
        keys = ", ".join(f"text.{name}" for name in ABOUT_THE_RESEARCH if name in unfilled)
        yield f"The consent or debrief still has blanks, which people will see. Fill in {keys}."
