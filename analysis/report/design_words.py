"""A design in words. What holds everywhere is said once, and the rest with where it holds."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from trustbandit.study import BlockPlan, Plan, Study, every_plan
from trustbandit.study.groupings import BLOCK, CONDITION, FACTOR, grouping_title, levels_in
from trustbandit.study.patches import Level

from ..text.phrases import counted, listing
from .block_facts import block_facts

_ORDERS = {
    "fixed": "in that order",
    "shuffled": "in an order drawn for each person",
    "counterbalanced": "in counterbalanced order",
    "rotated": "in one cycle, from a balanced start",
}


def describe_design(study: Study) -> list[str]:
    plans = list(every_plan(study))
    blocks = [block for plan in plans for block in plan.real_blocks]
    holders: dict[str, list[int]] = {}
    place = 0
    for plan in plans:
        run = list(_run_facts(study, plan))
        for block in plan.real_blocks:
            for fact in dict.fromkeys([*run, *block_facts(block)]):
                holders.setdefault(fact, []).append(place)
            place += 1
    scopes: dict[str, list[str]] = {"": []}
    for fact, places in holders.items():
        scopes.setdefault(_scope(study, blocks, set(places)), []).append(fact)
    said = [*_assignment(study), *scopes.pop("")]
    return said + [f"In {scope}: {' '.join(facts)}" for scope, facts in scopes.items()]


def _quoted(names: Sequence[str]) -> str:
    return listing(f"“{name}”" for name in names)


def _assignment(study: Study) -> Iterator[str]:
    crossed: list[tuple[str, bool, Sequence[Level]]] = [
        (f"level of {factor.name}", factor.within, factor.levels) for factor in study.factors
    ]
    if len(study.conditions) > 1:
        crossed.insert(0, ("condition", study.design == "within", study.conditions))
    if not crossed:
        yield "Everyone had the same condition."
    between = []
    for kind, within, levels in crossed:
        weights = [level.weight for level in levels]
        ratio = f", in the ratio {':'.join(map(str, weights))}" if len(set(weights)) > 1 else ""
        between += [f"a {kind} ({_quoted([level.name for level in levels])}{ratio})"] * (not within)
    if between:
        balanced = ", balanced over their combinations" if len(between) > 1 else ""
        yield f"People were randomised in permuted blocks to {listing(between)}{balanced}."
    met = [
        f"each {kind} ({_quoted([x.name for x in levels])})"
        for kind, within, levels in crossed
        if within
    ]
    if met:
        every = ", in every combination" if len(met) > 1 else ""
        yield f"Everyone met {listing(met)}{every}, {_ORDERS[study.within_order]}."
    if worded := [level.name for *_, levels in crossed for level in levels if level.text]:
        yield f"The wording differed in {_quoted(worded)}."
    if drawn := [
        x.name
        for *_, levels in crossed
        for x in levels
        if x.robot.picture or x.robot.look is not None
    ]:
        yield f"The robot had its own look in {_quoted(drawn)}."


def _run_facts(study: Study, plan: Plan) -> Iterator[str]:
    names = list(dict.fromkeys(block.name for block in plan.real_blocks))
    practice = plan.n_trials - sum(block.task.trials for block in plan.real_blocks)
    kinds = f" ({_quoted(names)}, {_ORDERS[study.block_order]})" if len(names) > 1 else ""
    after = f", and {counted(practice, 'practice trial')} that are not analysed" if practice else ""
    yield f"People played {counted(len(plan.real_blocks), 'block')}{kinds}{after}."
    if plan.score.start:
        yield f"They began with {plan.score.start:g} points."
    if plan.score.floor is not None:
        yield f"The score could not fall below {plan.score.floor:g}."
    for form in (form for form in plan.questionnaires if form.items):
        yield f"They answered the questionnaire “{form.name}” {form.when} the task."


def _scope(study: Study, blocks: list[BlockPlan], places: set[int]) -> str:
    """The fewest of condition, factor and block that pick out just these blocks; "" for all."""
    if len(places) == len(blocks):
        return ""
    columns = [BLOCK, CONDITION, *(FACTOR + factor.name for factor in study.factors)]
    for size in range(1, len(columns) + 1):
        for chosen in combinations(columns, size):
            keys = [tuple("".join(levels_in(b, name)) for name in chosen) for b in blocks]
            inside = dict.fromkeys(keys[place] for place in sorted(places))
            if any(key in inside for place, key in enumerate(keys) if place not in places):
                continue
            titles = " and ".join(
                grouping_title(name) + "s" * (len(inside) > 1 and name in (BLOCK, CONDITION))
                for name in chosen
            )
            return f"{titles} {_quoted([', '.join(filter(None, key)) for key in inside])}"
    numbers = sorted({blocks[place].number for place in places})
    return f"block {listing(map(str, numbers))}"
