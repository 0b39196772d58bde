"""Turn validation errors into mistakes that name the key, its line and a likely fix."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from trustbandit.errors import InputError, suggest
from trustbandit.study.patches import Block, Condition, Level
from trustbandit.study.robots import NamedRobot
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake, Location, Section

_MOST_SHOWN = 30
# pydantic's names for the forms that a setting can take.
_FORM = re.compile(r"(list|function-\w+)\[.*\]|\[key\]|(constrained-)?(str|int|float)")
_REMEDIES = {
    "int_type": "must be a whole number, without quotes.",
    "float_type": "must be a number, without quotes, with a point for decimals.",
    "bool_type": "must be true or false, without quotes.",
    "string_type": "must be text in quotes.",
    "list_type": "must be a list in square brackets, or tables headed [[like this]].",
    "dict_type": "must be a table, such as { key = value }.",
    "model_type": "must be a table, headed [like this] or written { key = value }.",
}
_PATTERN_REMEDIES = {
    "^[A-Za-z0": "may hold only letters, digits, - and _, as in pilot-2.",
    "^[A-Za-z]": "must be a language tag such as en, de or zh-Hans.",
    "^https": "must be a web address that starts with https://.",
    "^[^|": "may not hold | or a line break.",
}


@dataclass(frozen=True)
class Mistake:
    key: str
    message: str
    line: int | None = None

    def __str__(self) -> str:
        return f"{f'line {self.line}: ' if self.line else ''}{self.key} {self.message}".strip()


class StudyError(InputError):
    """A study file that cannot be used, with every mistake found in it."""

    def __init__(self, mistakes: Iterable[Mistake], name: str = "The study file") -> None:
        self.mistakes = list(mistakes)
        count = len(self.mistakes)
        lines = [f"{name} has {count} mistake{'s' * (count != 1)}:"]
        lines += [f"  {mistake}" for mistake in self.mistakes[:_MOST_SHOWN]]
        super().__init__("\n".join(lines))


def mistake_at(location: Location, message: str, text: str) -> Mistake:
    """Entries of a list are shown counting from 1, as a person reads the file."""
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return Mistake(key.lstrip("."), message, _line_of(location, text))


def explain(error: ValidationError, text: str) -> list[Mistake]:
    """A setting that takes several forms fails once for each: the most telling failure is kept."""
    by_place: dict[Location, str] = {}
    for details in sorted(error.errors(), key=lambda each: each["type"].endswith("_type")):
        location, message = describe(details)
        if not any(known[: len(location)] == location for known in by_place if known != location):
            by_place.setdefault(location, message)
    mistakes = [mistake_at(location, message, text) for location, message in by_place.items()]
    return sorted(mistakes, key=lambda mistake: mistake.line or 0)


def describe(details: ErrorDetails, root: type[Section] = Study) -> tuple[Location, str]:
    kind, context = details["type"], details.get("ctx", {})
    location = tuple(part for part in details["loc"] if not _FORM.fullmatch(str(part)))
    cause = context.get("error")
    if isinstance(cause, KeyMistake):
        return (*location, *cause.location), str(cause)
    if cause is not None:
        return location, str(cause)
    if kind == "extra_forbidden":
        return location, f"is not a setting. {_right_key(location)}"
    if kind == "missing":
        meaning = _section_at(location[:-1], root).model_fields[str(location[-1])].description
        return location, f"is missing. Add it: {meaning}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        given = details["input"]
        return location, f"cannot be {given!r}. {suggest(str(given), choices)}"
    if kind == "string_pattern_mismatch":
        fitting = (v for k, v in _PATTERN_REMEDIES.items() if context["pattern"].startswith(k))
        return location, next(fitting, "holds a NUL character. Remove it.")
    plain = re.sub(r"^\w+ (input )?should", "must", details["msg"]).replace(" after validation", "")
    return location, _REMEDIES.get(kind, f"{plain}.")


def _right_key(location: Location) -> str:
    key = str(location[-1])
    homes = [path for path, section in sections() if key.lower() in section.model_fields]
    if homes:
        places = [f"under [{path}]" if path else "at the top, above any [table]" for path in homes]
        return f"It belongs {' or '.join(places[:3])}."
    return suggest(key, settings_of(_section_at(location[:-1])))


def settings_of(section: type[Section]) -> dict[str, FieldInfo]:
    """The keys that a file may set in this table."""
    return {key: field for key, field in section.model_fields.items() if field.description}


def sections() -> Iterator[tuple[str, type[Section]]]:
    """Every table of a study file, with its dotted path. What a patch repeats is listed once."""
    waiting: list[tuple[str, type[Section]]] = [("", Study)]
    while waiting:
        path, section = waiting.pop()
        yield path, section
        inherits = section in (Block, Condition, Level, NamedRobot)
        for key, field in reversed(section.model_fields.items()):
            if (inner := _section_in(field.annotation)) and not inherits:
                waiting.append((f"{path}.{key}".lstrip("."), inner))


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _section_at(location: Location, section: type[Section] = Study) -> type[Section]:
    for part in location:
        if field := section.model_fields.get(str(part)):
            section = _section_in(field.annotation) or section
    return section


def _line_of(location: Location, text: str) -> int | None:
    """The line of the key, or of the nearest table around it. tomllib keeps no positions."""
    lines: dict[Location, int] = {}
    repeats: Counter[Location] = Counter()
    table: Location = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]\]?\s*(#.*)?$", line):
            table = ()
            parts = header[2].lower().split(".")
            for depth, part in enumerate(parts, 1):
                table += (part,)
                if header[1] == "[[" and depth == len(parts):
                    lines.setdefault(table, number)
                    repeats[table] += 1
                if table in repeats:
                    table += (repeats[table] - 1,)
            lines.setdefault(table, number)
        elif key := re.match(r"\s*([\w.-]+)\s*=", line):
            lines.setdefault((*table, *key[1].lower().split(".")), number)
    wanted = tuple(part.lower() if isinstance(part, str) else part for part in location)
    return next((lines[wanted[:n]] for n in range(len(wanted), 0, -1) if wanted[:n] in lines), None)
