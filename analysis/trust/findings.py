"""What `assess_trust` returns. A number that cannot be had is None, and a table empty."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

Outcome = Literal["followed", "agreed", "switched", "mixed"]
Driver = Literal["set", "outcome", "agreement"]  # what makes advice count as good
Finding = Literal["dynamics", "no-dynamics", "undecided", "not-assessed"]


@dataclass(frozen=True)
class Estimate:
    """A parameter with its 95% interval, which is None where the data give none."""

    value: float
    low: float | None
    high: float | None
    at_bound: bool = False
    identified: bool = True
    approximate: bool = False  # variational: spreads come out too small, and intervals too narrow


@dataclass(frozen=True)
class ModelFit:
    """One trust model. Losses are in nats per scored trial, the same trials for every model."""

    name: str
    family: str  # such as constant, drift, advice-only, set-driven or outcome-driven
    description: str
    dynamic: bool  # whether it holds that trust changes with experience
    estimates: dict[str, Estimate]
    n_params: int  # all that BIC counts, the own-pick model's and the set prior's included
    log_loss: float
    cv_log_loss: float | None
    bic: float

    @property
    def params(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.estimates.items()}


@dataclass(frozen=True)
class Increment:
    """What a Beta count adds, on held-out people, to a baseline that has all else."""

    count: Driver
    model: str
    baseline: str
    gain: float  # nats per trial; above 0 where the count helps
    se: float
    weight: Estimate
    supported: bool
    rival: str  # the best model without dynamics, which need not be the baseline
    lead: float  # over it, of the best model that has this count
    lead_se: float
    separable: bool = True  # whether counts differ between people at the same point in time


@dataclass(frozen=True)
class FitTest:
    """A score test of one model. A small `p_value` says that the model does not fit."""

    model: str
    trials: Literal["all", "likely disagreement"]
    method: Literal["score", "adjusted score", "bootstrap"]
    n_trials: int
    statistic: float
    df: int
    p_value: float
    mean_z: float | None  # None where a fitted parameter absorbs it
    mean_p: float | None
    slope_z: float | None
    slope_p: float | None
    replicates: int = 0
    misses: tuple[str, ...] = ()  # what else predicts the choices, beside a fitted model


@dataclass(frozen=True)
class RatingFit:
    """Ratings as draws from Beta(α, β), and how far they lie from the trust in the choices."""

    count: Driver
    n_ratings: int
    estimates: dict[str, Estimate]  # alpha0, beta0, w_s, w_f
    log_loss: float
    rmse: float  # against the mean of the Beta fitted to the ratings
    constant_rmse: float  # against the mean rating
    choice_model: str | None
    choice_rmse: float | None  # against the trust of `choice_model`, which saw no rating
    choice_correlation: float | None
    table: pd.DataFrame  # participant, block, trial, rating, fitted, and trust if `choice_model`


@dataclass(frozen=True)
class Replication:
    """Choices simulated from a fitted model beside the real ones, with 95% bands."""

    model: str
    replicates: int
    curve: pd.DataFrame  # step, n, observed, simulated, low, high
    summaries: pd.DataFrame  # summary, observed, simulated, low, high


@dataclass(frozen=True)
class TrustAssessment:
    """Do these people follow the Beta count? Without a scored trial, only the words are filled.

    Tables:
        comparison: best first. model, family, n_params, log_loss, bic, and with two or more
            people cv_log_loss, difference and se (paired, against the best), within_margin,
            and gain_over_X with se_over_X for each baseline X that applies.
        predictions: indexed like the trials. `outcome`, `step` (the trial's place among its
            block's advised trials, from 1), `likely_disagreement`, and for each model the
            one-step-ahead probability of the outcome, held out by person. NaN where not scored.
        trust: the same rows; each model's trust, which is below the prediction where agreeing
            may be chance.
        curves: step, n, observed, low, high (95%, by person), and a column for each model.
        calibration: model, n, predicted, observed, low, high; a row for each bin.
        disagreement: model, n, observed, predicted, log_loss, on trials of likely disagreement.
        trust_sets: participant, block, arm, probability, where the set was not recorded.
        people: participant, model, parameter, estimate, low, high, from the pooled models.
        condition_parameters: model, by (condition, or a factor), parameter, level, estimate, low,
            high: the leading count in each condition.
        condition_contrasts: model, by, parameter, first, second, ratio (first over second; of the
            odds, for starting_trust), low, high, p, p_holm.
        person_models: participant, their likeliest family and its probability, that family's
            likeliest model and its log_loss, and p_FAMILY for each family.
        model_shares: family, share, n_likeliest, n_clear (people with a probability of 0.9).
    """

    verdict: tuple[str, ...]
    finding: Finding = "not-assessed"
    methods: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    outcome: Outcome | None = None
    n_people: int = 0
    n_trials: int = 0
    choices_vary: bool = False
    models: dict[str, ModelFit] = field(default_factory=dict)
    best: str | None = None
    preferred: str | None = None
    margin: str = ""
    count_model: str | None = (
        None  # the Beta-count model to draw: the preferred or simplest good one
    )
    increments: tuple[Increment, ...] = ()
    fit_tests: tuple[FitTest, ...] = ()
    ratings: tuple[RatingFit, ...] = ()
    replication: Replication | None = None
    comparison: pd.DataFrame = field(default_factory=pd.DataFrame)
    predictions: pd.DataFrame = field(default_factory=pd.DataFrame)
    trust: pd.DataFrame = field(default_factory=pd.DataFrame)
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    calibration: pd.DataFrame = field(default_factory=pd.DataFrame)
    disagreement: pd.DataFrame = field(default_factory=pd.DataFrame)
    trust_sets: pd.DataFrame = field(default_factory=pd.DataFrame)
    people: pd.DataFrame = field(default_factory=pd.DataFrame)
    condition_parameters: pd.DataFrame = field(default_factory=pd.DataFrame)
    condition_contrasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    person_models: pd.DataFrame = field(default_factory=pd.DataFrame)
    model_shares: pd.DataFrame = field(default_factory=pd.DataFrame)
    headline: str = ""  # the finding in one sentence, without model names or figures

    @property
    def drawn_models(self) -> list[str]:
        """The few models that figures show: a plain count, the leading count and the preferred."""
        # The catalogue lists each count's plain form first.
        plain = (name for name, fit in self.models.items() if fit.dynamic)
        wanted = (next(plain, None) if self.count_model else None, self.count_model, self.preferred)
        return list(dict.fromkeys(name for name in wanted if name))
