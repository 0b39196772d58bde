"""Designs in which trust cannot be told from the passing of time."""

from collections.abc import Hashable, Iterator, Sequence

from trustbandit.study.design import design_of
from trustbandit.study.drafts import Draft, Role
from trustbandit.study.schema import Study

# How good a robot's advice is set to be, from the start of a block to its end.
_Script = tuple[Hashable, ...]


def time_warnings(study: Study) -> list[str]:
    """A warning if the advice gets better or worse at the same trials for everyone advised."""
    sessions = set()
    for drafts in _sessions(study):
        real = [draft for draft in drafts if draft.roles and not draft.block.practice]
        sessions.add(tuple(tuple(_script(draft, role) for role in draft.roles) for draft in real))
    sessions.discard(())
    if len(sessions) != 1:
        return []
    blocks = sessions.pop()
    scripts = [script for block in blocks for script in block]
    if None in scripts:
        return []
    if len(set(blocks)) == 1 and all(len(set(script or ())) == 1 for script in scripts):
        return []
    return [
        "The advice is good and bad at the same times for everyone, so trust is confounded with "
        "time: boredom or practice could move following in the same way, and the trust models "
        "may answer `undecided`. To tell them apart, give another condition another order, such "
        "as the schedule reversed, or shuffle the rows or blocks."
    ]


def _sessions(study: Study) -> Iterator[list[Draft]]:
    """The blocks of each cell, and in a second order wherever the study shuffles them."""
    for cell in design_of(study).cells:
        yield cell.drafts
        within = range(len(cell.group.passes))
        if study.within_order == "shuffled":
            yield cell.group.drafts(_rotated(within), cell.block_order)
        if study.block_order == "shuffled":
            yield cell.group.drafts(cell.within_order, _rotated(range(cell.group.n_movable)))


def _rotated(order: Sequence[int]) -> list[int]:
    return [*order[1:], *order[:1]]


def _script(draft: Draft, role: Role) -> _Script | None:
    """None where it differs from person to person."""
    policy, params = role.policy.partition("@")[0], role.params
    if policy == "scripted":
        if (errors := params.get("errors")) is not None:
            return tuple(trial not in errors for trial in range(1, draft.task.trials + 1))
        return tuple(params.get("schedule") or [params.get("reliability", "default")])
    if policy != "table" or draft.task.shuffle_rows:
        return None
    lists = {
        tuple(
            repr((row.recommended, row.right, row.rewards, row.means))
            for row in rows[: draft.task.trials]
        )
        for rows in draft.lists.values()
    }
    return lists.pop() if len(lists) == 1 else None
