"""The simulator's one loop. It runs compiled for built-in policies and as it is for plug-ins."""

import math
from collections.abc import Callable
from typing import Any

from trustbandit.draws import BRIEFING, REWARD
from trustbandit.engine.rules import OWN_FIRST, SHOW_CHOSEN, known_following, reveals
from trustbandit.kernels import Floats, Ints, kernel
from trustbandit.people import mind as person
from trustbandit.people.mind import Memory, Mind, Traits
from trustbandit.policies.recipe import MISSING, Recipe, Seen
from trustbandit.rewards import RewardRule, pay, rescale
from trustbandit.simulator import arrays as r
from trustbandit.simulator.arrays import Records, Rules, Runs
from trustbandit.trust import is_success

Loop = Callable[[Any, Traits, Memory, Rules, Runs, Records, Ints, int, int], None]


def make_loop(recipe: Recipe) -> Loop:
    reset, tell, brief = recipe.reset, recipe.tell, recipe.brief
    recommend, observe, believe = recipe.recommend, recipe.observe, recipe.believe

    def loop(
        state: Any,
        traits: Traits,
        memory: Memory,
        rules: Rules,
        runs: Runs,
        records: Records,
        control: Ints,
        first: int,
        stop: int,
    ) -> None:
        rule = rules.reward_rule
        for run in range(first, stop):
            key, levels, means = runs.keys[run], runs.levels[run], runs.means[run]
            carried = records.carried[run]
            mind, trust = person.begin(
                traits,
                memory,
                runs.person_keys[run],
                key,
                runs.trusted[run],
                runs.habit[run],
                int(carried[r.PLAYED_BEFORE]),
            )
            trust = person.with_counts(trust, carried[r.SUCCESSES], carried[r.FAILURES])
            reset(state, key)
            tell(state, means)
            for number in range(1, rules.briefing + 1):
                for arm in range(len(means)):
                    paid = pay(rule, levels[arm], key, number, BRIEFING, arm)
                    brief(state, arm, rescale(rule, paid))

            best, regret, points, checkpoint = _largest(means), 0.0, 0.0, 0
            n_agreed = n_followed = n_known = n_played = 0
            refused = False
            for trial in range(1, rules.horizon + 1):
                if control[r.STOP]:
                    return
                if rules.may_leave and person.leaves(mind, trial, refused):
                    break
                advice = recommend(state, key, trial)
                if records.beliefs.shape[1]:
                    believe(state, trial, records.beliefs[run, trial - 1])
                inclined = math.nan
                if advice != MISSING:
                    inclined = person.inclination(mind, trust, advice)
                chosen, own, followed = _answer(mind, rules, trial, advice, inclined)
                paid = pay(rule, levels[chosen], key, trial, REWARD, chosen)
                seen = Seen(trial, advice, chosen, rescale(rule, paid), followed, own)
                observe(state, seen)
                success = _show(mind, rules, levels, trial, advice, chosen, paid)
                if advice != MISSING:
                    trust = person.judge(mind, trust, advice, success)

                n_played, refused = trial, advice != MISSING and chosen != advice
                regret += best - means[chosen]
                points += paid
                n_agreed += 1 if chosen == advice else 0
                n_followed += 1 if followed == 1 else 0
                n_known += 1 if followed != MISSING else 0
                control[r.DONE] += 1
                if checkpoint < len(rules.checkpoints) and trial == rules.checkpoints[checkpoint]:
                    curves = records.curves[run, checkpoint]
                    curves[r.REGRET], curves[r.POINTS], curves[r.LEVEL] = regret, points, inclined
                    checkpoint += 1
                if records.choices.shape[1]:
                    _keep_choice(records.choices[run, trial - 1], seen, success)
                    amounts = records.amounts[run, trial - 1]
                    amounts[r.PAID], amounts[r.INCLINED] = paid, inclined
                    if advice != MISSING and rules.rating_every and trial % rules.rating_every == 0:
                        amounts[r.RATED] = person.rating(key, trust, trial)

            carried[r.SUCCESSES], carried[r.FAILURES] = trust.successes, trust.failures
            carried[r.PLAYED_BEFORE] += n_played
            counts = records.counts[run]
            counts[r.N_AGREED], counts[r.N_FOLLOWED] = n_agreed, n_followed
            counts[r.N_KNOWN], counts[r.N_PLAYED] = n_known, n_played
            _keep_draws(records.draws[run], rule, levels, key)
            if records.last_beliefs.shape[1]:
                believe(state, rules.horizon + 1, records.last_beliefs[run, 0])

    return loop


@kernel
def _answer(
    mind: Mind, rules: Rules, trial: int, advice: int, inclined: float
) -> tuple[int, int, int]:
    """The chosen arm, then the own pick and χ as far as the way of asking reveals them."""
    follows = advice != MISSING and person.follows(mind, trial, inclined)
    own = MISSING
    if not follows or rules.response == OWN_FIRST:
        own = person.own_pick(mind, trial)
    chosen, said = (advice, 1) if follows else (own, 0)
    if advice == MISSING or rules.response != OWN_FIRST:
        own = MISSING
    return chosen, own, known_following(rules.response, advice, own, chosen, said)


@kernel
def _show(
    mind: Mind, rules: Rules, levels: Floats, trial: int, advice: int, chosen: int, paid: float
) -> int:
    """Show the person the trial's rewards; return whether they saw the advice succeed."""
    rule = rules.reward_rule
    advised = math.nan
    if reveals(rules.feedback, chosen, chosen, advice):
        person.see(mind, chosen, rescale(rule, paid))
        advised = paid if chosen == advice else advised
    if rules.feedback != SHOW_CHOSEN:
        for arm in range(len(levels)):
            if arm != chosen and reveals(rules.feedback, arm, chosen, advice):
                shown = pay(rule, levels[arm], mind.key, trial, REWARD, arm)
                person.see(mind, arm, rescale(rule, shown))
                advised = shown if arm == advice else advised
    return MISSING if math.isnan(advised) else int(is_success(advised, rule.low, rule.high))


@kernel
def _largest(means: Floats) -> float:
    best = -math.inf
    for mean in means:
        best = mean if mean > best else best
    return best


@kernel
def _keep_choice(row: Ints, seen: Seen, success: int) -> None:
    row[r.RECOMMENDED], row[r.CHOSEN], row[r.OWN] = seen.recommended, seen.chosen, seen.own_pick
    row[r.FOLLOWED], row[r.SUCCESS] = seen.followed, success


@kernel
def _keep_draws(draws: Floats, rule: RewardRule, levels: Floats, key: int) -> None:
    for row in range(len(draws)):
        for arm in range(len(levels)):
            draws[row, arm] = pay(rule, levels[arm], key, row + 1, REWARD, arm)
