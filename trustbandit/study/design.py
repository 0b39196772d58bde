"""A study's cells: the groups that people are assigned to, and the orders within each."""

import math
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from pydantic import ValidationError

from trustbandit.study.crossing import Combination, balanced_orders, check_patches, crossed
from trustbandit.study.drafts import Draft, draft_block
from trustbandit.study.mistakes import describe
from trustbandit.study.patches import MAX_BLOCKS, Block, Patch
from trustbandit.study.payment import Payment
from trustbandit.study.role_checks import check_roles
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake, Location, require_distinct
from trustbandit.study.table_tasks import Readings

MAX_CELLS = 2000
MAX_PLANNED_BLOCKS = 1000
MAX_LISTS = 1000
_ONLY_BLOCK = Block(name="main")


@dataclass(frozen=True)
class Group:
    """People who share their between-person levels."""

    combination: Combination
    settings: Patch
    opening: list[Draft]  # played once, before the passes
    passes: list[list[Draft]]  # one for each combination of within-person levels
    closing: list[Draft]
    cycles: int  # times that the passes are gone through

    def drafts(
        self, within_order: Sequence[int] = (), block_order: Sequence[int] = ()
    ) -> list[Draft]:
        """The blocks as they are played. Without orders, as they are written."""
        within = [self.passes[index] for index in within_order] or self.passes
        middle = [draft for each in within for draft in _reordered(each, block_order)]
        listed = [*self.opening, *middle * self.cycles, *self.closing]
        return [draft for draft in listed for _ in range(draft.block.repeat)]

    @property
    def n_movable(self) -> int:
        return max(sum(not _stays(draft.block) for draft in each) for each in self.passes)


@dataclass(frozen=True)
class Cell:
    group: Group
    within_order: tuple[int, ...]
    block_order: tuple[int, ...]
    weight: int

    @property
    def drafts(self) -> list[Draft]:
        return self.group.drafts(self.within_order, self.block_order)


@dataclass(frozen=True)
class Design:
    groups: list[Group]
    cells: list[Cell]
    # People are balanced over this many first robots, and first lists.
    n_robots: int
    n_lists: int
    plans: dict[Any, Any] = field(default_factory=dict, repr=False)  # the planner's cache

    @property
    def drafts(self) -> Iterator[Draft]:
        for group in self.groups:
            yield from (*group.opening, *(d for each in group.passes for d in each), *group.closing)


_DESIGNS: dict[int, Design] = {}


def design_of(study: Study) -> Design:
    """Raises KeyMistake for a study that cannot be run."""
    # Not kept on the study, since a changed copy of it would take the old design along.
    if id(study) not in _DESIGNS:
        _DESIGNS[id(study)] = _lay_out(study.model_copy())
        weakref.finalize(study, _DESIGNS.pop, id(study), None)
    return _DESIGNS[id(study)]


def _lay_out(study: Study) -> Design:
    check_patches(study)
    within = crossed(study, within=True)
    groups: list[Group] = []
    readings: Readings = {}
    between, n_blocks = crossed(study, within=False), 0
    for combination in between:
        groups.append(_group(study, combination, within, readings))
        if (n_blocks := n_blocks + len(groups[-1].drafts())) > MAX_PLANNED_BLOCKS:
            raise KeyMistake(
                "factors",
                f"make more than {MAX_PLANNED_BLOCKS:,} blocks over all cells. Use fewer levels "
                "or blocks.",
            )
    within_orders = balanced_orders(study.within_order, len(within))
    orders = [
        list(product(within_orders, balanced_orders(study.block_order, g.n_movable)))
        for g in groups
    ]
    if sum(map(len, orders)) > MAX_CELLS:
        raise KeyMistake("block_order", f'makes more than {MAX_CELLS:,} cells. Use "shuffled".')
    share = math.lcm(*map(len, orders))
    cells = [
        Cell(group, *order, group.combination.weight * share // len(its_orders))
        for group, its_orders in zip(groups, orders, strict=True)
        for order in its_orders
    ]
    n_robots = max(
        min(sum(map(takes_a_new_robot, g.drafts())), len(g.settings.robot.names)) for g in groups
    )
    rotated = (
        len(d.lists)
        for g in groups
        for d in g.drafts()
        if d.lists and d.task.list_order == "rotated"
    )
    return Design(groups, cells, max(n_robots, 1), min(math.lcm(*rotated), MAX_LISTS))


def takes_a_new_robot(draft: Draft) -> bool:
    """True of a block without advice too, so that the robots do not depend on the condition."""
    block = draft.block
    return not (block.practice or block.robots or block.same_robot or draft.settings.robot.name)


def _stays(block: Block) -> bool:
    return block.fixed or block.practice


def _reordered(drafts: list[Draft], order: Sequence[int]) -> list[Draft]:
    movable = [draft for draft in drafts if not _stays(draft.block)]
    moved = iter([movable[index] for index in order if index < len(movable)] or movable)
    return [draft if _stays(draft.block) else next(moved) for draft in drafts]


def _listed(study: Study, combination: Combination) -> tuple[list[tuple[Block, Location]], ...]:
    """The blocks that open the list, those that the passes repeat, and those that close it."""
    home = next(
        (p.location for p in combination.placed if "blocks" in p.level.model_fields_set), ()
    )
    blocks = combination.applied_to(study).blocks
    try:
        require_distinct("blocks", (block.name for block in blocks))
    except KeyMistake as mistake:
        raise KeyMistake("blocks", str(mistake), home) from None
    placed = [(block, (*home, "blocks", index)) for index, block in enumerate(blocks)]
    if not placed:
        return [], [(_ONLY_BLOCK, ())], []
    free = [index for index, block in enumerate(blocks) if not _stays(block)] or [0, len(blocks)]
    return placed[: free[0]], placed[free[0] : free[-1] + 1], placed[free[-1] + 1 :]


def _group(
    study: Study, between: Combination, within: list[Combination], readings: Readings
) -> Group:
    settings = between.applied_to(study)
    opening, _, closing = _listed(study, between)

    def drafted(combination: Combination, blocks: list[tuple[Block, Location]]) -> list[Draft]:
        drafts = [
            draft_block(study, combination, block, place, readings) for block, place in blocks
        ]
        for draft in drafts:
            check_roles(draft)
        return drafts

    passes = [drafted(between + each, _listed(study, between + each)[1]) for each in within]
    count = settings.task.blocks or len(within)
    if settings.task.blocks and settings.blocks:
        raise KeyMistake(
            "task.blocks", "cannot go with [[blocks]]. Remove it, and give a block `repeat`."
        )
    if count % len(within):
        raise KeyMistake(
            "task.blocks",
            f"must be a multiple of the {len(within)} conditions in a within-person design. "
            "Remove it for one block each.",
        )
    group = Group(
        between,
        settings,
        drafted(between, opening),
        passes,
        drafted(between, closing),
        count // len(within),
    )
    _check_group(group)
    return group


def _check_group(group: Group) -> None:
    drafts, settings = group.drafts(), group.settings
    real = [draft for draft in drafts if not draft.block.practice]
    if not 1 <= len(real) <= MAX_BLOCKS:
        raise KeyMistake(
            "blocks", f"must make 1 to {MAX_BLOCKS} blocks beside practice, not {len(real)}."
        )
    if sum(map(takes_a_new_robot, drafts)) > 1 and len(settings.robot.names) == 1:
        raise KeyMistake(
            "robot.names",
            "needs two or more names, as each block has a new robot. For one that lasts, use "
            "robot.name.",
        )
    _check_robots(drafts)
    first = real[0]
    if first.task.practice and first.task.means is None:
        raise first.mistake(
            "task.practice",
            "would show the table's own trials. Remove it, and add a block with practice = true "
            "and rows of its own.",
        )
    if settings.quiz and not settings.quiz.questions:
        raise first.mistake("quiz.questions", "is missing. Add them, or remove the quiz.")
    if settings.score.floor is not None and settings.score.floor > settings.score.start:
        raise first.mistake(
            "score.floor", "is above the score that people start with. Raise score.start."
        )
    try:
        for draft in drafts:
            require_distinct(
                "questionnaires", (form.name for form in draft.settings.questionnaires)
            )
        if settings.payment:
            Payment.model_validate(dict(settings.payment))
    except ValidationError as error:
        location, message = describe(error.errors()[0], Payment)
        raise first.mistake(".".join(map(str, ("payment", *location))), message) from None


def _check_robots(drafts: list[Draft]) -> None:
    """A name is a stream of trust, so it must belong to one robot."""
    new_names = drafts[0].settings.robot.names[: sum(map(takes_a_new_robot, drafts))]
    owners = dict.fromkeys(map(str.casefold, new_names), "a robot of robot.names")
    for before, draft in zip([None, *drafts], drafts, strict=False):
        for role in (role for role in draft.roles if role.key):
            name, owner = str(role.character.name), f"[robots.{role.key}]"
            if owners.setdefault(name.casefold(), owner) != owner:
                raise draft.mistake(
                    f"robots.{role.key}",
                    f"is called {name}, as {owners[name.casefold()]} is. Give each its own name.",
                )
        block = draft.block
        if block.same_robot and not (block.robots or block.robot.name):
            own_looks = before and (
                before.block.robots
                or before.block.robot.model_fields_set & {"name", "look", "picture"}
            )
            if own_looks or not before:
                remedy = (
                    "Give this block the same `robots` or `robot` instead"
                    if before
                    else "Remove it"
                )
                raise KeyMistake(
                    "same_robot",
                    f"has no unnamed robot before it to keep. {remedy}.",
                    draft.sources[0][0],
                )
