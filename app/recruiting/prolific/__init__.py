"""Prolific by its API: the study's listing there, its submissions, and bonuses."""
