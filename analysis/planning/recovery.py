"""Would this design let us tell the trust models apart, and measure their parameters?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.errors import InputError
from trustbandit.people import Kind, make_kind
from trustbandit.policies.checks import whole_number
from trustbandit.study import Study, every_block
from trustbandit.study.confounds import time_warnings
from trustbandit.study.measures import advises

from ..simulated import simulate_trials, trials_each
from ..trust.data.preparation import prepare
from ..trust.fitting.marginal import refine
from ..trust.verdict.ranking import rank_models

MAX_TRIALS_PER_STUDY = 500_000
MAX_STUDIES = 1000


@dataclass(frozen=True)
class Generator:
    """A family of simulated people, and the range from which each study draws its parameters."""

    trust: str
    model: str
    pooled_model: str
    ranges: dict[str, tuple[float, float]]


_COUNT = {"alpha0": (0.5, 4.0), "beta0": (0.5, 4.0), "w_f": (0.5, 2.0)}
_MERITS = {"intercept": (-1.0, 0.5), "in_set": (1.0, 3.0), "gap": (1.5, 4.5)}
GENERATORS = {
    "constant": Generator("constant", "constant", "constant-pooled", {"rate": (0.3, 0.85)}),
    "advice-only": Generator("advice-only", "advice-only", "advice-only-pooled", _MERITS),
    "set-driven": Generator("set", "beta-set-fitted", "beta-set-pooled", _COUNT),
    "outcome-driven": Generator("outcome", "beta-outcome-fitted", "beta-outcome-pooled", _COUNT),
}


@dataclass(frozen=True)
class Recovery:
    settings: dict[str, Any]
    runs: pd.DataFrame  # generating, study, preferred (a family), model, finding
    estimates: pd.DataFrame  # generating, study, model, parameter, truth, estimate, low, high

    @property
    def confusion(self) -> pd.DataFrame:
        """The share of each generating family's studies that preferred each family."""
        shares = pd.crosstab(self.runs["generating"], self.runs["preferred"], normalize="index")
        families = list(dict.fromkeys([*GENERATORS, *shares.columns]))
        return shares.reindex(
            index=pd.Index(GENERATORS, name="generating"), columns=families, fill_value=0.0
        )

    @property
    def dynamics_found(self) -> pd.Series:
        """The share of each generating family's studies that reported trust dynamics."""
        found = self.runs["finding"] == "dynamics"
        return found.groupby(self.runs["generating"], sort=False).mean()

    @property
    def parameters(self) -> pd.DataFrame:
        """Bias, RMSE, and how often an interval was given and held the truth."""
        table = self.estimates
        error = table["estimate"] - table["truth"]
        table = table.assign(
            bias=error,
            rmse=error**2,
            identified=table["low"].notna(),
            coverage=table["truth"].between(table["low"], table["high"]),
        )
        grouped = table.groupby(["model", "parameter"], sort=False)
        summary = grouped[["bias", "rmse", "identified", "coverage"]].mean()
        return summary.assign(rmse=np.sqrt(summary["rmse"])).reset_index()


def recover(
    study: Study,
    participants: int,
    *,
    studies: int = 10,
    spread: float = 0.0,
    own: str = "set",
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Recovery:
    """Simulate `studies` studies from each family, and analyse each as `analyze` would.

    `spread` makes people differ, and the pooled models' estimates are then the ones checked.
    `own` is what people pick when they do not follow.
    """
    whole_number("studies", studies, 1, MAX_STUDIES)
    whole_number("seed", seed, 0, 2**63 - 1)
    most = max(2, MAX_TRIALS_PER_STUDY // trials_each(study))
    whole_number("participants", participants, 2, most)
    make_kind(spread=spread, own=own)
    if not any(map(advises, every_block(study))):
        raise InputError("No condition gives advice, so no trust model applies. Add one that does.")
    runs: list[dict[str, Any]] = []
    estimates = []
    for place, (family, generator) in enumerate(GENERATORS.items()):
        for number in range(1, studies + 1):
            rng = np.random.default_rng([seed, place, number])
            truth = {name: _draw(rng, *ends) for name, ends in generator.ranges.items()}
            people = _people(generator, truth, spread, own)
            trials = simulate_trials(study, participants, people, int(rng.integers(2**62)))
            data = prepare(trials, study)
            if not data or not data.choices.scored.any():
                raise InputError(
                    "A simulated study had no trial that shows whether advice was followed. "
                    "Use more participants or trials."
                )
            found, scored = rank_models(data, seed)
            preferred = found.models[found.preferred or ""]
            run = {"generating": family, "study": number}
            verdict = {"preferred": preferred.family, "model": preferred.name}
            runs.append(run | verdict | {"finding": found.finding})
            model = generator.pooled_model if spread else generator.model
            fitted = refine(scored[model].fit)[1] if model in scored else {}
            estimates += [
                run
                | {"model": model, "parameter": name, "truth": truth[name]}
                | {"estimate": estimate.value, "low": estimate.low, "high": estimate.high}
                for name, estimate in fitted.items()
                if name in truth
            ]
            if progress:
                progress(len(runs), len(GENERATORS) * studies)
    table = pd.DataFrame(estimates).astype({"low": float, "high": float})
    settings = {"study": study.name, "participants": participants, "studies": studies}
    settings |= {"spread": spread, "own": own, "seed": seed}
    return Recovery(settings, pd.DataFrame(runs), table)


def hidden_families(study: Study) -> dict[str, str]:
    """Those that the design itself hides, however many take part, each with the reason."""
    advised = [block for block in every_block(study) if block.robots]
    hidden = {}
    if confounded := next(iter(time_warnings(study)), None):
        hidden = dict.fromkeys(("set-driven", "outcome-driven"), confounded)
    if not any(block.pays and block.task.feedback != "none" for block in advised):
        hidden["outcome-driven"] = "Nobody sees what the advice paid, so trust cannot follow it."
    return hidden


def _draw(rng: np.random.Generator, low: float, high: float) -> float:
    """Uniform, on the log scale where the range is positive."""
    return float(low * (high / low) ** rng.random() if low > 0 else rng.uniform(low, high))


def _people(generator: Generator, truth: dict[str, float], spread: float, own: str) -> Kind:
    traits = {"advantage" if name == "gap" else name: value for name, value in truth.items()}
    return make_kind("paper", trust=generator.trust, spread=spread, own=own, **traits)
