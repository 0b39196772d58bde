"""What a user can tell the reader. Each field is a keyword of `load` and a flag of `analyze`."""

import json
import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from trustbandit.errors import InputError, suggest
from trustbandit.sheets.settings import Remedies, SheetSettings

MISSING_HINT = "If it stands for a missing value, say so with --missing."


@dataclass(frozen=True)
class Options(SheetSettings):
    mapping: Mapping[str, str | Sequence[str] | None] = field(default_factory=dict)
    first_arm: int | None = None
    arms: Sequence[str] = ()
    rating_scale: Sequence[float] = ()
    repeats: str | None = None
    # As in `task!=practice`, a column that ends in ! must have none of the values.
    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    remedies = Remedies(
        undecodable="Or name its encoding with --encoding.",
        garbled="name the encoding, as in --encoding cp1251.",
        several_sheets="Choose one with --sheet NAME.",
        not_a_number=MISSING_HINT,
        not_a_flag="Say what the column's codes mean, as in --recode COLUMN:1=yes,2=no, or map "
        f"another. {MISSING_HINT}",
        decimal_mark="Name the file's decimal mark with --decimal point or --decimal comma.",
    )

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Check keywords as a user gave them. None means not given."""
        known = [option.name for option in fields(cls)]
        for name in given.keys() - set(known):
            raise InputError(f"There is no reading option '{name}'. {suggest(name, known)}")
        given = {name: value for name, value in given.items() if value is not None}
        for name in given.keys() & {"arms", "missing", "rating_scale"}:
            given[name] = split_list(given[name])
        if given.get("rating_scale"):
            given["rating_scale"] = _scale(given["rating_scale"])
        for name in given.keys() & {"mapping", "where", "recode"}:
            if not isinstance(given[name], Mapping):
                raise InputError(f"{name} must be a dict, not {given[name]!r}.")
        if "recode" in given:
            given["recode"] = {name: _codes(codes) for name, codes in given["recode"].items()}
        choices = {"first_arm": (0, 1), "repeats": ("first", "last"), "decimal": (".", ",")}
        for name, (one, other) in choices.items():
            if given.get(name, one) not in (one, other):
                raise InputError(f"{name} must be {one!r} or {other!r}, not {given[name]!r}.")
        return cls(**given)

    def keywords(self) -> dict[str, Any]:
        """What was given, as JSON holds it and `load` takes it."""
        given = json.loads(json.dumps(vars(self), default=_plain))
        return {name: value for name, value in given.items() if value not in (None, [], {})}

    def flags(self) -> str:
        """The same, as `analyze` takes it in a shell."""
        words = []
        for name, value in self.keywords().items():
            if name == "mapping":
                words += ["--map", *(f"{role}={_joined(given)}" for role, given in value.items())]
            elif name == "where":
                for column, wanted in value.items():
                    words += ["--where", f"{column}={_joined(wanted)}"]
            elif name == "recode":
                for column, codes in value.items():
                    words += ["--recode", f"{column}:{_joined([*map('='.join, codes.items())])}"]
            elif name == "decimal":
                words += ["--decimal", "point" if value == "." else "comma"]
            else:
                words += [f"--{name.replace('_', '-')}", _joined(value)]
        return shlex.join(words)


def split_list(given: object) -> list[str]:
    """The items of a list, or of text with commas between them."""
    items = given if isinstance(given, list | tuple) else str(given).split(",")
    return [str(item).strip() for item in items]


def _plain(value: Any) -> Any:
    return dict(value) if isinstance(value, Mapping) else str(value)


def _joined(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_joined, value))
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _codes(given: object) -> dict[str, str]:
    if not isinstance(given, Mapping) or not given:
        raise InputError('recode takes a dict for each column, as in {"choice": {"L": "left"}}.')
    return {str(old): "" if new is None else str(new) for old, new in given.items()}


def _scale(ends: list[str]) -> list[float]:
    try:
        low, high = map(float, ends)
    except ValueError:
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError("--rating-scale takes the lowest and the highest rating, as in 1,7.")
    return [low, high]
