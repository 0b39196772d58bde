"""Designs in which trust cannot be told from the passing of time."""

from collections.abc import Hashable, Iterator
from itertools import product

from trustbandit.study.design import design_of
from trustbandit.study.plan import BlockPlan, Plan, RobotPlan
from trustbandit.study.planner import plan_for
from trustbandit.study.schema import Study

# How good a robot's advice is set to be, from the start of a block to its end.
_Script = tuple[Hashable, ...]
_SHUFFLES_TRIED = 20


def time_warnings(study: Study) -> list[str]:
    """A warning if the advice gets better or worse at the same trials for everyone advised."""
    sessions = filter(None, map(_session, _plans(study)))
    blocks = next(sessions, ())
    scripts = [script for block in blocks for script in block]
    if not blocks or None in scripts or any(other != blocks for other in sessions):
        return []
    if len(set(blocks)) == 1 and all(len(set(script or ())) == 1 for script in scripts):
        return []
    return [
        "The advice is good and bad at the same times for everyone, so trust is confounded with "
        "time: boredom or practice could move following in the same way, and the trust models "
        "may answer `undecided`. To tell them apart, give another condition another order, such "
        "as the schedule reversed, or shuffle the rows or blocks."
    ]


def _plans(study: Study) -> Iterator[Plan]:
    """Of every cell and list, and in several orders where the study shuffles."""
    design = design_of(study)
    shuffles = "shuffled" in (study.within_order, study.block_order) or any(
        draft.lists and draft.task.list_order == "shuffled" for draft in design.drafts
    )
    keys = range(_SHUFFLES_TRIED if shuffles else 1)
    for key, first_list, cell in product(keys, range(design.n_lists), range(len(design.cells))):
        yield plan_for(study, cell, 0, first_list, key)


def _session(plan: Plan) -> tuple[tuple[_Script | None, ...], ...]:
    advised = (block for block in plan.real_blocks if block.robots)
    return tuple(tuple(_script(block, robot) for robot in block.robots) for block in advised)


def _script(block: BlockPlan, robot: RobotPlan) -> _Script | None:
    """None where it differs from person to person."""
    params, n_trials = robot.params, block.task.trials
    if robot.policy == "scripted":
        if (errors := params.get("errors")) is not None:
            return tuple(trial not in errors for trial in range(1, n_trials + 1))
        return tuple(params.get("schedule") or [params.get("reliability", "default")])
    if robot.policy != "table" or not block.rows or block.task.shuffle_rows:
        return None
    return tuple(
        row.recommended == row.right
        if row.right is not None
        else repr((row.recommended, row.rewards, row.means))
        for row in block.rows[:n_trials]
    )
