"""Plays simulated people against policies, with the draws and the code of the live server."""

from trustbandit.simulator.instances import Curves, simulate_instances
from trustbandit.simulator.studies import Totals, Trials, simulate_totals, simulate_trials

__all__ = ["Curves", "Totals", "Trials", "simulate_instances", "simulate_totals", "simulate_trials"]
