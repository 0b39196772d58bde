"""The export: stored answers become rows, and rows a Psych-DS folder."""
