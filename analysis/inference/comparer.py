"""One set of trials, ready to be compared by any grouping on any outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from trustbandit.study.groupings import BLOCK, CONDITION
from trustbandit.study.measures import MEASURES
from trustbandit.study.primary_contrast import Primary

from .contrasts import compare_pairs
from .design_facts import is_designed
from .intervals import rate_interval
from .outcomes import TrialValues
from .sides import Sides, labels_of


@dataclass
class Comparer:
    """`trials` have each person's `assignment_block`, and include the missed ones."""

    trials: pd.DataFrame
    values: TrialValues
    groupings: dict[str, list[str]]  # in the order that gives each contrast its sign
    primary: Primary
    conditions_within: bool | None
    seed: int
    _sides: dict[tuple[str, ...], Sides] = field(default_factory=dict)

    def on(self, trials: pd.DataFrame) -> "Comparer":
        """The same comparisons, of other trials."""
        return replace(self, trials=trials, values=TrialValues(trials), _sides={})

    def sides(self, *by: str) -> Sides:
        if by not in self._sides:
            self._sides[by] = Sides(self.trials, by)
        return self._sides[by]

    def measured(self, outcomes: Sequence[str]) -> list[str]:
        """Those of these that any trial has."""
        known = (name for name in dict.fromkeys(outcomes) if name in MEASURES)
        return [name for name in known if self.values.of(name).notna().any()]

    def people(self, by: str, outcomes: Sequence[str]) -> pd.DataFrame:
        sides = self.sides(by)
        return sides.people.assign(**{name: sides.rates(self.values.of(name)) for name in outcomes})

    def paired(self, by: str) -> bool | None:
        if by == CONDITION:
            return self.conditions_within
        return self.primary.within if by == self.primary.by else None

    def compare(
        self,
        by: str,
        outcomes: Sequence[str],
        people: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Every pair of levels. `people` has the outcomes, if they are not measures of trials."""
        table = compare_pairs(
            self.people(by, outcomes) if people is None else people,
            outcomes,
            self.groupings[by],
            paired=self.paired(by),
            seed=self.seed,
        )
        return table.assign(by=by)

    def compare_scores(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Questionnaire scores, by condition, factor and block."""
        tables = [self.compare(CONDITION, [])]
        for by in self.groupings if len(scores) else ():
            if is_designed(by) or by == BLOCK:
                people = self.scores_by(by, scores)
                scales = [name for name in scores["scale"].unique() if name in people]
                tables.append(self.compare(by, scales, people))
        return stacked(tables)

    def scores_by(self, by: str, scores: pd.DataFrame) -> pd.DataFrame:
        """People, with a column for each scale. A score has its block's side, or the only one."""
        met = self.trials[["participant", "block"]].assign(side=labels_of(self.trials, by))
        met = met.dropna(subset="side").drop_duplicates()
        blocks = met.drop_duplicates(["participant", "block"], keep=False)
        only = met.drop_duplicates(["participant", "side"]).drop_duplicates(
            "participant", keep=False
        )
        by_block = blocks.set_index(["participant", "block"])["side"].to_dict()
        by_person = only.set_index("participant")["side"].to_dict()
        places = zip(scores["participant"], scores["block"], strict=True)
        side = [by_block.get(place, by_person.get(place[0])) for place in places]
        means = scores.assign(side=side).groupby(["participant", "side", "scale"])["score"].mean()
        people = self.sides(by).people
        wide = means.unstack("scale").reindex(
            pd.MultiIndex.from_frame(people[["participant", "side"]])
        )
        return pd.concat([people, wide.reset_index(drop=True)], axis=1)

    def rates(self, by: Sequence[str], outcomes: Sequence[str]) -> pd.DataFrame:
        """By one grouping or two, a row for each cell: means over trials, with their 95% limits."""
        sides = self.sides(*by)
        sums = {name: sides.sums(self.values.of(name)) for name in outcomes}
        places = [sides.levels[name].map(_places(self.groupings[name])) for name in by]
        rows = []
        for _, members in sorted(sides.levels.groupby(places).indices.items()):
            row = dict(zip(("level", "other_level"), sides.levels.loc[members[0]], strict=False))
            row["n_participants"] = len(members)
            for name, (totals, counts) in sums.items():
                found = rate_interval(totals[members], counts[members], self.seed, limits_of(name))
                row |= dict(zip((name, f"{name}_low", f"{name}_high"), found, strict=True))
            rows.append(row)
        return pd.DataFrame(rows)


def limits_of(outcome: str) -> tuple[float, float]:
    if outcome in MEASURES and not MEASURES[outcome].unit:
        return 0.0, 1.0
    return (0.0 if outcome == "regret_per_trial" else -np.inf), np.inf


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else next(iter(tables), pd.DataFrame())


def _places(levels: list[str]) -> dict[str, int]:
    return {level: place for place, level in enumerate(levels)}
