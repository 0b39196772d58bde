"""What a user can say about a file, and what to advise where it could mean two things."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Remedies:
    """The ends of messages. These mend the file; a caller that has flags gives its own."""

    undecodable: str = ""
    garbled: str = "save the file as UTF-8."
    several_sheets: str = "Keep only the one with the table, or name that one 'trials'."
    not_a_number: str = "If it stands for a missing value, leave the cell empty."
    not_a_flag: str = "Write 1 or 0, yes or no, or TRUE or FALSE."
    decimal_mark: str = "Write it without a thousands separator, or with one more decimal place."


@dataclass(frozen=True, kw_only=True)
class SheetSettings:
    missing: Sequence[str] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    remedies: ClassVar[Remedies] = Remedies()
