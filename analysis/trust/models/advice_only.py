"""People who judge each piece of advice on its merits, and what a Beta count adds to that."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .history import Count, History
from .protocol import Fact, Parameter, Values, personal


def _count_log_odds(history: History, count: Count) -> np.ndarray:
    good, bad = history.counts(count)
    return np.log((1 + good) / (1 + bad))


_TERMS: dict[str, Callable[[History], np.ndarray]] = {
    "intercept": lambda history: np.ones(1),
    "in_set": lambda history: history.in_set,
    "gap": lambda history: history.gap,
    "recent_gap": lambda history: history.recent_gap,
    "looks_best": lambda history: np.sign(history.gap) / 2,
    "previous": lambda history: history.previous - 0.5,
    "drift": lambda history: np.log((1 + history.position) / 20),
    "set_count": lambda history: _count_log_odds(history, "set"),
    "outcome_count": lambda history: _count_log_odds(history, "outcome"),
}


@dataclass(frozen=True)
class Logistic:
    """The log-odds of following are a weighted sum of terms, one for each parameter."""

    name: str
    description: str
    parameters: tuple[Parameter, ...]
    family: str = "advice-only"
    dynamic: bool = False
    needs: frozenset[Fact] = frozenset({"set"})

    def trust(self, params: Values, history: History) -> np.ndarray:
        terms = [-weight * _TERMS[name](history) for name, weight in params.items()]
        # Small arrays first, so that few sums span every candidate set.
        against = sum(sorted(terms, key=np.size))
        return 1 / (1 + np.exp(np.minimum(against, 50)))

    def slopes(self, params: Values, history: History, trust: np.ndarray) -> list[np.ndarray]:
        variance = trust * (1 - trust)
        return [variance * _TERMS[name](history) for name in params]


def _weight(name: str, start: float = 0.0, needs: Fact | None = None) -> Parameter:
    return Parameter(name, start, -20.0, 20.0, needs=needs)


_MERITS = (_weight("intercept"), _weight("in_set", 1.0, "set"), _weight("gap", needs="rewards"))

MODELS = (
    Logistic(
        "advice-only",
        "Logistic in whether the advice is in the set and how its arm has paid beside the best "
        "other.",
        _MERITS,
    ),
    Logistic(
        "advice-only-pooled", "advice-only with its weights for each person.", personal(_MERITS)
    ),
)

# Everything that a Beta count could merely stand in for.
EXTENDED = Logistic(
    "advice-only-extended",
    "advice-only-pooled, with recent rewards, the previous choice and a drift over trials.",
    (
        *personal(_MERITS),
        _weight("recent_gap", needs="rewards"),
        _weight("looks_best", needs="rewards"),
        _weight("previous"),
        _weight("drift"),
    ),
    needs=frozenset(),
)


def extended_with(count: Count) -> Logistic:
    """The extended baseline, and a weight on the log-odds of the paper's count."""
    return replace(
        EXTENDED,
        name=f"{EXTENDED.name} + {count} count",
        parameters=(*EXTENDED.parameters, _weight(f"{count}_count", 0.5)),
        needs=frozenset({count}),
    )
