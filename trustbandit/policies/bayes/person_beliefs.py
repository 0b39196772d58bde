"""What choices say about the person: their set, rule of trust and way of picking. See `formula`."""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import (
    Floats,
    dot_rows,
    down,
    every,
    large_kernel,
    mix_rows,
    summed,
)
from trustbandit.policies.bayes.priors import (
    BY_OUTCOME,
    HABIT,
    HABIT_ODDS,
    LAPSE,
    RECENT,
    RULE_MEMORY,
    RULE_PRIOR,
    RULE_USES_SET,
    SLIP,
    STEADY,
    WAY_PRIOR,
    WAY_SLOPE,
    WAY_STAYS_IN_SET,
    Sets,
)
from trustbandit.policies.recipe import MISSING, Seen, follow_or_agreement

FLOOR = 1e-40  # keeps a long run of surprises from rounding a chance to zero

# An arm's chance of being in the set; and of that, with trust counting advice inside the set.
TRUSTED, BUILDS_TRUST = range(2)

_RULES, _WAYS = len(RULE_PRIOR), len(WAY_PRIOR)


class PersonBeliefs(NamedTuple):
    sets: Sets
    sees_rewards: bool
    fit: Floats  # [1, set]: the likelihood of the choices, up to a factor
    rules: Floats  # [rule, set], as are the next two: the rule's chance, given the set
    successes: Floats
    trust: Floats  # the chance of following the next advice
    counted: Floats  # by rule: successes and failures together
    ways: Floats  # [way, set], as is the next: the way's chance, given the set
    picking: Floats  # scratch: the chance of the latest own pick
    likings: Floats  # [way, arm]
    seen: Floats  # by arm, as are the next two: the person's own pulls, so without the briefing
    seen_totals: Floats
    usual_picks: Floats
    support: Floats  # [1, arm]: the likelihood of the choices if this arm is the best
    in_set: Floats  # [TRUSTED or BUILDS_TRUST, arm]
    by_set: Floats  # scratch, as is the next
    by_arm: Floats


def allocate(sets: Sets, sees_rewards: bool) -> PersonBeliefs:
    n_arms, n_sets = sets.members.shape
    by_rule = (*[(_RULES, n_sets)] * 3, _RULES)
    by_way = ((_WAYS, n_sets), (_WAYS, n_sets), (_WAYS, n_arms))
    by_arm = (n_arms, n_arms, n_arms, (1, n_arms), (2, n_arms))
    shapes = ((1, n_sets), *by_rule, *by_way, *by_arm, (2, n_sets), (1, n_arms))
    return PersonBeliefs(sets, sees_rewards, *(np.zeros(shape) for shape in shapes))


@large_kernel
def reset(person: PersonBeliefs) -> None:
    for one in every(person.fit.shape[1]):
        person.fit[0, one] = 1.0
        for rule in every(_RULES):
            person.rules[rule, one] = down(RULE_PRIOR, rule)
            person.successes[rule, one] = person.counted[rule] = 0.0
            person.trust[rule, one] = 0.5
        for way in every(_WAYS):
            person.ways[way, one] = down(WAY_PRIOR, way)
    for arm in every(len(person.seen)):
        person.seen[arm] = person.seen_totals[arm] = 0.0
        person.usual_picks[arm], person.support[0, arm] = 1.0 / len(person.seen), 1.0
        for way in every(_WAYS):
            person.likings[way, arm] = 1.0


@large_kernel
def weigh_choice(person: PersonBeliefs, seen: Seen) -> None:
    """With trust t, and a chance p of the own pick, the likelihood is a·t + (b + c·t)·p."""
    agreed, pick = seen.chosen == seen.recommended, seen.chosen
    a, b, c = 0.0, 1.0, -1.0  # they kept to their own pick
    if seen.own_pick != MISSING:
        pick = seen.own_pick
        if pick == seen.recommended:  # following would have made no difference
            c = 0.0
        elif agreed:  # they switched to the advice
            b, c = 0.0, 1.0
    elif seen.followed == 1:
        a, b, c = 1.0, 0.0, 0.0
    elif seen.followed == MISSING and agreed:  # they followed, or wanted that arm anyway
        a = 1.0

    members, likings, picking = person.sets.members, person.likings, person.picking
    n_arms, n_sets = members.shape
    if b or c:
        mix_rows(likings, members, picking)
        for way in range(_WAYS):
            liking, in_all = (1.0 - SLIP) * likings[way, pick], 0.0
            if not WAY_STAYS_IN_SET[way]:
                for arm in every(n_arms):
                    in_all += summed(likings[way, arm])
            for one in every(n_sets):
                share = 1.0 / in_all if in_all else members[pick, one] / picking[way, one]
                picking[way, one] = liking * share + SLIP / n_arms
    rules, ways, trust, fit, whole = person.rules, person.ways, person.trust, person.fit[0], 0.0
    for one in every(n_sets):
        # Rules and ways would each sum to 1, but rounding errors grow with every refusal.
        t = all_rules = p = 0.0
        for rule in every(_RULES):
            t += summed(rules[rule, one] * trust[rule, one])
            all_rules += summed(rules[rule, one])
        t /= all_rules
        if b or c:
            all_ways = 0.0
            for way in every(_WAYS):
                p += summed(ways[way, one] * picking[way, one])
                all_ways += summed(ways[way, one])
            p /= all_ways
            scale = 1.0 / ((a * t + (b + c * t) * p) * all_ways)
            for way in every(_WAYS):
                factor = a * t + (b + c * t) * picking[way, one]
                ways[way, one] = ways[way, one] * factor * scale + FLOOR
        slope, base = a + c * p, b * p
        likelihood = slope * t + base
        scale = 1.0 / (likelihood * all_rules)
        for rule in every(_RULES):
            factor = slope * trust[rule, one] + base
            rules[rule, one] = rules[rule, one] * factor * scale + FLOOR
        fit[one] *= likelihood
        whole += summed(fit[one])
    for one in every(n_sets):
        fit[one] = fit[one] / whole + FLOOR
    dot_rows(person.fit, person.sets.given_best, person.support)
    if not a:
        for arm in every(n_arms):
            person.usual_picks[arm] *= 1.0 - RECENT
            likings[HABIT, arm] = 1.0
        person.usual_picks[pick] += RECENT
        likings[HABIT, pick] = HABIT_ODDS


@large_kernel
def move_on(person: PersonBeliefs, seen: Seen) -> None:
    """Change each rule's trust, and each way's likings, as this trial would."""
    inside, arm = person.sets.members[seen.recommended], seen.chosen
    for rule in range(_RULES):
        success, counts, memory, uses_set = 0.0, True, RULE_MEMORY[rule], RULE_USES_SET[rule]
        if rule == BY_OUTCOME:
            counts = person.sees_rewards and arm == seen.recommended
            success = 1.0 if counts and seen.reward > 0.5 else 0.0
        elif rule == STEADY:
            counts = seen.own_pick != seen.recommended
            success = 1.0 if counts and follow_or_agreement(seen) == 1 else 0.0
        person.counted[rule] = memory * person.counted[rule] + (1.0 if counts else 0.0)
        step = (1.0 - LAPSE) / (2.0 + person.counted[rule])
        in_any_set = memory * person.successes[rule, 0] + success
        for one in every(len(inside)):
            total = memory * person.successes[rule, one] + inside[one] if uses_set else in_any_set
            person.successes[rule, one] = total
            person.trust[rule, one] = step * total + (step + LAPSE / 2.0)
    if person.sees_rewards:
        person.seen[arm] += 1.0
        person.seen_totals[arm] += (
            0.0 if seen.reward < 0.0 else 1.0 if seen.reward > 1.0 else seen.reward
        )
        lead = (1.0 + person.seen_totals[arm]) / (2.0 + person.seen[arm]) - 0.5
        for way in range(_WAYS):
            if WAY_SLOPE[way]:
                person.likings[way, arm] = math.exp(WAY_SLOPE[way] * lead)


@large_kernel
def update(person: PersonBeliefs, chance_best: Floats) -> float:
    """Fill in `in_set`, and return the chance that the person follows."""
    rules, by_set, by_arm, following = person.rules, person.by_set, person.by_arm, 0.0
    for arm in every(len(chance_best)):
        by_arm[0, arm] = chance_best[arm] / person.support[0, arm]
    mix_rows(by_arm, person.sets.given_best, by_set[:BUILDS_TRUST])
    for one in every(by_set.shape[1]):
        uses_set = trust = 0.0
        for rule in every(_RULES):
            uses_set += summed(rules[rule, one] * down(RULE_USES_SET, rule))
            trust += summed(rules[rule, one] * person.trust[rule, one])
        chance = by_set[TRUSTED, one] * person.fit[0, one]
        by_set[TRUSTED, one], by_set[BUILDS_TRUST, one] = chance, chance * uses_set
        following += summed(chance * trust)
    dot_rows(by_set, person.sets.members, person.in_set)
    return following
