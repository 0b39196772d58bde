"""How many people a design needs, by simulation."""

from .estimate import Power, estimate_power
from .power_files import draw_power, write_power

__all__ = ["Power", "draw_power", "estimate_power", "write_power"]
