"""A study run on simulated people, as a trial table. See `simulate_trials`."""

from ._finding import public_names

globals().update(public_names("simulated"))
