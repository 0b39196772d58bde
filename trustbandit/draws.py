"""Keyed random draws: each is a pure function of its key, trial, purpose and index.

No draw depends on which others were made, so any run replays exactly, and the rewards of arms
that were not pulled are known too. Stored studies rely on these values: never change them.
"""

import hashlib
import math

from trustbandit.kernels import kernel, unsigned

ASSIGNMENT = 1
POSITION = 2
SHORTLIST = 3
REWARD = 4
BRIEFING = 5
TIE = 6
POLICY = 7
FOLLOW = 8
OWN_PICK = 9
RATING = 10
TRAIT = 11
BELIEF = 12
ORDER = 13
DRIFT = 14
OFFER = 15
SHOWN = 16
TURN = 17
CONFIDENCE = 18
PACE = 19

_MASK = 0xFFFFFFFFFFFFFFFF
_TAIL = 0.02425


def stream_key(seed: int, person: int, block: int) -> int:
    """The key of one person's block (0 is practice), below 2**63. It does not reveal the seed."""
    digest = hashlib.blake2b(f"{seed:d}/{person:d}/{block:d}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "big") >> 1


@kernel
def uniform(key: int, trial: int, purpose: int, index: int = 0) -> float:
    """A draw strictly between 0 and 1: SplitMix64's mixing function, applied to a counter."""
    # Every constant is 2**63 or more, so that Numba types it as unsigned.
    bits = (
        unsigned(key)
        + unsigned(trial) * 0x9E3779B97F4A7C15
        + unsigned(purpose) * 0xD1B54A32D192ED03
        + unsigned(index) * 0xAEF17502108EF2D9
    ) & _MASK
    bits = ((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9) & _MASK
    bits = ((bits ^ (bits >> 27)) * 0x94D049BB133111EB) & _MASK
    return (((bits ^ (bits >> 31)) >> 12) + 0.5) / 4503599627370496.0


@kernel
def below(count: int, key: int, trial: int, purpose: int, index: int) -> int:
    """One of 0 to count - 1, each as likely."""
    return int(uniform(key, trial, purpose, index) * count)


@kernel
def normal(key: int, trial: int, purpose: int, index: int = 0) -> float:
    """A standard normal draw."""
    return normal_quantile(uniform(key, trial, purpose, index))


@kernel
def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


@kernel
def normal_density(z: float) -> float:
    return math.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)


@kernel
def normal_quantile(p: float) -> float:
    """Acklam's rational approximation: relative error below 1.2e-9, and rarely a logarithm."""
    if _TAIL <= p <= 1.0 - _TAIL:
        q = p - 0.5
        r = q * q
        top = (-39.69683028665376 * r + 220.9460984245205) * r - 275.9285104469687
        top = ((top * r + 138.3577518672690) * r - 30.66479806614716) * r + 2.506628277459239
        bottom = (-54.47609879822406 * r + 161.5858368580409) * r - 155.6989798598866
        bottom = ((bottom * r + 66.80131188771972) * r - 13.28068155288572) * r + 1.0
        return q * top / bottom
    q = math.sqrt(-2.0 * math.log(p if p < 0.5 else 1.0 - p))
    top = (-0.007784894002430293 * q - 0.3223964580411365) * q - 2.400758277161838
    top = ((top * q - 2.549732539343734) * q + 4.374664141464968) * q + 2.938163982698783
    bottom = (0.007784695709041462 * q + 0.3224671290700398) * q + 2.445134137142996
    bottom = (bottom * q + 3.754408661907416) * q + 1.0
    return top / bottom if p < 0.5 else -top / bottom


@kernel
def beta(a: float, b: float, key: int, trial: int, purpose: int, index: int) -> float:
    """A Beta(a, b) draw. It takes the purpose's indices from 256 × index on."""
    gap = _log_gamma(b, key, trial, purpose, 256 * index + 128)
    gap -= _log_gamma(a, key, trial, purpose, 256 * index)
    return 0.0 if gap > 700.0 else 1.0 / (1.0 + math.exp(gap))


@kernel
def _log_gamma(shape: float, key: int, trial: int, purpose: int, index: int) -> float:
    """The log of a Gamma(shape) draw, by Marsaglia and Tsang's rejection method."""
    shrink = 0.0
    if shape < 1.0:
        shrink = math.log(uniform(key, trial, purpose, index)) / shape
        shape += 1.0
    d = shape - 1.0 / 3.0
    while True:
        z = normal(key, trial, purpose, index + 1)
        root = 1.0 + z / math.sqrt(9.0 * d)
        index += 2
        if root > 0.0:
            cube = root * root * root
            bound = 0.5 * z * z + d * (1.0 - cube + math.log(cube))
            if math.log(uniform(key, trial, purpose, index)) < bound:
                return math.log(d * cube) + shrink


def shuffled(count: int, key: int, purpose: int, trial: int = 0) -> list[int]:
    """0 to count - 1 in a uniformly random order."""
    return sorted(range(count), key=lambda index: uniform(key, trial, purpose, index))
