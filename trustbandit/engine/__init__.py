"""One person's way through a study, step by step. No I/O: the server stores what it returns."""

from trustbandit.engine.answers import Json
from trustbandit.engine.run import Entry, Run, Tally

__all__ = ["Entry", "Json", "Run", "Tally"]
