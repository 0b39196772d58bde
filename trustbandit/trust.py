"""Trust as a Beta count: α = α₀ + successes, β = β₀ + w_f × failures, and t = α / (α + β)."""

from typing import NamedTuple

from trustbandit.kernels import kernel

# Points have at most six decimals, so anything nearer to the middle is the middle itself.
_NEAR = 1e-7


class Trust(NamedTuple):
    """The defaults are the paper's start. Forgetting pulls both counts toward their prior."""

    alpha0: float = 1.0
    beta0: float = 1.0
    w_f: float = 1.0
    forgetting: float = 0.0
    successes: float = 0.0
    failures: float = 0.0


@kernel
def shapes(trust: Trust) -> tuple[float, float]:
    """α and β."""
    return trust.alpha0 + trust.successes, trust.beta0 + trust.w_f * trust.failures


@kernel
def level(trust: Trust) -> float:
    alpha, beta = shapes(trust)
    return alpha / (alpha + beta)


@kernel
def updated(trust: Trust, success: bool, failure: bool) -> Trust:
    """After a trial, which may count as neither: the old counts fade, then the new one joins."""
    kept = 1.0 - trust.forgetting
    successes = kept * trust.successes + (1.0 if success else 0.0)
    failures = kept * trust.failures + (1.0 if failure else 0.0)
    return Trust(trust.alpha0, trust.beta0, trust.w_f, trust.forgetting, successes, failures)


@kernel
def is_success(points: float, low: float, high: float) -> bool:
    """Whether a reward is above the middle of the range."""
    return points - (low + high) / 2.0 > _NEAR
