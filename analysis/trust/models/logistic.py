"""People who judge each piece of advice on its merits or merely drift, and what a count adds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import get_args

import numpy as np

from .history import Count, History
from .protocol import Fact, Parameter, Values


@dataclass(frozen=True)
class Term:
    """Something known before a choice, which gets a weight."""

    name: str
    of: Callable[[History], np.ndarray]
    needs: Fact | None = None
    start: float = 0.0

    def values(self, history: History) -> np.ndarray:
        return history.keep(self, lambda: history.cast(self.of(history)))


@dataclass(frozen=True)
class Logistic:
    """The log-odds of following are a weighted sum of terms."""

    name: str
    description: str
    personal: tuple[Term, ...]
    shared: tuple[Term, ...]
    family: str = "advice-only"
    dynamic: bool = False
    needs: frozenset[Fact] = frozenset()

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(t.name, t.start, -20.0, 20.0, personal=t in self.personal, needs=t.needs)
            for t in (*self.personal, *self.shared)
        )

    def trust(self, params: Values, history: History) -> np.ndarray:
        def against(terms: tuple[Term, ...]) -> list[np.ndarray]:
            return [-params[t.name] * t.values(history) for t in terms if t.name in params]

        # A prediction tries many kinds of people, who all have the same shared weights.
        weights = [self.name, *(params.get(term.name) for term in self.shared)]
        common = history.keep(Logistic, lambda: _total(against(self.shared)), tuple(weights))
        odds = _total([common, *against(self.personal)])
        np.minimum(odds, 50, out=odds)
        np.exp(odds, out=odds)
        odds += 1
        return np.reciprocal(odds, out=odds)

    def derivatives(self, params: Values, history: History, trust: np.ndarray) -> Values:
        variance = trust * (1 - trust)
        terms = (*self.personal, *self.shared)
        return {t.name: variance * t.values(history) for t in terms if t.name in params}


def _total(terms: list[np.ndarray]) -> np.ndarray:
    """Small arrays first, so that few sums span every candidate set."""
    return sum(sorted(terms, key=lambda term: term.size), np.zeros(1, np.float32))


def _wave(half_cycles: int, history: History) -> np.ndarray:
    return np.cos(half_cycles * np.pi * history.elapsed)


INTERCEPT = Term("intercept", lambda history: np.ones(1))
IN_SET = Term("in_set", lambda history: history.in_set, "set", start=1.0)
GAP = Term("gap", lambda history: history.gap, "rewards")
RECENT_REWARDS = (
    Term("recent_gap", lambda history: history.recent_gap, "rewards"),
    Term("looks_best", lambda history: np.sign(history.gap) / 2, "rewards"),
)
# Whatever makes one person's following wander shows in their own last choices.
HABIT = (
    Term("previous", lambda history: history.previous - 0.5),
    Term("last_few_choices", lambda history: history.following(0.7)),
    Term("last_many_choices", lambda history: history.following(0.93)),
)
TREND = Term("trend", lambda history: history.elapsed - 0.5)
TIME_CURVE = (
    Term("drift", lambda history: np.log((1 + history.position) / 20)),
    Term("bend", partial(_wave, 2)),
    Term("twist", partial(_wave, 3)),
)
_COUNTS: tuple[Count, ...] = get_args(Count)
COUNT_TERMS = {
    count: Term(f"{count}_count", partial(History.log_odds, count=count), count, start=0.5)
    for count in _COUNTS
}
USUAL_COUNT_TERMS = {
    count: Term(f"usual_{count}_count", partial(History.usual_log_odds, count=count), count)
    for count in _COUNTS
}

_MERITS = (INTERCEPT, IN_SET, GAP)
ADVICE_ONLY = Logistic(
    "advice-only",
    "Logistic in whether the advice is in the set and how its arm has paid beside the best other.",
    personal=(),
    shared=_MERITS,
    needs=frozenset({"set"}),
)
ADVICE_ONLY_POOLED = Logistic(
    "advice-only-pooled",
    "advice-only with its weights for each person.",
    personal=_MERITS,
    shared=(),
    needs=frozenset({"set"}),
)
DRIFT = Logistic(
    "drift-pooled",
    "Following changes with time alone, along a shared curve and each person's own line.",
    personal=(INTERCEPT, TREND),
    shared=TIME_CURVE,
    family="drift",
)
# Everything that a Beta count could merely stand in for.
EXTENDED = Logistic(
    "advice-only-extended",
    "Everything but trust: the advice's merits, habit, time and personal differences.",
    personal=_MERITS,
    shared=(*RECENT_REWARDS, *HABIT, TREND, *TIME_CURVE, *USUAL_COUNT_TERMS.values()),
)


def extended_with(count: Count, family: str) -> Logistic:
    return replace(
        EXTENDED,
        name=f"{EXTENDED.name} + {count} count",
        description=f"{EXTENDED.name}, and a weight on the person's own {count} count.",
        shared=(*EXTENDED.shared, COUNT_TERMS[count]),
        family=family,
        dynamic=True,
        needs=frozenset({count}),
    )
