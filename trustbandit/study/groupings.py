"""The ways in which a design sorts trials into groups that can be compared."""

from collections.abc import Iterator

from trustbandit.study.plan import BlockPlan
from trustbandit.study.planner import every_block
from trustbandit.study.rows import carried_name
from trustbandit.study.schema import Study

CONDITION, BLOCK, ROBOT, FACTOR = "condition", "block_name", "robot", "factor_"


def label(value: object) -> str:
    """A level as text, with 2.0 as 2."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def levels_in(block: BlockPlan, column: str) -> list[str]:
    """The values that this column of the trial table takes in a block."""
    if column in (CONDITION, BLOCK):
        return [block.condition if column == CONDITION else block.name]
    if column == ROBOT:
        return [robot.name for robot in block.robots if robot.character.name]
    if column.startswith(FACTOR):
        level = block.levels.get(column.removeprefix(FACTOR))
        return [level] if level else []
    rows = block.rows or []
    headers = [h for row in rows[:1] for h in row.carried if carried_name(h) == column]
    cells = (row.carried[header] for header in headers for row in rows)
    return list(dict.fromkeys(label(cell) for cell in cells if cell not in (None, "")))


def groupings(study: Study) -> dict[str, list[str]]:
    """Each such column of the trial table, with its levels in the study file's order."""
    found = {CONDITION: [condition.name for condition in study.conditions]}
    found |= {FACTOR + f.name: [level.name for level in f.levels] for f in study.factors}
    blocks = list(every_block(study))
    for column in dict.fromkeys((BLOCK, ROBOT, *_carried(blocks))):
        met = (level for block in blocks for level in levels_in(block, column))
        found[column] = list(dict.fromkeys(met))
    return found


def grouping_title(column: str) -> str:
    return "block" if column == BLOCK else column.removeprefix(FACTOR)


def _carried(blocks: list[BlockPlan]) -> Iterator[str]:
    for block in blocks:
        for row in (block.rows or [])[:1]:
            yield from map(carried_name, row.carried)
