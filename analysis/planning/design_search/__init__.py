"""A search for the task that answers a study's primary question with the fewest people."""
