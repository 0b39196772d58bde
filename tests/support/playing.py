"""Plays a block the way the server and a bot do, with nothing compiled."""

from trustbandit.engine.bandit import Block, practice_policy, start_policy
from trustbandit.people import SimulatedPerson


def play_block(task, policy_name, params, kind, seed, number, block_number):
    """A dict for each trial, with None for what is missing."""
    block = Block.draw(task, seed, number, block_number)
    if block_number:
        policy, horizon = start_policy(task, block, policy_name, params), task.trials
    else:
        policy, horizon = practice_policy(task, block), task.practice
    person = SimulatedPerson(kind, seed, number, task.n_arms, task.range)
    person.start_block(block_number, block.shortlist)
    rows = []
    for trial in range(1, horizon + 1):
        advice, beliefs = policy.recommend(), policy.beliefs()
        own, advised = person.own_pick(trial), advice is not None
        follows = advised and person.follows(trial, advice)
        chosen = advice if follows else own
        own_pick = own if advised and task.response == "own-first" else None
        known = advised and (task.response == "explicit" or own_pick not in (None, advice))
        followed = follows if known else None
        draws = block.rewards(trial)
        policy.observe(chosen, block.rescale(draws[chosen]), followed, own_pick=own_pick)
        revealed = {"chosen": [], "advised": [advice] * advised, "all": range(task.n_arms)}
        shown = {arm: draws[arm] for arm in (chosen, *revealed[task.feedback])}
        person.see(advice, shown)
        rated = block_number and advised and task.rating_every and trial % task.rating_every == 0
        rows.append(
            {
                "recommended": advice,
                "chosen": chosen,
                "own_pick": own_pick,
                "followed": followed,
                "success": shown[advice] > sum(task.range) / 2 if advice in shown else None,
                "reward": draws[chosen],
                "rating": person.rating(trial) if rated else None,
                "draws": draws,
                "beliefs": beliefs,
            }
        )
    return rows
