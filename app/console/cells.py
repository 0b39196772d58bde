"""Which cell a person is in, and what the console may show of it while conditions are hidden."""

from functools import cached_property

import sqlalchemy as sa

from app.participation.backend import Backend
from app.storage.studies import Version
from app.storage.tables import Row
from trustbandit.assignment import cell_names
from trustbandit.study import BlockPlan
from trustbandit.study.design import design_of
from trustbandit.study.planner import plan_for


class VersionCells:
    def __init__(self, version: Version) -> None:
        self._study = version.study
        self.names = cell_names(version.study)

    @cached_property
    def look_alike(self) -> bool:
        """Whether a person's steps and trials say nothing of their cell."""
        plans = (plan_for(self._study, cell) for cell in range(len(design_of(self._study).cells)))
        shapes = (
            (bool(plan.quiz), len(plan.questionnaires), *map(_shape, plan.blocks)) for plan in plans
        )
        first = next(shapes)
        return all(shape == first for shape in shapes)


def _shape(block: BlockPlan) -> object:
    return block.task, len(block.robots), len(block.questionnaires), block.wait_hours


class Cells:
    """For the people of one page, who may have begun under different versions."""

    def __init__(self, backend: Backend, connection: sa.Connection, people: list[Row]) -> None:
        ids = {person.version_id for person in people}
        self._of = {each: VersionCells(backend.version(connection, each)) for each in ids}

    def name(self, person: Row) -> str:
        return self._of[person.version_id].names[person.cell]

    def look_alike(self, person: Row) -> bool:
        return self._of[person.version_id].look_alike
