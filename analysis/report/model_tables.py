"""Tables of the trust models."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from ..text.phrases import fixed, known, p_value, percent
from ..trust import Estimate, TrustAssessment
from ..trust.by_condition import STARTING_TRUST
from ..trust.by_person import CLEAR
from .table import Cell, Field, Row, Table, count, estimate, value, words

_MODEL, _TRIALS = words("Model", "model"), count("Trials", "n_trials")
_COUNT = words("Count", "count", lambda kind: f"{kind}-driven")
_PARAMETERS = [
    words("Parameter", "parameter"),
    estimate("Estimate", "value", limits=""),
    words("Caution", "caution"),
]


def model_tables(trust: TrustAssessment) -> dict[str, Table]:
    parameters = [
        {"model": name, **row}
        for name, fit in trust.models.items()
        for row in _parameters(fit.estimates)
    ]
    return {
        "models": _comparison(trust),
        "increments": _increments(trust),
        "fit-tests": _fit_tests(trust),
        "parameters": Table(
            "Fitted parameters",
            pd.DataFrame(parameters),
            [_MODEL, *_PARAMETERS],
            "95% intervals. In a pooled model, a value is the median person's, and NAME_sd is how "
            "much people differ. Where approximate, spreads and intervals tend to be too small.",
        ),
        "disagreement": Table(
            "Trials of likely disagreement",
            trust.disagreement,
            [
                *(_MODEL, count("Trials", "n"), value("Observed", "observed", percent)),
                *(value("Predicted", "predicted", percent), value("Log-loss", "log_loss", _nats)),
            ],
            "Where the person probably wanted another arm, so that following is more than habit.",
        ),
        "replication": Table(
            "Real data beside data simulated from the fitted model",
            trust.replication.summaries if trust.replication else pd.DataFrame(),
            [
                *(words("Summary", "summary"), value("Observed", "observed")),
                estimate("Simulated", "simulated", limits=""),
            ],
            "Below each simulated value, the range that holds 95% of the simulated studies.",
        ),
        **_condition_tables(trust),
        "model-shares": Table(
            "Which kind of model fits each person",
            trust.model_shares,
            [
                *(words("Kind of model", "family"), value("Share of people", "share", percent)),
                *(count("Likeliest for", "n_likeliest"), count("Clearly so for", "n_clear")),
            ],
            f"Clearly means with a probability of {CLEAR:.0%} or more. A count can fit someone who "
            "merely drifts, so only the verdict says whether trust changes.",
        ),
        "person-models": Table("The model that fits each person", trust.person_models),
        **_rating_tables(trust),
        "calibration": Table("Calibration", trust.calibration),
        "trust-sets": Table("Each arm's probability of being trusted", trust.trust_sets),
        "person-parameters": Table("Each person's model parameters", trust.people),
    }


def _condition_tables(trust: TrustAssessment) -> dict[str, Table]:
    names = {STARTING_TRUST: "Starting trust", "alpha0": "α₀", "beta0": "β₀"}
    names["w_f"] = "Weight of bad advice (w_f)"
    levels: dict[tuple[str, str], Row] = {}
    for row in trust.condition_parameters.to_dict("records"):
        level = levels.setdefault(
            (row["by"], row["level"]), {"by": row["by"], "level": row["level"]}
        )
        name = row["parameter"]
        level |= {name: row["estimate"], f"{name}_low": row["low"], f"{name}_high": row["high"]}
    model = trust.condition_parameters["model"][0] if levels else ""
    by = [words("By", "by")] if len({factor for factor, _ in levels}) > 1 else []
    caution = " Trust dynamics were not shown, so a difference may lie in something else."
    caution *= trust.finding != "dynamics"
    return {
        "trust-by-condition": Table(
            "Trust parameters by condition",
            pd.DataFrame(levels.values()),
            [*by, words("In", "level"), *(estimate(title, key) for key, title in names.items())],
            f"From {model}, with 95% intervals. Starting trust is α₀/(α₀ + β₀); the larger both "
            f"are, the more slowly trust moves. Good advice weighs 1.{caution}",
        ),
        "trust-contrasts": Table(
            "Trust parameters compared between conditions",
            trust.condition_contrasts,
            [
                *(*by, words("Parameter", "parameter", names.__getitem__)),
                *(words("First", "first"), words("Second", "second")),
                estimate("First over second", "ratio", limits=""),
                *(value("p", "p", p_value), value("Corrected p", "p_holm", p_value)),
            ],
            "A ratio of 1 is no difference; for starting trust it is a ratio of odds. Intervals "
            f"are 95% and uncorrected; Holm's correction covers the whole table.{caution}",
        ),
    }


def _nats(loss: Any) -> str:
    return fixed(loss, 4)


def _yes_or_no(flag: Any) -> str:
    return "yes" if flag else "no"


def _with_error(heading: str, key: str, error: str) -> Field:
    def show(row: Row) -> Cell:
        return Cell(_nats(row[key]), f"± {_nats(row[error])}" if known(row[error]) else "")

    return Field(heading, key, show)


def _comparison(trust: TrustAssessment) -> Table:
    def name(row: Row) -> Cell:
        mark = " (preferred)" if row["model"] == trust.preferred else ""
        return Cell(row["model"] + mark, trust.models[row["model"]].description)

    fields = [
        Field("Model", "model", name, False),
        count("Parameters", "n_params"),
        value("Log-loss", "log_loss", _nats),
        value("Held out", "cv_log_loss", _nats),
        _with_error("Above the best", "difference", "se"),
        _with_error("Gain over advice-only", "gain_over_advice-only", "se_over_advice-only"),
        value("BIC", "bic", lambda bic: fixed(bic, 0)),
    ]
    caption = "Nats per trial, ± one standard error; a lower loss is better."
    if trust.margin:
        caption += f" Margin for preferring a simpler model: {trust.margin.rstrip('.')}."
    return Table("Models, best first", trust.comparison, fields, caption)


def _increments(trust: TrustAssessment) -> Table:
    rows = [asdict(increment) for increment in trust.increments]
    frame = pd.json_normalize(rows, sep="_")
    fields = [
        *(_COUNT, _with_error("Gain", "gain", "se")),
        estimate("Weight of the count", "weight_value", limits="weight_"),
        words("Best model without trust", "rival"),
        _with_error("Best count's lead over it", "lead", "lead_se"),
        words("Can be told from time", "separable", _yes_or_no),
        words("Clear", "supported", _yes_or_no),
    ]
    caption = (
        "Each person's own count is added to advice-only-extended, which has the advice's merits, "
        "habit, time and the count that average luck would have given. Held-out nats per trial, "
        "± one standard error. For the paper's people the weight is 1. A count that merely stands "
        "in for the other is not clear, whatever its weight."
    )
    return Table("What a Beta count adds", frame, fields, caption)


def _fit_tests(trust: TrustAssessment) -> Table:
    def part(heading: str, stem: str) -> Field:
        def show(row: Row) -> Cell:
            z = row[f"{stem}_z"]
            return Cell(p_value(row[f"{stem}_p"]), f"z = {fixed(z, 2)}" if known(z) else "")

        return Field(heading, f"{stem}_z", show)

    fields = [
        *(_MODEL, words("On", "trials"), words("Method", "method"), _TRIALS),
        *(
            part("p, mean", "mean"),
            part("p, slope", "slope"),
            value("p, in all", "p_value", p_value),
        ),
    ]
    frame = pd.DataFrame(
        [asdict(test) | {"misses": "; ".join(test.misses)} for test in trust.fit_tests]
    )
    caption = (
        "A small p says that the model does not fit. For a count with free parameters it also "
        "covers the previous choice and the advice's merits; what fitting absorbs is not tested."
    )
    return Table("Tests of fit", frame, fields, caption)


def _parameters(estimates: dict[str, Estimate]) -> list[Row]:
    rows = []
    for name, found in estimates.items():
        cautions = ["at a bound"] * found.at_bound + ["not identified"] * (not found.identified)
        cautions += ["approximate"] * found.approximate
        rows.append({"parameter": name, **asdict(found), "caution": ", ".join(cautions) or None})
    return rows


def _rating_tables(trust: TrustAssessment) -> dict[str, Table]:
    errors = {
        "rmse": "Error of the fit",
        "constant_rmse": "Error of a constant",
        "choice_rmse": "Error of trust from choices",
        "choice_correlation": "Correlation with it",
    }
    keys = ("count", "n_ratings", "log_loss", "choice_model", *errors)
    fits = pd.DataFrame([{key: getattr(fit, key) for key in keys} for fit in trust.ratings])
    parameters = [
        {"count": fit.count, **row} for fit in trust.ratings for row in _parameters(fit.estimates)
    ]
    fields = [_COUNT, count("Ratings", "n_ratings"), words("Model of choices", "choice_model")]
    return {
        "rating-fits": Table(
            "Trust ratings against the Beta count",
            fits,
            [*fields, *(value(heading, key) for key, heading in errors.items())],
            "Root mean squared errors, with ratings from 0 to 1.",
        ),
        "rating-parameters": Table(
            "Parameters fitted to the ratings", pd.DataFrame(parameters), [_COUNT, *_PARAMETERS]
        ),
    }
