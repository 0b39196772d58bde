"""How many people a design needs, by simulation."""

from analysis.power.output import draw_power, write_power
from analysis.power.plan import Power, estimate_power

__all__ = ["Power", "draw_power", "estimate_power", "write_power"]
