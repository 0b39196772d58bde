"""A study's main question: as [analysis] declares it, or else as the design suggests."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from trustbandit.errors import suggest
from trustbandit.study.groupings import (
    BLOCK,
    CONDITION,
    FACTOR,
    ROBOT,
    grouping_title,
    groupings,
    label,
    levels_in,
)
from trustbandit.study.measures import MEASURES, has_right_answers
from trustbandit.study.plan import BlockPlan
from trustbandit.study.planner import every_block, every_plan
from trustbandit.study.rows import carried_name
from trustbandit.study.schema import Study
from trustbandit.study.scoring import score_names
from trustbandit.study.section import KeyMistake

# Their advice does not depend on what the person does.
SET_ADVICE = ("scripted", "table")
_ABOUT_PEOPLE = ("device", "input")
_RECRUITERS_COLUMN = "prolific_"
_AWARE_AND_BLIND = (("trust-aware-bayes", "trust-blind-bayes"), ("trust-aware-ucb", "ucb"))


@dataclass(frozen=True)
class Primary:
    """`first` minus `second`, two values of the trial column `by`; None with nothing to compare."""

    outcome: str
    by: str = CONDITION
    first: str | None = None
    second: str | None = None
    within: bool | None = None  # the same people meet both; None where only the data can tell
    blocks: tuple[str, ...] = ()
    where: tuple[tuple[str, str], ...] = ()
    covariates: tuple[str, ...] = ()
    smallest_effect: float | None = None
    declared: bool = False  # both the outcome and the contrast

    @property
    def measure(self) -> str:
        known = MEASURES.get(self.outcome)
        return (known.words if known else f"the score “{self.outcome}”") + self.scope

    @property
    def scope(self) -> str:
        """Which trials count, as words to follow the outcome's name; "" for all."""
        names = " and ".join(f"“{name}”" for name in self.blocks)
        limits = " and ".join(f"{grouping_title(key)} is “{value}”" for key, value in self.where)
        blocks = f" in the block{'s' * (len(self.blocks) > 1)} {names}" if names else ""
        return blocks + (f" where {limits}" if limits else "")

    @property
    def description(self) -> str:
        if self.first is None:
            return f"{self.measure}, with nothing to compare"
        people = {True: ", within people", False: ", between people", None: ""}[self.within]
        adjusted = f", adjusted for {', '.join(self.covariates)}" if self.covariates else ""
        return f"{self.measure}: “{self.first}” minus “{self.second}”{people}{adjusted}"


def primary_of(study: Study) -> Primary:
    """Raises KeyMistake for an [analysis] that does not fit the design."""
    plan, known = study.analysis, groupings(study)
    primary = Primary(
        "",
        blocks=tuple(_one_of("blocks", name, known[BLOCK]) for name in plan.blocks),
        where=tuple(_limit(name, value, known) for name, value in plan.where.items()),
        covariates=tuple(_covariate(study, name, known[BLOCK]) for name in plan.covariates),
        smallest_effect=plan.smallest_effect,
    )
    primary = _with_sides(study, primary, known)
    if plan.outcome is None:
        primary = _with_default_outcome(study, primary)
    else:
        declared = plan.first is not None or _only_one_contrast(known, primary)
        primary = replace(primary, outcome=_outcome(study, plan.outcome), declared=declared)
    _check_outcome(study, primary)
    _check_baselines(study, primary, known[BLOCK])
    return primary


def analysis_mistakes(study: Study) -> Iterator[KeyMistake]:
    try:
        primary_of(study)
    except KeyMistake as mistake:
        yield mistake


def blocks_on(side: str | None, primary: Primary, blocks: Iterable[BlockPlan]) -> list[BlockPlan]:
    """The blocks in which one side of the contrast is measured."""
    wanted = [*primary.where, *([(primary.by, side)] if side is not None else [])]
    return [
        block
        for block in blocks
        if (
            block.name in primary.blocks or not (primary.blocks or block.name in primary.covariates)
        )
        and all(value in levels_in(block, column) for column, value in wanted)
    ]


def _mistake(key: str, message: str) -> KeyMistake:
    return KeyMistake(key, message, ("analysis",))


def _find(name: object, known: Iterable[str]) -> str | None:
    return next((each for each in known if each.casefold() == label(name).casefold()), None)


def _one_of(key: str, name: object, known: list[str]) -> str:
    if found := _find(name, known):
        return found
    remedy = suggest(label(name), known) if known else "Remove it."
    raise _mistake(key, f"names '{name}', which this study does not have. {remedy}")


def _column(key: str, name: str, known: dict[str, list[str]]) -> str:
    titles = {grouping_title(column): column for column in reversed(known) if known[column]}
    column = _find(carried_name(name), known) if key == "where" else None
    return column or _find(name, known) or titles[_one_of(key, name, list(reversed(titles)))]


def _limit(name: str, value: object, known: dict[str, list[str]]) -> tuple[str, str]:
    column = _column("where", name, known)
    return column, _one_of("where", value, known[column])


def _with_sides(study: Study, primary: Primary, known: dict[str, list[str]]) -> Primary:
    plan = study.analysis
    columns = [_column("by", plan.by, known)] if plan.by else list(known)
    if plan.first is None:
        by, sides = _default_sides(study, primary, {column: known[column] for column in columns})
    else:
        every_level = list(dict.fromkeys(level for c in columns for level in known[c]))
        first = _one_of("first", plan.first, every_level)
        second = _one_of("second", plan.second, every_level)
        fitting = [c for c in columns if _find(first, known[c]) and _find(second, known[c])]
        if not fitting:
            raise _mistake(
                "second",
                f"'{second}' is not of the same kind as '{first}'. Compare two conditions, two "
                "levels of one factor, two blocks or two robots.",
            )
        # A block that takes its rows by a column's value is often named after that value.
        ours = [c for c in fitting if c in (CONDITION, BLOCK) or c.startswith(FACTOR)]
        if len(ours or fitting) > 1 and ROBOT not in fitting:
            kinds = " or ".join(f'"{grouping_title(column)}"' for column in fitting)
            raise _mistake("first", f"could mean more than one thing. Add by = {kinds}.")
        by = fitting[0]
        sides = (_one_of("first", first, known[by]), _one_of("second", second, known[by]))
    if not sides:
        return primary
    within = any(
        set(sides) <= {level for block in each.real_blocks for level in levels_in(block, by)}
        for each in every_plan(study)
    )
    return replace(primary, by=by, first=sides[0], second=sides[1], within=within)


def _default_sides(
    study: Study, primary: Primary, known: dict[str, list[str]]
) -> tuple[str, tuple[str, ...]]:
    """The first two levels, in the first grouping that has two; those with advice if possible."""
    blocks = list(every_block(study))
    designed = [c for c in known if c == CONDITION or c.startswith(FACTOR)]
    for by in known if study.analysis.by else (*designed, ROBOT, BLOCK):
        on = {side: blocks_on(side, replace(primary, by=by), blocks) for side in known[by]}
        policies = {side: _policies(on[side]) for side in on if on[side]}
        for pair in _AWARE_AND_BLIND:
            sides = [next((s for s in policies if name in policies[s]), None) for name in pair]
            if sides[0] and sides[1] and sides[0] != sides[1]:
                return by, tuple(side for side in policies if side in sides)
        measure = MEASURES.get(study.analysis.outcome or "follow_rate", MEASURES["follow_rate"])
        fit = [side for side in policies if any(map(measure.arises_in, on[side]))]
        for pair in (*combinations(fit, 2), *combinations(policies, 2)):
            return by, pair
    if study.analysis.by:
        raise _mistake("by", "has fewer than two levels to compare. Remove it.")
    return CONDITION, ()


def _only_one_contrast(known: dict[str, list[str]], primary: Primary) -> bool:
    """Then naming the outcome leaves nothing to choose afterwards."""
    designed = [c for c in known if (c == CONDITION or c.startswith(FACTOR)) and len(known[c]) > 1]
    return primary.first is None or (designed == [primary.by] and len(known[primary.by]) == 2)


def _policies(blocks: list[BlockPlan]) -> set[str]:
    return {robot.policy for block in blocks for robot in block.robots}


def _with_default_outcome(study: Study, primary: Primary) -> Primary:
    """Following of advice that is alike on both sides, as far as the design has any."""
    blocks = list(every_block(study))
    sides = [blocks_on(side, primary, blocks) for side in (primary.first, primary.second)]
    possible = [
        name
        for name, measure in MEASURES.items()
        if all(any(map(measure.arises_in, side)) for side in sides)
    ]
    adapts = bool(_policies(sides[0] + sides[1]) - set(SET_ADVICE))
    if "follow_rate" in possible and adapts and primary.first is not None:
        closing = [side[-1] for side in sides]
        advice = [[(r.policy, r.params) for r in block.robots] for block in closing]
        is_shared = closing[0].name == closing[1].name and advice[0] == advice[1]
        if is_shared and advice[0] and _policies(closing) <= set(SET_ADVICE) and not primary.blocks:
            return replace(primary, outcome="follow_rate", blocks=(closing[0].name,))
        if "follow_in_set" in possible:
            return replace(primary, outcome="follow_in_set")
    result = "accuracy" if all(map(has_right_answers, blocks)) else "regret_per_trial"
    ranked = (name for name in ("follow_rate", result, *possible) if name in possible)
    return replace(primary, outcome=next(ranked, "follow_rate"))


def _score(key: str, name: str, scores: dict[str, list[str]], others: Iterable[str]) -> str:
    meant = scores.get(name.casefold(), [])
    if len(meant) > 1:
        raise _mistake(key, f"'{name}' could be {' or '.join(map(repr, meant))}. Name one in full.")
    if not meant:
        full = dict.fromkeys(each for names in scores.values() for each in names)
        near = suggest(name, [*others, *scores])
        remedy = near if near.startswith("Did") else suggest(name, [*others, *full])
        raise _mistake(key, f"'{name}' is nothing that this study measures. {remedy}")
    return meant[0]


def _outcome(study: Study, name: str) -> str:
    return _find(name.replace("-", "_"), MEASURES) or _score(
        "outcome", name, score_names(study), MEASURES
    )


def _covariate(study: Study, name: str, blocks: list[str]) -> str:
    if name.lower().startswith(_RECRUITERS_COLUMN):
        return name.lower()
    others = [*(blocks if len(blocks) > 1 else ()), *_ABOUT_PEOPLE]
    return _find(name, others) or _score(
        "covariates", name, score_names(study, choices=True), [*others, f"prolific_{name.lower()}"]
    )


def _check_outcome(study: Study, primary: Primary) -> None:
    blocks, measure = list(every_block(study)), MEASURES.get(primary.outcome)
    for side in dict.fromkeys((primary.first, primary.second)):
        measured = blocks_on(side, primary, blocks)
        place = f"'{side}'" if side else "this study"
        if not measured:
            key = "blocks" if primary.blocks else "where" if primary.where else "covariates"
            raise _mistake(key, f"leaves no trial of {place} to measure. Widen it, or remove it.")
        if measure and study.analysis.outcome and not any(map(measure.arises_in, measured)):
            raise _mistake(
                "outcome",
                f"'{primary.outcome}' needs {measure.needs}, which {place} lacks{primary.scope}. "
                "Choose another outcome or contrast.",
            )
    if primary.outcome in primary.covariates:
        raise _mistake("covariates", "holds the outcome itself. Remove it.")
    if measure and not measure.unit and (primary.smallest_effect or 0) >= 1:
        raise _mistake("smallest_effect", "is a share here. Write 5 percentage points as 0.05.")


def _check_baselines(study: Study, primary: Primary, block_names: list[str]) -> None:
    """A block played after the outcome is measured could itself show the effect."""
    measure = MEASURES.get(primary.outcome)
    for name in (name for name in primary.covariates if name in block_names):
        for plan in every_plan(study):
            baseline = [block for block in plan.real_blocks if block.name == name]
            later = blocks_on(None, primary, plan.real_blocks)
            if not (measure and any(map(measure.arises_in, baseline))):
                raise _mistake(
                    "covariates", f"names the block '{name}', where not everyone has the outcome."
                )
            if later and baseline[-1].number >= later[0].number:
                raise _mistake(
                    "covariates",
                    f"names the block '{name}', which must come before the blocks in which the "
                    "outcome is measured. List those in analysis.blocks.",
                )
