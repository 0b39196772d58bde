"""What a condition is assumed to do to people, who cannot read its words for themselves."""

from collections.abc import Mapping
from typing import Any

from trustbandit.errors import InputError, suggest
from trustbandit.people.kinds import Kind, changed
from trustbandit.study import BlockPlan, Study, every_block

# Changes of traits, by the name of a condition, a level or a block.
Assumed = Mapping[str, Mapping[str, Any]]


def kind_in(block: BlockPlan, kind: Kind, assumed: Assumed | None) -> Kind:
    for name, changes in (assumed or {}).items():
        if name in _names(block):
            kind = changed(kind, changes)
    return kind


def check_assumed(study: Study, assumed: Assumed) -> None:
    known = list(dict.fromkeys(name for block in every_block(study) for name in _names(block)))
    for name, changes in assumed.items():
        if name not in known:
            raise InputError(
                f"The study has no condition, level or block '{name:.60}'. {suggest(name, known)}"
            )
        sharing = [f.name for f in study.factors if name in (level.name for level in f.levels)]
        if len(sharing) > 1:
            raise InputError(f"Several factors have a level '{name}'. Write {sharing[0]}.{name}.")
        changed(Kind(), changes)


def _names(block: BlockPlan) -> list[str]:
    in_full = (f"{factor}.{level}" for factor, level in block.levels.items())
    return [block.condition, *block.levels.values(), block.name, *in_full]
