"""The whole assessment, from trial table to verdict."""

from collections.abc import Callable

import pandas as pd

from analysis.compliance.results import TrustAssessment
from trustbandit.study import Study


def assess_trust(
    trials: pd.DataFrame,
    study: Study | None = None,
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> TrustAssessment:
    return TrustAssessment(verdict=("No trust model was fitted.",))
