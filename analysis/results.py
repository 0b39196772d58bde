"""What `analyze` returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from trustbandit.study import Study
from trustbandit.version import __version__

from .inference.exploration import Exploration
from .inference.main_result import MainResult, Registration
from .inference.outcomes import FollowBasis
from .inference.questionnaires import Scores
from .inference.regret import RegretSources
from .inference.sample import Sample
from .text.portable import plain
from .trust import ModelFit, TrustAssessment

_MAIN = ("n_participants", "n_trials", "follow_rate", "regret_per_trial")


@dataclass(frozen=True)
class Results:
    """Everything in the report. In tables, NaN stands for a number that is undefined."""

    n_participants: int
    n_trials: int
    follow_rate: float | None
    regret_per_trial: float | None
    follow_basis: FollowBasis | None
    name: str
    seed: int
    checksum: str = field(repr=False)
    n_missed: int = field(repr=False)
    overall: dict[str, float] = field(repr=False)
    conditions: pd.DataFrame = field(repr=False)
    contrasts: pd.DataFrame = field(repr=False)
    conditions_randomised: pd.DataFrame = field(repr=False)
    contrasts_randomised: pd.DataFrame = field(repr=False)
    dropout_contrasts: pd.DataFrame = field(repr=False)
    versions: pd.DataFrame = field(repr=False)
    curves: dict[str, pd.DataFrame] = field(repr=False)
    regret: RegretSources = field(repr=False)
    trust: TrustAssessment = field(repr=False)
    questionnaires: Scores = field(repr=False)
    questionnaire_contrasts: pd.DataFrame = field(repr=False)
    sample: Sample = field(repr=False)
    people: pd.DataFrame = field(repr=False)
    trials: pd.DataFrame = field(repr=False)
    study: Study | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    primary: MainResult = field(repr=False)
    exploratory: Exploration = field(repr=False)
    registration: Registration = field(repr=False)
    groupings: dict[str, list[str]] = field(repr=False)
    n_short: int = field(repr=False)  # people who stopped before the last trial
    mishaps: dict[str, int] = field(repr=False)  # trials on which the lab did not work as planned
    reading: dict[str, Any] = field(repr=False)

    @property
    def models(self) -> dict[str, ModelFit]:
        return self.trust.models

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        trust, sample = self.trust, self.sample
        content = {
            **{key: getattr(self, key) for key in _MAIN},
            "primary": self.primary.to_dict(),
            "preregistration": self.registration,
            "conditions": self.conditions[list(_MAIN)].to_dict("index"),
            "models": {
                name: {
                    "params": fit.params,
                    "log_loss": fit.log_loss,
                    "cv_log_loss": fit.cv_log_loss,
                }
                for name, fit in self.models.items()
            },
            "follow_basis": self.follow_basis,
            "intervals": {"overall": self.overall, "conditions": self.conditions.to_dict("index")},
            "contrasts": self.contrasts,
            "all_randomised": {
                "conditions": self.conditions_randomised[list(_MAIN)].to_dict("index"),
                "contrasts": self.contrasts_randomised,
            },
            "exploratory": self.exploratory,
            "regret": self.regret,
            "trust": {
                "finding": trust.finding,
                "headline": trust.headline,
                "verdict": trust.verdict,
                "best": trust.best,
                "preferred": trust.preferred,
                "comparison": trust.comparison,
                "estimates": {name: fit.estimates for name, fit in self.models.items()},
                "increments": trust.increments,
                "fit_tests": trust.fit_tests,
                "condition_parameters": trust.condition_parameters,
                "condition_contrasts": trust.condition_contrasts,
                "model_shares": trust.model_shares,
            },
            "questionnaires": {
                "scales": self.questionnaires.scales,
                "contrasts": self.questionnaire_contrasts,
            },
            "sample": {
                "source": sample.source,
                "other_sources": sample.other_sources,
                "erased": sample.erased,
                "n_missed_trials": self.n_missed,
                "mishaps": self.mishaps,
                "flow": sample.flow().to_dict("index"),
                "reasons": sample.reasons,
                "dropout_contrasts": self.dropout_contrasts,
                "study_versions": sample.versions,
            },
            "notes": [*self.notes, *trust.notes],
            "reading": self.reading,
            "provenance": {
                "name": self.name,
                "checksum": self.checksum,
                "seed": self.seed,
                "software_version": __version__,
            },
        }
        return plain(content)
