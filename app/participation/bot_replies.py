"""Anyone can enrol as a bot, so a bot is sent no code, wherever the researcher has written one."""

from typing import Any, TypeVar

from app.export.code_removal import CodeRemover
from app.storage.studies import Version

_T = TypeVar("_T")
_REMOVERS: dict[tuple[str, str], CodeRemover | None] = {}


def hide_codes(version: Version, source: str, reply: _T) -> _T:
    if source != "simulated":
        return reply
    key = version.secret, version.source
    if key not in _REMOVERS:
        # Few studies have a code in their words, and the others' load tests should not pay for it.
        remover = CodeRemover([version.study.recruitment], version.secret)
        words: dict[str, Any] = version.study.model_dump(mode="json", exclude={"recruitment"})
        _REMOVERS[key] = remover if remover.from_json(words) != words else None
    needed = _REMOVERS[key]
    return needed.from_json(reply) if needed else reply
