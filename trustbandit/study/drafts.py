"""One block under one combination of levels: every patch applied, and the result checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import BaseModel, ValidationError

from trustbandit.errors import suggest
from trustbandit.study.crossing import Combination
from trustbandit.study.mistakes import describe
from trustbandit.study.patches import Block, Patch, leaves, merged, written
from trustbandit.study.robots import Character, NamedRobot
from trustbandit.study.rows import TableRow, has_payoffs
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake, Location
from trustbandit.study.table_tasks import Readings, complete_task
from trustbandit.study.task import Task

TABLE_POLICY, PRACTICE_POLICY, NO_POLICY = "table", "practice", "none"


@dataclass(frozen=True)
class Role:
    """A robot's part in a block. Without a name, it is played by a new robot."""

    key: str  # in [robots]; "" for [robot]
    character: Character
    policy: str  # as written, so perhaps with @N
    params: dict[str, Any]


@dataclass(frozen=True)
class Draft:
    block: Block
    combination: Combination
    settings: Patch
    task: Task
    lists: dict[str, list[TableRow]]  # empty without a table
    roles: tuple[Role, ...]
    # Where each patch stands in the file, the one that wins first.
    sources: tuple[tuple[Location, BaseModel], ...]

    @cached_property
    def rows(self) -> list[TableRow]:
        return [row for each in self.lists.values() for row in each]

    @property
    def pays(self) -> bool:
        return has_payoffs(self.task, self.rows)

    def mistake(self, key: str, message: str) -> KeyMistake:
        return _located(self.sources, key, message)


def _located(sources: tuple[tuple[Location, BaseModel], ...], key: str, message: str) -> KeyMistake:
    """A mistake at the patch that set this key."""
    wanted = tuple(key.split("."))
    setters = (
        place
        for place, patch in sources
        for path, _ in leaves(written(patch, Patch.model_fields))
        if path[: len(wanted)] == wanted
    )
    location = next(setters, ())
    names = [
        f"'{name}'"
        for place, patch in sources
        if place
        and place != location
        and "task" in patch.model_fields_set
        and (name := getattr(patch, "name", ""))
    ]
    return KeyMistake(key, message + f" (With {' and '.join(names)}.)" * bool(names), location)


def draft_block(
    study: Study, combination: Combination, block: Block, place: Location, readings: Readings
) -> Draft:
    settings = merged(
        combination.applied_to(study), written(block, ("task", "policy", "params", "robot", "text"))
    )
    levels = ((each.location, each.level) for each in combination.placed)
    sources = ((place, block), *levels, ((), study))
    with _placing(sources, "task."):
        task, lists = complete_task(study, settings.task, readings)
    with _placing(sources, ""):
        # A condition without advice is without it, whichever robots a block calls on.
        silenced = not block.policy and any(
            each.level.policy == NO_POLICY for each in combination.placed
        )
        roles = () if silenced else tuple(_roles(settings, block, has_table=bool(lists)))
    for role in roles:
        is_own = role.key and "lab" in settings.robots[role.key].model_fields_set
        with _placing(sources, f"robots.{role.key}.lab." if is_own else "robot.lab."):
            role.character.lab.check()
    return Draft(block, combination, settings, task, lists, roles, sources)


@contextmanager
def _placing(sources: tuple[tuple[Location, BaseModel], ...], prefix: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        location, message = describe(error.errors()[0], Task)
        raise _located(sources, prefix + ".".join(map(str, location)), message) from None
    except KeyMistake as mistake:
        raise _located(sources, prefix + mistake.key, str(mistake)) from None


def _roles(settings: Patch, block: Block, has_table: bool) -> Iterator[Role]:
    if len(set(block.robots)) < len(block.robots):
        raise KeyMistake(
            "robots", f"of the block '{block.name}' lists a robot twice. List it once."
        )
    policy, params = settings.policy, settings.params
    keeps_policy = policy == NO_POLICY or (has_table and policy == TABLE_POLICY)
    if block.practice and not (block.policy or block.robots or keeps_policy):
        policy, params = PRACTICE_POLICY, {}
    shared = NamedRobot.model_construct(
        **{key: getattr(settings.robot, key) for key in Character.model_fields},
        policy=policy,
        params=params,
    )
    for key in block.robots or [""]:
        if key and key not in settings.robots:
            remedy = suggest(key, settings.robots) if settings.robots else f"Add [robots.{key}]."
            raise KeyMistake(
                "robots", f"has no '{key}', whom the block '{block.name}' calls on. {remedy}"
            )
        robot = merged(shared, {"name": key} | written(settings.robots[key])) if key else shared
        if key and (block.policy or block.params):
            robot = merged(robot, written(block, ("policy", "params")))
        if not robot.policy:
            raise KeyMistake(
                "policy",
                f"is missing for the block '{block.name}'. Give each of the [[conditions]] one, "
                'as in policy = "greedy"; or set it at the top of the file or in the block.',
            )
        if robot.policy.partition("@")[0] != NO_POLICY:
            yield Role(key, robot, robot.policy, robot.params)
