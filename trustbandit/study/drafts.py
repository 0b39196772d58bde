"""One block under one combination of levels: every patch applied, and the result checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ValidationError

from trustbandit.errors import InputError, suggest
from trustbandit.study.crossing import Combination
from trustbandit.study.mistakes import describe
from trustbandit.study.patches import Block, Patch, leaves, merged, written
from trustbandit.study.robots import Character, NamedRobot
from trustbandit.study.rows import RowReader, TableRow
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake, Location
from trustbandit.study.task import Task, TaskSettings

TABLE_POLICY, PRACTICE_POLICY, NO_POLICY = "table", "practice", "none"
# Policies that can keep to the arms on offer.
_TOLD_THE_TRIAL = ("scripted", TABLE_POLICY, PRACTICE_POLICY)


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


def draft_block(study: Study, combination: Combination, block: Block, place: Location) -> Draft:
    settings = merged(
        combination.applied_to(study), written(block, ("task", "policy", "params", "robot", "text"))
    )
    levels = ((each.location, each.level) for each in combination.placed)
    sources = ((place, block), *levels, ((), study))
    with _placing(sources, "task."):
        task, lists = _complete_task(study, settings.task)
    with _placing(sources, ""):
        roles = tuple(_roles(settings, block, has_table=bool(lists)))
        draft = Draft(block, combination, settings, task, lists, roles, sources)
        for role in roles:
            _check_role(draft, role)
    for role in roles:
        is_own = role.key and "lab" in settings.robots[role.key].model_fields_set
        with _placing(sources, f"robots.{role.key}.lab." if is_own else "robot.lab."):
            role.character.lab.check()
    return draft


@contextmanager
def _placing(sources: tuple[tuple[Location, BaseModel], ...], prefix: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        location, message = describe(error.errors()[0], Task)
        raise _located(sources, prefix + ".".join(map(str, location)), message) from None
    except KeyMistake as mistake:
        raise _located(sources, prefix + mistake.key, str(mistake)) from None


def _complete_task(study: Study, given: TaskSettings) -> tuple[Task, dict[str, list[TableRow]]]:
    values = {key: value for key, value in given if value is not None}
    values.setdefault("shuffle_arms", not given.table)
    if not given.table:
        return Task.model_validate(values), {}
    if given.table not in study.frozen.tables:
        raise KeyMistake("table", "has not been read. Open the study with load_study.")
    reader = RowReader(study.frozen.tables[given.table], given)
    lists = reader.lists()
    rows = [row for each in lists.values() for row in each]
    lengths = sorted({len(each) for each in lists.values()})
    if given.trials is None and len(lengths) > 1:
        raise KeyMistake(
            "table",
            f"has lists of {lengths[0]} to {lengths[-1]} rows. Even them out, or set `trials`.",
        )
    if values.setdefault("trials", lengths[0]) > lengths[0]:
        raise KeyMistake(
            "trials",
            f"is more than the {lengths[0]} rows of {given.table}. Lower it, or remove it.",
        )
    values["arms"] = reader.arm_names
    if reader.gives_payoffs:
        values.pop("means", None)
    elif not given.means and given.feedback != "none":
        raise KeyMistake(
            "table",
            "says nothing of what the arms pay. Add columns reward_0, reward_1…, name the column "
            'of right answers in columns.right, or set feedback = "none".',
        )
    if paid := [reward for row in rows for reward in row.rewards or ()]:
        low, high = min(*paid, given.range[0]), max(*paid, given.range[1])
        if given.range != [0, 1] and [low, high] != given.range:
            raise KeyMistake(
                "range", f"must hold the rewards of {given.table}, {min(paid):g} to {max(paid):g}."
            )
        values["range"] = [round(low, 6), round(high, 6)]
    task = Task.model_validate(values)
    _check_table(task, rows)
    return task, lists


def _check_table(task: Task, rows: list[TableRow]) -> None:
    for row in rows:
        try:
            if row.means and not row.rewards:
                task.check_means("table", row.means)
        except KeyMistake as mistake:
            raise KeyMistake(
                "table", f"{task.table}, row {row.number}: the means {mistake}"
            ) from None
        if task.advice == "bet" and len(row.offered or ()) > 2:
            raise KeyMistake(
                "advice", f"cannot be a bet: row {row.number} offers more than two arms."
            )
    if task.decks and not rows[0].rewards:
        raise KeyMistake("decks", "needs the columns reward_0, reward_1… in the table. Add them.")
    if task.shuffle_arms and not rows[0].options and any(row.stimulus or row.say for row in rows):
        raise KeyMistake(
            "shuffle_arms",
            "would move the answers away from the arms' names, which the table's words and stimuli "
            "speak of. Remove it, or give each trial's options in columns.options.",
        )
    if task.offered and any(isinstance(row.recommended, int) for row in rows):
        raise KeyMistake(
            "offered", "could leave out the advised arm. Say what is on offer in columns.offered."
        )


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
        if key and block.policy:
            robot = merged(robot, written(block, ("policy", "params")))
        if not robot.policy:
            raise KeyMistake(
                "policy",
                f"is missing for the block '{block.name}'. Give each of the [[conditions]] one, "
                "as in "
                'policy = "greedy"; or set it at the top of the file or in the block.',
            )
        if robot.policy.partition("@")[0] != NO_POLICY:
            yield Role(key, robot, robot.policy, robot.params)


def _check_role(draft: Draft, role: Role) -> None:
    task, says = draft.task, role.character.says
    rows = [row for each in draft.lists.values() for row in each]
    own = f"robots.{role.key}." if role.key and draft.settings.robots[role.key].policy else ""
    name = role.policy.partition("@")[0]
    if name == TABLE_POLICY and not any(row.recommended is not None for row in rows):
        raise KeyMistake(
            f"{own}policy", "needs a task.table with advice in a column `recommended`. Add one."
        )
    if name == TABLE_POLICY and role.params:
        raise KeyMistake(
            f"{own}params", "is not for the policy 'table', which takes none. Remove it."
        )
    if (task.offered or task.columns.offered) and name not in _TOLD_THE_TRIAL:
        raise KeyMistake(
            f"{own}policy", "could advise an arm that is not on offer. Use `scripted` or `table`."
        )
    by_own_pick = role.params.get("target") == "own-pick" or (
        name == TABLE_POLICY and any(row.recommended in ("agree", "disagree") for row in rows)
    )
    if by_own_pick and (task.response != "own-first" or task.advice in ("after", "bet")):
        raise KeyMistake(
            "task.response",
            'must be "own-first", with advice before the final choice, for a robot that goes by '
            "the own pick.",
        )
    if task.feedback == "none" and (says.after_error or says.after_success):
        raise KeyMistake(
            "robot.says",
            'would give away rewards that feedback = "none" hides. Remove after_error and '
            "after_success.",
        )
    stated = role.character.confidence or (rows and all(row.confidence is not None for row in rows))
    spoken = str(says) + "".join(row.say for row in rows if row.confidence is None)
    if "{confidence}" in spoken and not stated:
        raise KeyMistake(
            "robot.says",
            "or the table's `say` has {confidence}, but none is given. Add robot.confidence, or a "
            "column `confidence`.",
        )
    known = [each.key.casefold() for each in draft.roles]
    for row in rows if task.columns.robot else ():
        if row.robot and row.robot.casefold() not in known:
            remedy = (
                suggest(row.robot, draft.block.robots)
                if draft.block.robots
                else "List the block's `robots`."
            )
            raise KeyMistake(
                "task.table",
                f"{task.table}, row {row.number}: '{row.robot}' is not one of the block's robots. "
                f"{remedy}",
            )


def check_policies(draft: Draft) -> list[str]:
    """Refuse a policy that cannot run; return a warning for each way that one degenerates."""
    from trustbandit.policies import check_policy, policy_version

    warnings = []
    for role in draft.roles:
        own = f"robots.{role.key}." if role.key and draft.settings.robots[role.key].policy else ""
        if role.policy in (TABLE_POLICY, f"{TABLE_POLICY}@1", PRACTICE_POLICY):
            continue
        key, task = "policy", draft.task
        turns = task.trials if task.turns == "chosen" else -(-task.trials // len(draft.roles))
        try:
            policy_version(role.policy)
            key = "params"
            warnings += check_policy(role.policy, role.params, task.n_arms, turns, task.briefing)
        except InputError as error:
            raise draft.mistake(own + key, f"is wrong: {error}") from None
    return warnings
