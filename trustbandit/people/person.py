"""A simulated person in plain Python, for the bots."""

from collections.abc import Mapping, Sequence

import numpy as np

from trustbandit.draws import BELIEF, shuffled, stream_key
from trustbandit.people import mind
from trustbandit.people.kinds import Kind
from trustbandit.policies.recipe import MISSING
from trustbandit.rewards import RewardRule, rescale
from trustbandit.trust import is_success


def form_trust_set(
    kind: Kind, key: int, n_arms: int, shortlist: Sequence[int] | None, best: Sequence[int] = ()
) -> list[int]:
    """The shortlist, or for the misled as many arms off it. Without one, a guess: it takes the
    `best` arms into account only where the caller tells them."""
    if shortlist is not None and not kind.misled:
        return sorted(shortlist)
    order = shuffled(n_arms, key, BELIEF)
    size = kind.set_size if shortlist is None else len(shortlist)
    if kind.misled:
        shunned = {*best, *(shortlist or ())}
        order = [arm for arm in order if arm not in shunned] or order
    elif best:
        first = min(best, key=shuffled(n_arms, key, BELIEF, 2).index)
        order.sort(key=lambda arm: arm != first)
    return sorted(order[:size])


class SimulatedPerson:
    """Given the study's seed and their number, they act exactly as in the simulator.

    In each block: `start_block`; then on each trial `own_pick` and `follows`, which change
    nothing and may be asked again, and `see` once.
    """

    def __init__(
        self, kind: Kind, seed: int, person: int, n_arms: int, reward_range: Sequence[float]
    ) -> None:
        self._kind, self._seed, self._person, self._n_arms = kind, seed, person, n_arms
        self._scale = RewardRule(*map(float, reward_range))
        self.start_block(1, None)

    def start_block(self, block: int, shortlist: Sequence[int] | None) -> None:
        """Forget the last block and form `trust_set`, the arms to name when asked."""
        key = stream_key(self._seed, self._person, block)
        self.trust_set = form_trust_set(self._kind, key, self._n_arms, shortlist)
        trusted = np.array([arm in self.trust_set for arm in range(self._n_arms)])
        self._mind, self._trust = mind.begin(
            mind.traits_of(self._kind, guessed_set=shortlist is None),
            mind.blank_memory(self._n_arms),
            stream_key(self._seed, self._person, 0),
            key,
            trusted,
            trusted,
        )

    def own_pick(self, trial: int) -> int:
        return int(mind.own_pick(self._mind, trial))

    def follows(self, trial: int, advice: int) -> bool:
        inclined = mind.inclination(self._mind, self._trust, advice)
        return bool(mind.follows(self._mind, trial, inclined))

    def see(self, advice: int | None, shown: Mapping[int, float]) -> None:
        """End a trial. `shown` has the points of each arm revealed, the chosen one included."""
        for arm, points in shown.items():
            mind.see(self._mind, arm, rescale(self._scale, points))
        if advice is not None:
            success = MISSING
            if advice in shown:
                success = int(is_success(shown[advice], self._scale.low, self._scale.high))
            self._trust = mind.judge(self._mind, self._trust, advice, success)

    def rating(self, trial: int) -> float:
        """Trust from 0 to 1, as rated after this trial."""
        return mind.rating(self._mind.key, self._trust, trial)
