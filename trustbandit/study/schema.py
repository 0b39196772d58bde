"""A whole study file, as written. `plan` says what it means for one person."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from trustbandit.study.analysis_plan import Analysis, Exclusions
from trustbandit.study.frozen import Frozen
from trustbandit.study.patches import AS_WRITTEN, Condition, Factor, Patch
from trustbandit.study.recruitment import Recruitment
from trustbandit.study.section import KeyMistake, Label, Name, Words, require_distinct
from trustbandit.study.wording import chosen_words, shipped_words

MAX_TARGET = 1_000_000
Order = Literal["fixed", "shuffled", "counterbalanced", "rotated"]


class Study(Patch):
    name: Name = Field(description="The study's name in its link and its data.")
    description: Words | None = Field(None, description="For the export. People never see it.")
    seed: int | None = Field(
        None, ge=0, lt=2**63, description="Keys every random draw. Default: a secret one is made."
    )
    language: Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*$")] = (
        Field("en", description="Language tag of the wording, such as de or zh-Hans.")
    )
    noun: Label = Field(
        "machine", description="What the default wording calls an arm, such as `card`."
    )
    design: Literal["between", "within"] = Field(
        "between", description="Each person meets one condition, or all of them."
    )
    within_order: Order = Field(
        "counterbalanced",
        description="The order of within-person conditions: as written; drawn for each person; "
        "balanced for place and for what came before; or one cycle from balanced starts.",
    )
    block_order: Order = Field("fixed", description="The same, for `[[blocks]]`.")
    target: int | None = Field(
        None, ge=1, le=MAX_TARGET, description="Completed people wanted. Default: no limit."
    )
    conditions: list[Annotated[Condition, AS_WRITTEN]] = Field(
        [Condition(name="all")], min_length=1, max_length=20, description="The conditions."
    )
    factors: list[Factor] = Field(
        [], max_length=6, description="Crossed with the conditions and with each other."
    )
    recruitment: Recruitment = Field(Recruitment(), description="How people arrive and leave.")
    analysis: Analysis = Field(Analysis(), description="The main question, declared in advance.")
    exclusions: Exclusions = Field(Exclusions(), description="Who is left out of the analysis.")
    frozen: Frozen = Field(Frozen(), repr=False)

    @property
    def n_blocks(self) -> int:
        """The most blocks that anyone plays, without practice."""
        from trustbandit.study.planner import every_plan

        return max(len(plan.real_blocks) for plan in every_plan(self))

    @property
    def robot_names(self) -> list[str]:
        from trustbandit.study.planner import every_block

        return list(dict.fromkeys(r.name for block in every_block(self) for r in block.robots))

    @property
    def gives_advice(self) -> bool:
        return bool(self.robot_names)

    @property
    def default_words(self) -> dict[str, str]:
        """The defaults as they were when the file was read, and any added since."""
        return shipped_words() | self.frozen.words

    @property
    def wording(self) -> dict[str, str]:
        """The words before a person has a plan."""
        return chosen_words(self.default_words, (), self.noun) | self.text

    def condition(self, name: str) -> Condition:
        return next(condition for condition in self.conditions if condition.name == name)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct("conditions", (condition.name for condition in self.conditions))
        require_distinct("factors", (factor.name for factor in self.factors))
        met_by_all = {"factors": [level for f in self.factors if f.within for level in f.levels]}
        met_by_all["conditions"] = [*self.conditions] if self.design == "within" else []
        for key, levels in met_by_all.items():
            if any(level.weight != 1 for level in levels):
                raise KeyMistake(
                    key, "cannot have weights when everyone meets them all. Remove them."
                )
        return self
