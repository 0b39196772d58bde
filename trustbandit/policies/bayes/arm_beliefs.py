"""What rewards say about the arms, and what each arm is worth trying. Stated in `formula`."""

import math
from typing import NamedTuple

import numpy as np

from trustbandit.kernels import (
    Floats,
    down,
    every,
    kernel,
    large_kernel,
    largest,
    sum_across,
    summed,
)
from trustbandit.policies.bayes.priors import (
    FAMILIAR_PULLS,
    PATIENCE,
    Tasks,
    familiarity,
    possible_tasks,
)
from trustbandit.policies.recipe import Setting

FLOOR = 1e-40  # added to a likelihood, so that no reward rules anything out
TINY = 1e-18  # added to a variance


class ArmBeliefs(NamedTuple):
    tasks: Tasks
    horizon: int
    familiarity: float
    reward_variance: float  # 0: Bernoulli
    pulls: Floats  # by arm, as are the next six
    totals: Floats
    fitted_pulls: Floats  # as `pulls` was when the arm's rewards were last weighed
    chance_best: Floats
    mean: Floats
    mean_if_best: Floats
    worth_trying: Floats
    log_fit: Floats  # [arm, task], as are the next four: of its rewards, if it is not the best
    odds_best: Floats  # the factor on that fit if it is the best
    if_best: Floats  # its expected mean
    if_other: Floats
    joint: Floats  # the chance that this is the task, and this its best arm
    by_level: Floats  # scratch, as is the next
    by_task: Floats


def allocate(setting: Setting) -> ArmBeliefs:
    n_arms, tasks = setting.n_arms, possible_tasks(setting)
    n_tasks, n_levels = tasks.others.shape
    shapes = (*[n_arms] * 7, *[(n_arms, n_tasks)] * 5, n_levels, n_tasks)
    variance = 0.0 if setting.reward_sd is None else setting.reward_sd**2 + TINY
    arrays = (np.zeros(shape) for shape in shapes)
    return ArmBeliefs(tasks, setting.horizon, familiarity(setting), variance, *arrays)


@kernel
def reset(arms: ArmBeliefs) -> None:
    for arm in every(len(arms.pulls)):
        arms.pulls[arm] = arms.totals[arm] = 0.0
        arms.fitted_pulls[arm] = -1.0


@large_kernel
def weigh_rewards(arms: ArmBeliefs, arm: int) -> None:
    """Fill in this arm's row of `log_fit`, `odds_best`, `if_best` and `if_other`."""
    tasks, fit = arms.tasks, arms.by_level
    levels, pulls, total = tasks.levels, float(arms.pulls[arm]), float(arms.totals[arm])
    arms.fitted_pulls[arm] = pulls
    average = total / pulls if pulls else 0.0
    precision = pulls / (arms.reward_variance + pulls * tasks.width * tasks.width + TINY)
    peak = -math.inf
    for level in every(len(levels)):
        mean = levels[level]
        if arms.reward_variance:
            fit[level] = -0.5 * precision * (mean - average) * (mean - average)
        else:
            fit[level] = total * np.log(mean + TINY) + (pulls - total) * np.log(1.0 - mean + TINY)
        peak = largest(peak, fit[level])
    for level in every(len(levels)):
        fit[level] = np.exp(fit[level] - peak) + FLOOR

    # Within its level, a Gaussian arm's mean moves this share of the way to its average.
    moved = precision * tasks.width * tasks.width if arms.reward_variance else 0.0
    familiar = (1.0 + pulls / (1.0 + pulls / FAMILIAR_PULLS)) ** arms.familiarity
    for task in every(len(tasks.prior)):
        as_other = level_sum = 0.0
        for level in every(len(levels)):
            share = tasks.others[task, level] * fit[level]
            as_other += sum_across(share)
            level_sum += sum_across(share * levels[level])
        best = tasks.best_level[task]
        if_best, if_other = levels[best], level_sum / as_other
        if moved:
            if_best = (1.0 - moved) * if_best + moved * average
            if_other = (1.0 - moved) * if_other + moved * average
        arms.log_fit[arm, task] = np.log(as_other)
        arms.odds_best[arm, task] = familiar * fit[best] / as_other
        arms.if_best[arm, task], arms.if_other[arm, task] = if_best, if_other


@large_kernel
def update(arms: ArmBeliefs, support: Floats, trial: int) -> None:
    """Fill in each arm's `chance_best`, `mean`, `mean_if_best` and `worth_trying`. `support` is
    the likelihood of the person's choices if that arm is the best."""
    n_arms, joint, by_task = len(support), arms.joint, arms.by_task
    peak, whole, several = -math.inf, 0.0, len(by_task) > 1
    if several:
        for task in every(len(by_task)):
            log_fit = 0.0
            for arm in every(n_arms):
                log_fit += summed(arms.log_fit[arm, task])
            by_task[task] = log_fit
            peak = largest(peak, log_fit)
    for task in every(len(by_task)):
        weight = arms.tasks.prior[task] * np.exp(by_task[task] - peak) if several else 1.0
        of_task = 0.0
        for arm in every(n_arms):
            joint[arm, task] = share = weight * arms.odds_best[arm, task] * down(support, arm)
            of_task += summed(share)
        by_task[task] = of_task
        whole += summed(of_task)

    trials_left = arms.horizon - trial if trial < arms.horizon else 0
    for arm in every(n_arms):
        chance = as_best = as_other = 0.0
        for task in every(len(by_task)):
            share = joint[arm, task]
            chance += sum_across(share)
            as_best += sum_across(share * arms.if_best[arm, task])
            as_other += sum_across((by_task[task] - share) * arms.if_other[arm, task])
        chance_best, mean, hope = chance / whole, (as_best + as_other) / whole, as_best / chance
        lead = hope - mean
        doubt = chance_best * lead * lead
        noise = arms.reward_variance if arms.reward_variance else abs(mean * (1.0 - mean)) + TINY
        payoffs = chance_best * (trials_left * doubt / (doubt + noise)) ** PATIENCE
        arms.chance_best[arm], arms.mean[arm], arms.mean_if_best[arm] = chance_best, mean, hope
        arms.worth_trying[arm] = mean + lead * payoffs / (1.0 + payoffs)
