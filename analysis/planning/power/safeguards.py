"""Three ways in which a design can mislead, each tried on simulated people."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.assignment import plan_of
from trustbandit.errors import InputError
from trustbandit.people import PRESETS, Kind
from trustbandit.study import BlockPlan, Study, every_block
from trustbandit.study.design import design_of
from trustbandit.study.freezing import thaw
from trustbandit.study.primary_contrast import Primary
from trustbandit.study.section import KeyMistake

from ...inference.permutation import ALPHA
from ...text.phrases import listing, number
from .pool import Pool

PLACEBO_KINDS = ("no-trust", "constant")
RIVAL, COMPETENT = "greedy", PRESETS["greedy"]
AWARE = ("trust-aware-bayes", "trust-aware-ucb")
# Bradley's liberal bound: a test that rejects more often than this does not hold its level.
TOO_OFTEN = 1.5 * ALPHA
# Standard errors by which a difference in the pool must stand out, since several are looked at.
CLEAR = 2.5
_BY_BLOCK = Primary("regret_per_trial", by="block")


@dataclass(frozen=True)
class Safeguard:
    failed: bool
    sentence: str
    table: pd.DataFrame  # a row per kind of person


def has_trust(kind: Kind) -> bool:
    return kind.trust in ("set", "outcome")


def aware_policies(study: Study) -> list[str]:
    return [name for name in _policies(study) if name in AWARE]


def judge_placebo(rows: list[dict[str, Any]]) -> Safeguard:
    """Each row has a kind's effect in the pool, and the `rate` at which `n` of them show it."""
    table = pd.DataFrame(rows)
    if table.empty:
        return Safeguard(False, "People without trust give no value of the primary outcome.", table)
    is_real = table["effect"].abs() > CLEAR * table["effect_se"]
    table["appears"] = is_real & (table["rate"] > TOO_OFTEN)
    worst = table.sort_values(["appears", "rate"]).iloc[-1]
    studies = f"studies of {worst['n']:,} people"
    if worst["appears"]:
        sentence = (
            f"The primary contrast appears without any trust: `{worst['people']}` people show it "
            f"in {worst['rate']:.0%} of {studies}, so finding it would not show that trust moved."
        )
    elif worst["rate"] > TOO_OFTEN:
        sentence = (
            "The pool is too small to say whether the primary contrast appears without trust: for "
            f"`{worst['people']}` people it is {number(worst['effect'], 2)}, give or take "
            f"{number(2 * worst['effect_se'], 2)}, so use a larger --pool."
        )
    else:
        rates = listing(f"{row.rate:.0%} for `{row.people}`" for row in table.itertuples())
        sentence = (
            f"The primary contrast does not appear without trust: in {studies} it is significant "
            f"in {rates}, where chance gives {ALPHA:.0%}."
        )
    return Safeguard(bool(worst["appears"]), sentence, table)


def try_rival(pool: Pool, kinds: Mapping[str, Kind]) -> Safeguard:
    """The same people, with `greedy` in the place of the trust-aware robot, or else of all."""
    aware = aware_policies(pool.study)
    tested = aware or [name for name in _policies(pool.study) if name != RIVAL]
    rivalled = _with_policy(pool.study, tested, RIVAL) if tested else None
    played = [block for block in every_block(pool.study) if _uses(block, tested)]
    if not aware:  # the comparison is then for information only
        kinds = dict(list(kinds.items())[:1])
    if rivalled is None or not all(b.pays and (aware or not _is_guessed(b)) for b in played):
        reason = "could not advise in this task" if tested else "has no other robot to meet"
        return Safeguard(False, f"No rival was run: `{RIVAL}` {reason}.", pd.DataFrame())
    blocks = _blocks_of(pool)
    blocks = blocks[[_uses(block, tested) for block in blocks["plan"]]]
    pool = pool.in_cells(blocks["cell"].unique())
    rival = replace(pool, study=rivalled)
    rows = [
        {"people": name, **_saving(_regrets(blocks, pool, rival, kind), "rival")}
        for name, kind in kinds.items()
    ]
    table = pd.DataFrame(rows)
    table["loses"] = table["saved"] < -CLEAR * table["saved_se"]
    worst = table.sort_values(["loses", "saved"], ascending=[False, True]).iloc[0]
    regrets = (
        f"regret over a block is {number(worst['regret'])} against "
        f"{number(worst['regret_rival'])} for `{worst['people']}` people"
    )
    if not aware:
        sentence = f"No robot here is trust-aware; against `{RIVAL}` in its place, {regrets}."
    elif worst["loses"]:
        sentence = (
            f"The aware robot loses to `{RIVAL}`, the simplest trust-blind robot: {regrets}, so a "
            "win over the control would not show that trust-awareness pays."
        )
    elif worst["saved"] < 0:
        sentence = f"The aware robot is behind `{RIVAL}`, but not clearly: {regrets}."
    else:
        sentence = f"The aware robot does not lose to `{RIVAL}`: at its worst, {regrets}."
    return Safeguard(bool(aware and worst["loses"]), sentence, table)


def worth_of_advice(pool: Pool) -> pd.DataFrame:
    """A competent person's regret over one block, with each condition's advice and alone.

    Only where there are means to learn: simulated people cannot judge a table's stimuli.
    """
    columns = ["condition", "regret", "regret_alone", "saved", "saved_se", "helps"]
    alone = _with_policy(pool.study, _policies(pool.study), "none")
    blocks = _blocks_of(pool)
    blocks = blocks[
        [bool(b.robots and b.task.means and not _is_guessed(b)) for b in blocks["plan"]]
    ]
    if alone is None or blocks.empty:
        return pd.DataFrame(columns=columns)
    pool = pool.in_cells(blocks["cell"].unique())
    both = _regrets(blocks, pool, replace(pool, study=alone), COMPETENT)
    rows = [
        {"condition": name, **_saving(own, "alone")}
        for name, own in both.groupby(both["plan"].map(attrgetter("condition")), sort=False)
    ]
    table = pd.DataFrame(rows)
    return table.assign(helps=table["saved"] > 2 * table["saved_se"])[columns]


def advice_warnings(advice: pd.DataFrame) -> list[str]:
    if advice.empty or advice["helps"].any():
        return []
    best = advice.loc[advice["saved"].idxmax()]
    return [
        "No condition's advice clearly beats a competent person who has none: a block's regret is "
        f"{best['regret_alone']:.3g} alone, and at best {best['regret']:.3g} with "
        f"'{best['condition']}'. People lose little by ignoring this robot. Give it a longer "
        "briefing (task.briefing), or make the task harder alone, as with a longer shortlist."
    ]


def _policies(study: Study) -> list[str]:
    return list(dict.fromkeys(r.policy for block in every_block(study) for r in block.robots))


def _is_guessed(block: BlockPlan) -> bool:
    """Regret goes by the arms' chances there, so gives no credit for knowing the answer."""
    return block.task.rewards == "one-right"


def _uses(block: BlockPlan, policies: Collection[str]) -> bool:
    return any(robot.policy in policies for robot in block.robots)


def _with_policy(study: Study, old: Collection[str], new: str) -> Study | None:
    """None where the new policy cannot take the old ones' place."""

    def swapped(value: Any, inherited: bool) -> Any:
        if isinstance(value, list):
            return [swapped(each, inherited) for each in value]
        if not isinstance(value, dict):
            return value
        named = value.get("policy")
        is_old = named.partition("@")[0] in old if isinstance(named, str) else inherited
        table = {key: swapped(each, is_old) for key, each in value.items()}
        if is_old and isinstance(table.get("params"), dict):
            table["params"] = {}
        return table | {"policy": new} if is_old and named else table

    design = study.model_dump(mode="json", exclude={"analysis"})
    try:
        other = thaw(swapped(design | {"frozen": None}, False) | {"frozen": design["frozen"]})
        design_of(other)
    except (InputError, KeyMistake):
        return None
    return other


def _blocks_of(pool: Pool) -> pd.DataFrame:
    """A row for each block of each member."""
    rows = [
        (member, str(block.number), person, given.cell, block)
        for _, members in pool.members.groupby("cell")
        for member, (person, given) in zip(
            members.index, pool.assigned(members).items(), strict=True
        )
        for block in plan_of(pool.study, pool.seed, person, given).real_blocks
    ]
    return pd.DataFrame(rows, columns=["participant", "side", "person", "cell", "plan"])


def _regrets(blocks: pd.DataFrame, pool: Pool, other: Pool, kind: Kind) -> pd.DataFrame:
    staying = kind.model_copy(update={"leaving": 0.0, "fed_up": 0.0})
    for name, played in (("regret", pool), ("other", other)):
        (people,) = played.outcomes(staying, [_BY_BLOCK], exclude=False)
        people[name] = people["value"] * people["n_trials"]
        blocks = blocks.merge(people[["participant", "side", name]])
    return blocks


def _saving(regrets: pd.DataFrame, other: str) -> dict[str, float]:
    by_person = regrets.groupby("person")[["regret", "other"]].mean()
    saved = by_person["other"] - by_person["regret"]
    return {
        "regret": by_person["regret"].mean(),
        f"regret_{other}": by_person["other"].mean(),
        "saved": saved.mean(),
        "saved_se": saved.std() / np.sqrt(len(saved)),
    }
