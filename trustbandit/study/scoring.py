"""The scores that a questionnaire gives, and the names by which [analysis] can call on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from trustbandit.study.plan import Plan
from trustbandit.study.planner import every_plan
from trustbandit.study.questions import Item, Questionnaire
from trustbandit.study.schema import Study

_RATED = ("likert", "slider")


@dataclass(frozen=True)
class Scoring:
    """One score. A `combined` one is the mean of the scores named in `parts`."""

    name: str
    items: tuple[Item, ...]
    method: Literal["mean", "sum", "weighted", "combined"] = "mean"
    parts: tuple[str, ...] = ()


def scorings(form: Questionnaire) -> list[Scoring]:
    """Subscales; or, where none is named, one scale of all rated items if they share a format."""
    items = scored_items(form)
    subscales: dict[str, list[Item]] = {}
    for item in items:
        for name in item.subscales:
            subscales.setdefault(name, []).append(item)
    rated = [item for item in items if item.type in _RATED]
    if not subscales and len(rated) > 1 and len({(i.type, i.bounds) for i in rated}) == 1:
        subscales["all items"] = rated
    elif form.pairs and len(subscales) > 1:
        subscales.setdefault("all items", [item for item in items if item.subscales])

    found = []
    method = "mean" if form.score == "weighted" and not form.pairs else form.score
    for name, members in subscales.items():
        weighs = method == "weighted" and len(members) > 1
        own = "mean" if method == "weighted" and not weighs else method
        found.append(Scoring(f"{form.name}: {name}", tuple(members), own))
        if weighs:
            found.append(Scoring(f"{form.name}: {name} (unweighted)", tuple(members)))
    for name, parts in form.combine.items():
        # A subscale is absent where none of its items is asked in this condition.
        if asked := [part for part in parts if part in subscales]:
            members = [item for item in items if set(item.subscales) & set(asked)]
            named = tuple(f"{form.name}: {part}" for part in asked)
            found.append(Scoring(f"{form.name}: {name}", tuple(members), "combined", named))
    used = {item.name for members in subscales.values() for item in members}
    return found + [item_scoring(form, item) for item in items if item.name not in used]


def scored_items(form: Questionnaire) -> list[Item]:
    return [item for item in form.items if item.type in (*_RATED, "number") and item.expect is None]


def item_scoring(form: Questionnaire, item: Item) -> Scoring:
    return Scoring(f"{form.name}, {item.name}", (item,))


def forms_of(plan: Plan) -> Iterator[Questionnaire]:
    yield from plan.questionnaires
    for block in plan.blocks:
        yield from block.questionnaires


def score_names(study: Study, *, choices: bool = False) -> dict[str, list[str]]:
    """Each way to name a score, in lower case, with the full names that it could mean."""
    names: dict[str, dict[str, None]] = {}
    for form in (form for plan in every_plan(study) for form in forms_of(plan)):
        scales = [scoring.name for scoring in scorings(form)]
        items = scored_items(form) + [i for i in form.items if choices and i.type == "choice"]
        for full in (*scales, *(item_scoring(form, item).name for item in items)):
            short = full[len(form.name) + 2 :]
            whole = [form.name] if scales == [full] or short == "all items" else []
            for name in (full, short, *whole):
                names.setdefault(name.casefold(), {})[full] = None
    return {name: list(meant) for name, meant in names.items()}
