"""Whether more people left one condition than another."""

import pandas as pd

from .comparer import stacked
from .contrasts import compare_pairs
from .design_facts import is_designed
from .permutation import PERMUTATIONS
from .sample import DROPPED_OUT


def compare_dropout(
    people: pd.DataFrame,
    groupings: dict[str, list[str]],
    seed: int,
    permutations: int = PERMUTATIONS,
) -> pd.DataFrame:
    """Every pair of conditions, and of each factor's levels, that different people were given.

    The blocks of the randomisation are not used. A leaver's place is refilled within the same
    block, so blocks are themselves made by drop-out, and would hide a part of the difference.
    """
    status = people["status"]
    left = status.isin(DROPPED_OUT).astype(float).where(status.notna())
    table = people[["participant", "study_version"]].assign(dropout=left)
    return stacked(
        [
            compare_pairs(
                table.assign(side=people[by]),
                ["dropout"] if left.any() else [],
                levels,
                paired=False,
                seed=seed,
                permutations=permutations,
            ).assign(by=by)
            for by, levels in groupings.items()
            if is_designed(by) and by in people
        ]
    )
