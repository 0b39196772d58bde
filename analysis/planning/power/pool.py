"""A pool of simulated people, each of whom plays every condition with the same luck.

Studies are then drawn from the pool. Shared luck matters: separate pools would differ by chance
even for identical conditions, and large studies drawn from them would detect that difference.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from trustbandit.assignment import cells
from trustbandit.people import PRESETS, Kind
from trustbandit.simulator import Totals, simulate_totals
from trustbandit.study import Condition, Study

COMPETENT = PRESETS["greedy"]
ALONE = Condition(name="alone", policy="none")


@dataclass
class Pool:
    study: Study
    size: int
    seed: int
    workers: int | None
    advance: Callable[[], None]
    _played: dict[tuple[Kind, str, int], Totals] = field(default_factory=dict)

    def rates(self, kind: Kind) -> dict[str, np.ndarray]:
        """Each outcome by assigned order, condition and person; NaN where there is none."""
        study, orders = self.study, cells(self.study)
        sums = np.zeros((4, len(orders), len(study.conditions), self.size))
        for index, condition in enumerate(study.conditions):
            for block in range(1, study.n_blocks + 1):
                played = self._play(kind, condition, block)
                trials = np.full(self.size, study.task.trials)
                follows = (played.followed, played.known)
                if study.task.response == "direct" and condition.policy != ALONE.policy:
                    follows = (played.agreed, trials)
                met = np.array([order[block - 1] == condition.name for order in orders])
                sums[:, met, index] += np.array([*follows, played.regret, trials])[:, None]
        with np.errstate(invalid="ignore"):
            return {"follow_rate": sums[0] / sums[1], "regret_per_trial": sums[2] / sums[3]}

    def worth_of_advice(self) -> pd.DataFrame:
        """A competent person's regret over one block, with each condition's advice and alone."""
        alone, rows = self._play(COMPETENT, ALONE, 1).regret, []
        for condition in self.study.conditions:
            advised = self._play(COMPETENT, condition, 1).regret
            if condition.policy != ALONE.policy:
                saved = alone - advised
                se = saved.std(ddof=1) / np.sqrt(self.size)
                helps = bool(saved.mean() > 2 * se)
                rows.append((condition.name, advised.mean(), alone.mean(), saved.mean(), se, helps))
        columns = ["condition", "regret", "regret_alone", "saved", "saved_se", "helps"]
        return pd.DataFrame(rows, columns=columns)

    def _play(self, kind: Kind, condition: Condition, block: int) -> Totals:
        key = (kind, repr((condition.policy, sorted(condition.params.items()))), block)
        if key not in self._played:
            self._played[key] = simulate_totals(
                self.study.task,
                condition.policy,
                condition.params,
                kind,
                self.seed,
                range(1, self.size + 1),
                block,
                informed=True,
                workers=self.workers,
            )
        self.advance()
        return self._played[key]
