"""The documented home of `recover`."""

from .planning.recovery import Recovery, recover

__all__ = ["Recovery", "recover"]
