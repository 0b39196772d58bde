"""How much of a difference in following comes from the advice that was given.

People with no trust at all follow advice inside their trust set, or good advice, more than other
advice. A robot that gives more of it is then followed more, though it has changed nobody.
"""

import numpy as np
import pandas as pd

from .comparer import Comparer
from .contrasts import ContrastTest
from .design_facts import is_designed
from .permutation import ALPHA

COLUMNS = [
    *("by", "first", "second", "kind", "effect", "share_first", "share_second", "from_advice"),
    *("like_effect", "like_low", "like_high", "like_p", "explained"),
]
_MOST_PAIRS = 6
_WORTH_SAYING = 0.2  # of the difference


def explain_following(data: Comparer, contrasts: pd.DataFrame) -> pd.DataFrame:
    """A row for each clear difference in following that the advice given could have made.

    `from_advice` is the difference in the share of such advice, times how much more it is followed.
    `like_*` compare the following of that advice alone.
    """
    values, rows = data.values, []
    clear = contrasts[(contrasts["outcome"] == "follow_rate") & (contrasts["p"] <= ALPHA)]
    clear = clear[clear["by"].map(is_designed).astype(bool) | (clear["by"] == data.primary.by)]
    follow = values.of("follow_rate")
    kind = "in_set" if values.in_set.notna().any() else "good"
    welcome = values.of(kind).where(follow.notna())
    plan = data.primary
    is_other = (clear["first"] != plan.first) | (clear["second"] != plan.second)
    for pair in clear.iloc[
        np.argsort(is_other.to_numpy(), kind="stable")[:_MOST_PAIRS]
    ].itertuples():
        sides = data.sides(pair.by)
        share, like, unlike = (
            sides.rates(each)
            for each in (welcome, follow.where(welcome == 1), follow.where(welcome == 0))
        )
        given, followed = (
            ContrastTest(
                sides.people.assign(value=each),
                pair.first,
                pair.second,
                paired=data.paired(pair.by),
            ).contrast(each, data.seed)
            for each in (share, like)
        )
        gaps = pd.Series(like - unlike).groupby(sides.people["side"]).mean()
        from_advice = given.effect * gaps.reindex([pair.first, pair.second]).mean()
        if given.p <= ALPHA and from_advice / pair.effect >= _WORTH_SAYING:
            remains = followed.p <= ALPHA and followed.effect * pair.effect > 0
            explained = "partly" if remains or from_advice / pair.effect < 0.5 else "yes"
            shares = (given.mean_first, given.mean_second, from_advice)
            left = (followed.effect, followed.low, followed.high, followed.p, explained)
            rows.append((pair.by, pair.first, pair.second, kind, pair.effect, *shares, *left))
    return pd.DataFrame(rows, columns=COLUMNS)
