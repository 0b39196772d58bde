"""Put the user's own codes into ours: --recode choice:L=left,R=right,0=."""

import operator
import re
from collections.abc import Callable, Mapping

from trustbandit.errors import InputError, suggest
from trustbandit.sheets.sheet import Cells, clean, header_key, listed, quoted
from trustbandit.sheets.spellings import readings

_COMPARISON = re.compile(r"([<>]=?)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def spelling(text: str) -> str:
    """One spelling for Left and left, and for 1 and 1.0. As an ID, 007 stays apart from 7."""
    return re.sub(r"^\+?(-?\d+)[.,]00?$|^\+(\d+)$", r"\1\2", text.replace("−", "-")).casefold()


def recode(
    columns: dict[str, Cells], roles: Mapping[str, str], wanted: Mapping[str, Mapping[str, str]]
) -> dict[str, Cells]:
    """`roles` gives the role of each column. A name is a role's or, failing that, a header."""
    recoded = dict(columns)
    for target, codes in wanted.items():
        key = header_key(target)
        names = [name for name in columns if header_key(roles[name]) == key]
        names = names or [name for name in columns if header_key(columns[name].header) == key]
        if not names:
            offered = [*roles.values(), *(cells.header for cells in columns.values())]
            raise InputError(
                f"--recode names {quoted(target)}, which is neither a role nor a column that is "
                f"read. {suggest(target, offered)}"
            )
        for name in names:
            recoded[name] = _recoded(recoded[name], codes)
    return recoded


def _recoded(cells: Cells, codes: Mapping[str, str]) -> Cells:
    texts = cells.distinct[0]
    tests = [(_test(old), new) for old, new in codes.items()]
    if not any(fits(text) for fits, _ in tests for text in texts):
        raise InputError(
            f"Column {quoted(cells.header)} of {cells.file} holds none of {listed(codes)}. Give "
            f"--recode some of {listed(texts, 10)}."
        )
    return cells.recoded([next((new for fits, new in tests if fits(t)), t) for t in texts])


def _test(old: str) -> Callable[[str], bool]:
    comparison = _COMPARISON.fullmatch(old.strip())
    if comparison is None or (bound := number_in(comparison[2])) is None:
        return lambda text: spelling(text) == spelling(clean(old))
    compare = _OPERATORS[comparison[1]]
    return lambda text: text == old or ((x := number_in(text)) is not None and compare(x, bound))


def number_in(text: str) -> float | None:
    """A text's number, taking a lone point or comma as the decimal mark."""
    return min(readings(text).values(), key=abs, default=None)
