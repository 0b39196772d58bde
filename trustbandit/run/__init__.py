"""One person's way through a study, step by step. No I/O: the server stores what it returns."""

from trustbandit.run.answers import Json
from trustbandit.run.run import Entry, Run, Tally

__all__ = ["Entry", "Json", "Run", "Tally"]
