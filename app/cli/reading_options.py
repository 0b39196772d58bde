"""The flags that tell the reader about a table, for every command that takes one."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

_PAIR = re.compile(r"[A-Za-z_ ]+=")
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class ReadingCommand(click.Command):
    """A command on which one --map may be followed by several ROLE=COLUMN pairs."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for arg in args:
            after_pair = spread[-2:-1] == ["--map"] or "".join(spread[-1:]).startswith("--map=")
            spread += ["--map", arg] if after_pair and _PAIR.match(arg) else [arg]
        return super().parse_args(ctx, spread)


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise click.BadParameter(f"write {pair!r} as {option.metavar}.")
        if name.endswith("!"):
            name = name[:-1].rstrip() + "!"
            value = f"{pairs.pop(name)},{value}" if name in pairs else value
        if name in pairs:
            raise click.BadParameter(f"{name!r} is given twice. Keep one.")
        pairs[name] = value
    return pairs


def _codes(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    columns: dict[str, dict[str, str]] = {}
    for text in given:
        column, _colon, pairs = text.partition(":")
        for pair in pairs.split(","):
            old, equals, new = (part.strip() for part in pair.rpartition("="))
            if not (column and equals):
                raise click.BadParameter(f"write {text!r} as {option.metavar}.")
            columns.setdefault(column.strip(), {})[old] = new
    return columns


_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "mapping": (
        "--map",
        {
            "metavar": "ROLE=COLUMN",
            "multiple": True,
            "callback": _pairs,
            "help": "The column that plays a role: participant, block, trial, condition, adviser, "
            "recommended, chosen, own_pick, followed, reward, success, right_arm, confidence, "
            "trust_set, rating or rt_ms; or means or covariates (several columns, with commas). "
            "A+B joins two columns into one ID, and * stands for the trial number in a wide "
            "table. Repeatable. ROLE= alone ignores a column of that name.",
        },
    ),
    "first_arm": (
        "--first-arm",
        {"type": click.IntRange(0, 1), "metavar": "0|1", "help": "The number of the first arm."},
    ),
    "arms": (
        "--arms",
        {"metavar": "NAME,NAME", "help": "The arms' names, in the order of their means."},
    ),
    "rating_scale": (
        "--rating-scale",
        {"metavar": "LOW,HIGH", "help": "The ends of the rating scale, if not 0 and 1."},
    ),
    "repeats": (
        "--repeats",
        {
            "type": click.Choice(["first", "last"], case_sensitive=False),
            "help": "Which row to keep of a trial that is recorded twice.",
        },
    ),
    "where": (
        "--where",
        {
            "metavar": "COLUMN=VALUE",
            "multiple": True,
            "callback": _pairs,
            "help": "Read only the rows with this value (or these, with commas); with != in "
            "place of =, only the others. Repeatable.",
        },
    ),
    "recode": (
        "--recode",
        {
            "metavar": "COLUMN:OLD=NEW,...",
            "multiple": True,
            "callback": _codes,
            "help": "Change the codes of a column or a role, as in choice:L=left,R=right. OLD= "
            "alone makes a code missing, and OLD may be a comparison such as <0. Repeatable.",
        },
    ),
    "missing": (
        "--missing",
        {"metavar": "CODE,CODE", "help": "Your own codes for a missing value, such as -99."},
    ),
    "decimal": (
        "--decimal",
        {
            "type": click.Choice(list(_DECIMAL_MARKS), case_sensitive=False),
            "metavar": "point|comma",
            "callback": lambda _context, _option, name: _DECIMAL_MARKS.get(name),
            "help": "The decimal mark, where 1.234 or 1,234 could be either.",
        },
    ),
    "encoding": (
        "--encoding",
        {"metavar": "NAME", "help": "The code page of a file that is not Unicode, such as cp1251."},
    ),
    "sheet": (
        "--sheet",
        {"metavar": "NAME", "help": "The sheet or table to read, of a file with several."},
    ),
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags. The command gets them as `reading`, keyword arguments for `load_dataset`."""

    @functools.wraps(command)
    def with_reading(*args: Any, **given: Any) -> Any:
        flags = {name: given.pop(name) for name in _OPTIONS}
        reading = {name: value for name, value in flags.items() if value not in (None, {})}
        return command(*args, reading=reading, **given)

    for name, (flag, settings) in reversed(_OPTIONS.items()):
        click.option(flag, name, **settings)(with_reading)
    return with_reading
