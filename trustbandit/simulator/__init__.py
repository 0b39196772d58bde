"""Plays simulated people against policies, with the draws and the code of the live server."""

from trustbandit.simulator.cohorts import Totals, Trials, simulate_totals, simulate_trials
from trustbandit.simulator.instances import Curves, simulate_instances

__all__ = ["Curves", "Totals", "Trials", "simulate_instances", "simulate_totals", "simulate_trials"]
