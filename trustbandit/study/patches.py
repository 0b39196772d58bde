"""Conditions, factors and blocks. Each is a patch: it says only what differs."""

from collections.abc import Iterator
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    WrapSerializer,
    model_validator,
)
from pydantic_core.core_schema import SerializationInfo

from trustbandit.study.payment import Payment, Score
from trustbandit.study.questions import Questionnaire, Quiz
from trustbandit.study.robots import NamedRobot, Params, PolicyName, Robot
from trustbandit.study.section import (
    Label,
    Location,
    Name,
    Section,
    Wording,
    fold_keys,
    require_distinct,
)
from trustbandit.study.task import TaskSettings
from trustbandit.study.wording import check_wording

MAX_BLOCKS = 60
_S = TypeVar("_S", bound=BaseModel)


def _checked_text(text: dict[str, str], info: ValidationInfo) -> dict[str, str]:
    text = fold_keys(text)
    if not (info.context or {}).get("stored"):
        check_wording(text)
    return text


def _as_written(patch: BaseModel, _: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
    return patch.model_dump(mode=info.mode, exclude_unset=True)


Text = Annotated[dict[str, Wording], AfterValidator(_checked_text)]
# A patch is stored without its defaults, which would otherwise replace what it inherits.
AS_WRITTEN = WrapSerializer(_as_written)
Robots = dict[Label, Annotated[NamedRobot, AS_WRITTEN]]


class Block(Section):
    name: Label = Field(description="The block's name in the data. People never see it.")
    task: TaskSettings = Field(TaskSettings(), description="What differs from `[task]`.")
    policy: PolicyName | None = Field(None, description="Its policy, whatever the condition.")
    params: Params = Field({}, description="The policy's parameters.")
    robot: Robot = Field(Robot(), description="What differs from `[robot]`.")
    robots: list[Label] = Field([], max_length=6, description="Which of `[robots]` advise in it.")
    same_robot: bool = Field(False, description="Keep the robot of the block before.")
    text: Text = Field({}, description="Its own words. `block_md` is shown before it.")
    practice: bool = Field(False, description="Its points do not count, and it is not analysed.")
    repeat: int = Field(1, ge=1, le=MAX_BLOCKS, description="Play it this many times in a row.")
    fixed: bool = Field(
        False,
        description="It keeps its place under `block_order`. At the start or the end of the list, "
        "it is played once, outside the within-person conditions.",
    )
    wait_hours: float | None = Field(
        None,
        gt=0,
        le=8760,
        description="It, or the first of its repeats, opens only this long after the step before.",
    )


Blocks = list[Annotated[Block, AS_WRITTEN]]


class Patch(Section):
    """Settings that replace the study's. Tables merge key by key, and lists replace."""

    policy: PolicyName | None = Field(
        None, description="The policy that advises. `NAME@2` is its version 2."
    )
    params: Params = Field({}, description="The policy's parameters.")
    task: TaskSettings = Field(TaskSettings(), description="The task.")
    robot: Robot = Field(Robot(), description="The robot's name, look and words.")
    robots: Robots = Field(
        {}, max_length=20, description="Robots that blocks call on by name, as `[robots.Ada]`."
    )
    blocks: Blocks = Field([], max_length=MAX_BLOCKS, description="Blocks that differ.")
    text: Text = Field({}, description="Replacements for the words that people see.")
    quiz: Quiz | None = Field(None, description="A comprehension quiz after the instructions.")
    questionnaires: list[Questionnaire] = Field([], max_length=20, description="Questionnaires.")
    score: Score = Field(Score(), description="An endowment, and a floor on the score.")
    payment: Payment | None = Field(None, description="Fee and bonus.")


class Level(Patch):
    name: Label = Field(description="Its name in the data. People never see it.")
    weight: int = Field(1, ge=1, le=100, description="Relative share of people (between only).")


class Condition(Level):
    """A level of the factor that every study has."""


class Factor(Section):
    name: Name = Field(description="The export has it as the column `factor_NAME`.")
    within: bool = Field(False, description="Each person meets all of its levels.")
    levels: list[Annotated[Level, AS_WRITTEN]] = Field(
        min_length=2,
        max_length=20,
        description="Each has a `name`, and patches as a condition does.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct("levels", (level.name for level in self.levels))
        return self


def written(patch: BaseModel, keys: Any = None) -> dict[str, Any]:
    """What the file says in this table, of `keys` if they are given."""
    return {k: getattr(patch, k) for k in patch.model_fields_set if keys is None or k in keys}


def merged(base: _S, changes: dict[str, Any]) -> _S:
    """A patch that names a policy starts that policy's parameters afresh."""
    fresh: dict[str, Any] = {"params": changes.get("params", {})} if changes.get("policy") else {}
    update = {key: merged_value(getattr(base, key), value) for key, value in changes.items()}
    return base.model_copy(update=update | fresh)


def merged_value(old: Any, new: Any) -> Any:
    if isinstance(old, BaseModel) and isinstance(new, BaseModel):
        return merged(old, written(new))
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged_value(old.get(key), value) for key, value in new.items()}
    return new


def leaves(table: dict[str, Any], path: Location = ()) -> Iterator[tuple[Location, Any]]:
    """Each single setting in a patch, by its path."""
    for key, value in table.items():
        inner = written(value) if isinstance(value, BaseModel) else value
        if isinstance(inner, dict):
            yield from leaves(inner, (*path, key))
        else:
            yield (*path, key), value
