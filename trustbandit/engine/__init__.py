"""One person's way through their plan, step by step. No I/O: the server stores what it returns."""

from trustbandit.engine.run import Entry, Run, Tally
from trustbandit.engine.steps import Json, Step

__all__ = ["Entry", "Json", "Run", "Step", "Tally"]
