"""A model's likelihood under the response mode, summed over unknown trust sets."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit, logit

from ..data.advised_trials import Choices
from ..data.sets import PRIOR, normalise
from ..models.catalogue import takes_cues
from ..models.protocol import BuiltIn, Parameter, TrustModel, Values

_FLOOR = 1e-7  # no choice is impossible
_STEP = 1e-6


def to_working(parameter: Parameter, value: float) -> float:
    return float({"linear": float, "log": np.log, "logit": logit}[parameter.scale](value))


def to_natural(parameter: Parameter, working: np.ndarray) -> np.ndarray:
    if parameter.scale == "linear":
        return working
    return (np.exp if parameter.scale == "log" else expit)(np.minimum(np.maximum(working, -30), 30))


class Likelihood:
    """Points are on the working scale: the model's parameters, then the weights of stated
    confidence and covariates, the own picks' and the set prior's.

    A point is one vector for everyone, or a row for each person.
    """

    def __init__(self, model: TrustModel, choices: Choices) -> None:
        self.model = model
        self._given_slopes = model.derivatives if isinstance(model, BuiltIn) else None
        self.built_in = self._given_slopes is not None
        own = [p for p in model.parameters if p.needs is None or p.needs in choices.recorded]
        uses_sets = "set" in model.needs or any(p.needs == "set" for p in own)
        self.sums_sets = uses_sets and choices.sets.unrecorded
        if self.sums_sets:  # A set and its complement are alike but for the sign of such a weight.
            own = [replace(p, low=max(p.low, 0)) if p.needs == "set" else p for p in own]
        picks = choices.own.parameters if choices.own else ()
        prior = PRIOR[: len(choices.sets.features)] if self.sums_sets else ()
        cues = [Parameter(name, 0.0, -10.0, 10.0) for name in choices.cue_names]
        cues = cues if takes_cues(model) else []
        self.parameters = (*own, *cues, *picks, *prior)
        self.n_model, self.n_trust = len(own), len(own) + len(cues)
        self.picks = slice(self.n_trust, self.n_trust + len(picks))
        self.prior = slice(self.picks.stop, None)
        self.personal = np.flatnonzero([p.personal for p in self.parameters])
        self.start, self.low, self.high = (
            np.array([to_working(p, getattr(p, end)) for p in self.parameters])
            for end in ("start", "low", "high")
        )

    def values(self, point: np.ndarray, choices: Choices) -> dict[str, np.ndarray]:
        """The model's own parameters, as it takes them."""
        cast = partial(np.asarray, dtype=choices.dtype)
        return {
            parameter.name: choices.people.spread(cast(to_natural(parameter, point[:, index])))
            if point.ndim == 2 and parameter.personal
            else cast(to_natural(parameter, shared(point)[index]))
            for index, parameter in enumerate(self.parameters[: self.n_model])
        }

    def trust(self, point: np.ndarray, choices: Choices) -> np.ndarray:
        """(candidate sets, trials)."""
        n_sets = len(choices.sets.used) if self.sums_sets else 1
        return self._trust(self.values(point, choices), point, choices, n_sets)

    def trust_of_kinds(self, points: np.ndarray, choices: Choices) -> np.ndarray:
        """(points, trials), had everyone the parameters of each point. Not for summed sets."""
        if not self.built_in:
            return np.vstack([self.trust(point, choices) for point in points])
        values = self.values(points[0], choices)
        for index in self.personal:
            parameter = self.parameters[index]
            values[parameter.name] = choices.history.cast(to_natural(parameter, points[:, [index]]))
        return self._trust(values, points[0], choices, len(points))

    def _trust(self, values: Values, point: np.ndarray, choices: Choices, rows: int) -> np.ndarray:
        trust, shape = self.model.trust(values, choices.history), (rows, len(choices.row))
        if self.n_trust > self.n_model:
            raised = trust * choices.history.cast(self._odds_from_cues(point, choices))
            trust = raised / (raised + (1 - trust))
        return trust if np.shape(trust) == shape else np.broadcast_to(trust, shape)

    def chance(self, point: np.ndarray, choices: Choices) -> tuple[np.ndarray, np.ndarray]:
        """The probability of agreeing without following, and the gradient of its log."""
        if not choices.own:
            return np.zeros(len(choices.row)), np.zeros((0, len(choices.row)))
        log_chance, gradient = choices.own.log_chance_of_advice(shared(point)[self.picks])
        return np.exp(log_chance) * choices.by_agreement, gradient

    def log_prior(self, point: np.ndarray, choices: Choices) -> np.ndarray:
        return choices.sets.log_prior(shared(point)[self.prior])[0]

    def set_posterior(self, point: np.ndarray, choices: Choices) -> np.ndarray:
        """(candidate sets, blocks), given all of each block's choices."""
        fits = log_chances(self.trust(point, choices), self.chance(point, choices)[0], choices)
        return normalise(choices.blocks.total(fits) + self.log_prior(point, choices))[0]

    def inward_steps(self, centre: np.ndarray) -> np.ndarray:
        """A row for each parameter: a small move away from its nearer bound."""
        return np.diag(np.where(centre > (self.low + self.high) / 2, -_STEP, _STEP))

    def slopes(self, point: np.ndarray, choices: Choices, trust: np.ndarray) -> list[np.ndarray]:
        """Of trust, by the model's own parameters and the cues' weights, on the working scale."""
        values, by_cues = self.values(point, choices), []
        uncued, stretch = trust, None
        if self.n_trust > self.n_model:
            odds = self._odds_from_cues(point, choices)
            divisor = trust + odds * (1 - trust)
            uncued, stretch = trust / divisor, divisor**2 / odds
            by_cues = list(choices.cues[:, None] * (trust * (1 - trust)))
        given = self._given_slopes(values, choices.history, uncued) if self._given_slopes else {}
        slopes = []
        for index, (name, value) in enumerate(values.items()):
            if name not in given:
                step = self.inward_steps(shared(point))[index]
                slopes.append((self.trust(point + step, choices) - trust) / step.sum())
                continue
            slope, scale = given[name], self.parameters[index].scale
            if scale != "linear":
                slope = slope * (value if scale == "log" else value * (1 - value))
            slopes.append(slope if stretch is None else slope * stretch)
        return slopes + by_cues

    def _odds_from_cues(self, point: np.ndarray, choices: Choices) -> np.ndarray:
        """What the cues multiply the odds of following by."""
        weights = shared(point)[self.n_model : self.n_trust]
        return choices.history.keep(
            Likelihood, lambda: np.exp(np.clip(weights @ choices.cues, -30, 30)), weights.tobytes()
        )


def outcome_chance(trust: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """P(outcome is 1) = t + (1 − t) × chance, kept off 0 and 1."""
    return trust * ((1 - chance) * (1 - 2 * _FLOOR)) + (chance * (1 - 2 * _FLOOR) + _FLOOR)


def outcome_line(chance: np.ndarray, choices: Choices) -> tuple[np.ndarray, np.ndarray]:
    """The probability of what happened on each trial is linear in trust: its value without any,
    and its slope. It is 1 where the trial is not scored."""
    sign = (2 * choices.outcome - 1) * choices.scored
    at_none, at_full = outcome_chance(np.array([[0.0], [1.0]]), chance)
    return 1 - choices.outcome + sign * at_none, sign * (at_full - at_none)


def log_chances(trust: np.ndarray, chance: np.ndarray, choices: Choices) -> np.ndarray:
    """The log probability of what happened on each trial."""
    at_none, rise = map(choices.history.cast, outcome_line(chance, choices))
    happened = trust * rise
    happened += at_none
    if happened.dtype == np.float32:  # too coarse to keep the floor through a subtraction
        np.maximum(happened, _FLOOR, out=happened)
    return np.log(happened, out=happened)


def shared(point: np.ndarray) -> np.ndarray:
    return point[0] if point.ndim == 2 else point
