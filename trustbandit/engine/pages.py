"""The steps that are made of the study's words."""

from functools import lru_cache

from markdown_it import MarkdownIt

from trustbandit.engine.answers import Json
from trustbandit.study import Study
from trustbandit.study.questions import Questionnaire
from trustbandit.study.wording import STUDY_PLACEHOLDERS, fill

# Raw HTML is escaped and script links are refused. Images would call other hosts.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")


@lru_cache(maxsize=256)
def _render(markdown: str) -> str:
    return _MARKDOWN.render(markdown)


def page_html(study: Study, *keys: str) -> str:
    """The Markdown texts of `keys`, filled in and rendered one after the other."""
    task, payment, wording = study.task, study.payment, study.wording
    low, high = (f"{points:f}".rstrip("0").rstrip(".") for points in task.range)
    values: dict[str, object] = {
        "trials": task.trials,
        "blocks": study.n_blocks,
        "n_arms": task.n_arms,
        "practice": task.practice,
        "shortlist": task.shortlist or 0,
        "briefing": task.briefing,
        "low": low,
        "high": high,
    }
    if payment:
        values |= {"currency": payment.currency, "per_point": f"{payment.per_point:f}"}
        for key in ("show_up", "min_bonus", "max_bonus"):
            if (amount := getattr(payment, key)) is not None:
                values[key] = f"{amount:.{payment.decimals}f}"
    text = {name: str(values.get(name, "")) for name in STUDY_PLACEHOLDERS}
    return "".join(_render(fill(wording[key], text)) for key in keys)


def instructions_html(study: Study) -> str:
    """The same in every condition."""
    task, payment = study.task, study.payment
    parts = {
        task.rewards: True,
        "robot": study.gives_advice,
        task.response.replace("-", "_"): study.gives_advice,
        "briefing": study.gives_advice and task.briefing,
        "no_advice": study.gives_advice and any(each.policy == "none" for each in study.conditions),
        "shortlist": task.shortlist,
        "elicit": task.elicit,
        "blocks": study.n_blocks > 1,
        "practice": task.practice,
        "rating": study.gives_advice and task.rating_every,
        "payment": payment,
        "fee": payment and payment.show_up,
        "bonus": payment and payment.per_point,
        "min_bonus": payment and payment.min_bonus,
        "max_bonus": payment and payment.per_point and payment.max_bonus is not None,
    }
    keys = [f"instructions_{part}_md" for part, shown in parts.items() if shown]
    return page_html(study, "instructions_md", *keys)


def questionnaire_fields(form: Questionnaire) -> Json:
    """What the page needs, without the scoring and the attention checks' answers."""
    shown = {"name", "type", "text", "required", "labels", "options"}
    items = [
        item.model_dump(include=shown) | dict(zip(("min", "max"), item.bounds, strict=True))
        for item in form.items
    ]
    return {
        "name": form.name,
        "title": form.title,
        "html": _render(form.intro or ""),
        "items": items,
    }
