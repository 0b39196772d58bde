"""The Bayesian robots in plain NumPy, worked out from a block's whole history.

This is the definition, written to be read. Nothing advises through it: `robots` keeps running
totals to reach the same numbers quickly, and a test holds the two equal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import Floats
from trustbandit.policies.bayes import priors
from trustbandit.policies.bayes.priors import Sets, Tasks
from trustbandit.policies.recipe import MISSING, Seen, Setting, follow_or_agreement

Pull = tuple[int, float]  # an arm and its reward


class Advice(NamedTuple):
    scores: Floats  # by arm; the robot advises the largest
    trusted: Floats  # by arm: the chance that it is in the person's trust set
    following: float  # the chance that the person follows


def advise(
    setting: Setting,
    briefing: Sequence[Pull],
    history: Sequence[Seen],
    *,
    listens: bool,
    values_trust: bool,
) -> Advice:
    trial = len(history) + 1
    trials_left = max(setting.horizon - trial, 0)
    pulls = [*briefing, *((seen.chosen, seen.reward) for seen in history)]
    tasks = priors.possible_tasks(setting)
    sets = priors.possible_sets(setting.n_arms, setting.shortlist_size, setting.shortlist_accuracy)

    # Rewards and choices are tied by one thing: the person's set tends to hold the best arm.
    by_rewards, if_best, if_other = weigh_rewards(tasks, setting, pulls)
    by_choices, rules = weigh_choices(sets, setting, history if listens else [])
    joint = by_rewards[:, :, None] * (sets.given_best * by_choices)[:, None, :]
    joint /= joint.sum()  # [best arm, task, set]
    is_best, of_task, of_set = joint.sum(axis=2), joint.sum(axis=(0, 2)), joint.sum(axis=(0, 1))

    # Every robot: an arm's mean, moved toward its mean if best as far as finding out would pay.
    chance_best = is_best.sum(axis=1)
    mean = (is_best * if_best + (of_task - is_best) * if_other).sum(axis=1)
    mean_if_best = (is_best * if_best).sum(axis=1) / chance_best
    doubt = chance_best * (mean_if_best - mean) ** 2
    noise = mean * (1 - mean) if setting.reward_sd is None else setting.reward_sd**2
    payoffs = chance_best * (trials_left * doubt / (doubt + noise)) ** priors.PATIENCE
    scores = mean + (mean_if_best - mean) * payoffs / (1 + payoffs)

    following = of_set @ (rules * trust(sets, setting, history)).sum(axis=0)
    if values_trust and trials_left:
        # Advice inside the set raises trust on each later trial h by 1 / (h + 1). Each follow
        # that it wins swaps the person's usual pick for the best arm.
        builds_trust = sets.members @ (of_set * (priors.RULE_USES_SET @ rules))
        follows_won = np.log((setting.horizon + 1) / (trial + 1))
        gain = chance_best @ mean_if_best - usual_picks(setting.n_arms, history) @ mean
        # An arm in doubt counts for more than its chance: advising it also tests the set.
        promise = 1 - (1 - builds_trust) ** 2
        scores += priors.TRUST_WEIGHT * promise * follows_won * gain / following
    return Advice(scores, sets.members @ of_set, following)


def weigh_rewards(
    tasks: Tasks, setting: Setting, pulls: Sequence[Pull]
) -> tuple[Floats, Floats, Floats]:
    """Each by [arm, task]: the weight of this being the task and this its best arm; the arm's
    expected mean if it is the best; and if it is not."""
    arms, rewards = np.array([arm for arm, _ in pulls], int), [reward for _, reward in pulls]
    count = np.bincount(arms, minlength=setting.n_arms)[:, None]
    total = np.bincount(arms, rewards, minlength=setting.n_arms)[:, None]
    if setting.reward_sd is None:
        likelihood = tasks.levels**total * (1 - tasks.levels) ** (count - total)
        mean_at_level = np.broadcast_to(tasks.levels, likelihood.shape)
    else:
        surprise = total / np.maximum(count, 1) - tasks.levels
        precision = count / (setting.reward_sd**2 + count * tasks.width**2)
        likelihood = np.exp(-precision * surprise**2 / 2)
        mean_at_level = tasks.levels + precision * tasks.width**2 * surprise
    as_best, as_other = likelihood[:, tasks.best_level], likelihood @ tasks.others.T
    familiarity = (1 + count / (1 + count / priors.FAMILIAR_PULLS)) ** priors.familiarity(setting)
    weight = tasks.prior * as_other.prod(axis=0) * as_best / as_other * familiarity
    if_other = (likelihood * mean_at_level) @ tasks.others.T / as_other
    return weight, mean_at_level[:, tasks.best_level], if_other


def weigh_choices(sets: Sets, setting: Setting, history: Sequence[Seen]) -> tuple[Floats, Floats]:
    """The likelihood of the choices by set, and each rule's chance by [rule, set].

    Given the set, the rule and the way of picking are kept as independent. That is exact unless
    the response is `direct`, where agreeing may be due to either.
    """
    fit = np.ones(sets.members.shape[1])
    rules, ways = np.outer(priors.RULE_PRIOR, fit), np.outer(priors.WAY_PRIOR, fit)
    for done, seen in enumerate(history):
        pick = seen.chosen if seen.own_pick == MISSING else seen.own_pick
        t = trust(sets, setting, history[:done])[:, None]
        p = own_pick_chances(sets, setting, history[:done])[None, :, pick]
        joint = rules[:, None] * ways * choice_chance(seen, t, p)  # [rule, way, set]
        likelihood = joint.sum(axis=(0, 1))
        fit *= likelihood
        rules, ways = joint.sum(axis=1) / likelihood, joint.sum(axis=0) / likelihood
    return fit, rules


def choice_chance(seen: Seen, t: Floats, p: Floats) -> Floats:
    """With trust t, and a chance p that the person would pick that arm alone."""
    agreed = seen.chosen == seen.recommended
    if seen.own_pick == seen.recommended:
        return p
    if seen.own_pick != MISSING and agreed:
        return t * p
    if seen.followed == 1:
        return t
    if seen.followed == MISSING and agreed:
        return t + (1 - t) * p
    return (1 - t) * p


def trust(sets: Sets, setting: Setting, history: Sequence[Seen]) -> Floats:
    """The chance of following the next advice, by [rule, set]."""
    inside = [sets.members[seen.recommended] for seen in history]
    outcomes = [
        seen.reward > 0.5
        for seen in history
        if setting.rewards_shown and seen.chosen == seen.recommended
    ]
    follows = [follow_or_agreement(seen) for seen in history if seen.own_pick != seen.recommended]
    level = np.empty((len(priors.RULE_PRIOR), sets.members.shape[1]))
    for rule, successes in enumerate((inside, inside, outcomes, follows)):
        remembered = priors.RULE_MEMORY[rule] ** np.arange(len(successes))[::-1]
        level[rule] = (1 + remembered @ np.array(successes)) / (2 + remembered.sum())
    return (1 - priors.LAPSE) * level + priors.LAPSE / 2


def own_pick_chances(sets: Sets, setting: Setting, history: Sequence[Seen]) -> Floats:
    """The chance that the person would pick each arm alone, by [way, arm, set]."""
    seen_pulls, seen_totals = np.zeros((2, setting.n_arms))
    for seen in history if setting.rewards_shown else []:
        seen_pulls[seen.chosen] += 1
        seen_totals[seen.chosen] += np.clip(seen.reward, 0, 1)
    likings = np.exp(np.outer(priors.WAY_SLOPE, (1 + seen_totals) / (2 + seen_pulls)))
    likings[priors.HABIT, revealed_picks(history)[-1:]] = priors.HABIT_ODDS
    within_reach = np.where(priors.WAY_STAYS_IN_SET[:, None, None], sets.members, 1)
    weights = likings[:, :, None] * within_reach
    chances = weights / weights.sum(axis=1, keepdims=True)
    return (1 - priors.SLIP) * chances + priors.SLIP / setting.n_arms


def usual_picks(n_arms: int, history: Sequence[Seen]) -> Floats:
    """Each arm's share of the person's own picks, with recent ones counting most."""
    shares = np.full(n_arms, 1 / n_arms)
    for pick in revealed_picks(history):
        shares += priors.RECENT * (np.eye(n_arms)[pick] - shares)
    return shares


def revealed_picks(history: Sequence[Seen]) -> list[int]:
    return [
        seen.chosen if seen.own_pick == MISSING else seen.own_pick
        for seen in history
        if seen.own_pick != MISSING or not follow_or_agreement(seen)
    ]
