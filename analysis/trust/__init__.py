"""Fit the trust models to a trial table, compare them, and say what the data show."""

from .assessment import assess_trust
from .findings import (
    Estimate,
    FitTest,
    Increment,
    ModelFit,
    RatingFit,
    Replication,
    TrustAssessment,
)

__all__ = [
    "Estimate",
    "FitTest",
    "Increment",
    "ModelFit",
    "RatingFit",
    "Replication",
    "TrustAssessment",
    "assess_trust",
]
