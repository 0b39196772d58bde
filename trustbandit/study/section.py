"""What every table of a study file shares."""

from collections.abc import Iterable
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, StringConstraints, model_validator

from trustbandit.errors import suggest

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$", max_length=64)]
Label = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=64, pattern=r"^[^|\x00-\x1f]+$"
    ),
]
Words = Annotated[str, StringConstraints(min_length=1, max_length=50_000, pattern=r"^[^\x00]+$")]
FileName = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=250, pattern=r"^[^\x00]+$"),
]
# A text that may be empty, to leave it out.
Wording = Annotated[str, StringConstraints(max_length=50_000, pattern=r"^[^\x00]*$")]
Location = tuple[str | int, ...]


class KeyMistake(ValueError):
    """A mistake that involves several keys, reported at the one most likely to be wrong."""

    def __init__(self, key: str, message: str, table: Location = ()) -> None:
        super().__init__(message)
        self.key = key
        self.location: Location = (*table, *key.split("."))


class Section(BaseModel):
    """A TOML table: frozen and strictly typed. Letter case is free in keys and fixed choices.

    TOML has no null, so `false` switches off a setting that may be absent.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _fold_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        folded = fold_keys(given, cls.model_fields)
        for key, value in folded.items():
            field = cls.model_fields.get(key)
            if field and value is False and _can_be_off(field.annotation):
                folded[key] = None
            if field and isinstance(value, str) and get_origin(field.annotation) is Literal:
                choices = get_args(field.annotation)
                folded[key] = value.strip().lower().replace("_", "-")
                if folded[key] not in choices:
                    folded[key] = value
        return folded


def _can_be_off(annotation: Any) -> bool:
    return NoneType in get_args(annotation) and bool not in get_args(annotation)


def fold_keys(table: dict[str, Any], known: Iterable[str] | None = None) -> dict[str, Any]:
    """Lower the case of keys (of the `known` ones, if given), refusing a key given twice."""
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = key.lower() if known is None or key.lower() in known else key
        if name in folded:
            raise KeyMistake(name, "is given twice, in different letter case. Keep one.")
        folded[name] = value
    return folded


def require_distinct(key: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise KeyMistake(key, f"'{name}' appears twice. Give each its own name.")
        seen.add(name.casefold())


def require_option(key: str, answer: str, options: list[str]) -> None:
    if answer not in options:
        raise KeyMistake(key, f"'{answer}' is not among the options. {suggest(answer, options)}")
