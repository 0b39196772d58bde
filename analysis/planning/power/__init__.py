"""How many people a design needs, by simulation."""

from typing import TYPE_CHECKING, Any

from .estimate import Power, estimate_power

if TYPE_CHECKING:
    from .power_files import draw_power, write_power

__all__ = ["Power", "draw_power", "estimate_power", "write_power"]


def __getattr__(name: str) -> Any:
    """The first answer need not wait for Matplotlib."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import power_files

    return getattr(power_files, name)
