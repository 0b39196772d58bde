"""Keep typed text from becoming a formula when a spreadsheet opens a CSV file."""

import re

_SIGNS = "=+-@＝＋－＠"
_GUARDED_STARTS = (*_SIGNS, "\t", "\r", "\n", "'")
# A spreadsheet set for semicolons or tabs does not see our quotes, which then stand in mid-cell.
# To it, each of those and each line break starts a new cell, and the quotes after one vanish.
_NEW_CELL = r"(?<=[;\t\r\n])"
_FORMULA = rf"""(?='*[ "]*[{re.escape(_SIGNS)}\t])"""
_UNGUARDED = re.compile(_NEW_CELL + _FORMULA)
_GUARDED = re.compile(f"{_NEW_CELL}'{_FORMULA}")


def guard_words(text: str) -> str:
    """Put an apostrophe wherever a formula could start, under any separator."""
    guarded = _UNGUARDED.sub("'", text)
    return f"'{guarded}" if _needs_guard(text) else guarded


def unguard_words(text: str) -> str:
    """Undo `guard_words`."""
    if text.startswith("'") and _needs_guard(text[1:]):
        text = text[1:]
    return _GUARDED.sub("", text)


def _needs_guard(text: str) -> bool:
    return text.lstrip(" ").startswith(_GUARDED_STARTS)
