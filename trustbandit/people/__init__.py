"""Simulated people, shared by the simulator and the bots."""

from trustbandit.people.kinds import OWN_POLICIES, PRESETS, Kind, make_kind
from trustbandit.people.person import SimulatedPerson

__all__ = ["OWN_POLICIES", "PRESETS", "Kind", "SimulatedPerson", "make_kind"]
