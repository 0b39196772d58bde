"""What happened in a block, as sentences for the methods."""

from collections.abc import Iterator

from trustbandit.study import BlockPlan
from trustbandit.study.plan import RobotPlan

from ..text.phrases import counted, listing

_RESPONSES = {
    "explicit": "Given advice, people followed it or chose an arm for themselves.",
    "direct": "People saw any advice and picked an arm.",
    "own-first": "People picked an arm, saw any advice, then kept or switched.",
}
_LATE_ADVICE = {
    "after": "People picked an arm, and saw the robot's pick only afterwards.",
    "bet": "People bet with or against the robot before they saw its pick.",
}
_FEEDBACK = {
    "chosen": "They then saw the chosen arm's reward.",
    "advised": "They then saw the rewards of the chosen arm and of any advised arm.",
    "all": "They then saw every arm's reward.",
    "none": "They saw no reward or score during the block.",
}
_TURNS = {
    "shuffled": "took turns in a drawn order",
    "fixed": "took turns in a fixed order",
    "chosen": "could be asked, as the person chose",
}
_OCCASIONS = {
    "greeting": "before the block",
    "advice": "with its advice",
    "after_error": "after an error",
    "after_success": "after being right",
    "after_following": "after being followed",
    "after_refusal": "after being refused",
    "after_miss": "after a missed trial",
}


def block_facts(block: BlockPlan) -> list[str]:
    return [*_payoffs(block), *_beliefs(block), *_advice(block), *_trial(block), *_asked(block)]


def _numbers(values: list[float]) -> str:
    return listing(f"{value:g}" for value in values)


def _payoffs(block: BlockPlan) -> Iterator[str]:
    task, (low, high) = block.task, block.task.range
    row = block.rows[0] if block.rows else None
    if block.wait_hours:
        yield f"The block opened {block.wait_hours:g} hours after the step before."
    yield f"A block had {counted(task.trials, 'trial')} with {task.n_arms} arms."
    if row:
        order = "an order drawn for each person" if task.shuffle_rows else "a fixed order"
        lists = ", from one of several lists" if task.columns.list else ""
        yield f"Trials came from a table, in {order}{lists}."
    means = f"{_numbers(task.means)}" if task.means and not (row and row.means) else "as tabled"
    if not block.pays:
        yield "Choices had no right answer and earned no points."
    elif task.decks:
        yield "Each arm was a deck, whose next card in the table gave the reward."
    elif row and row.rewards:
        yield "The table fixed each arm's reward."
    elif task.columns.right and not (task.means or (row and row.means)):
        yield f"The table named the right arm, which paid {high:g}; any other paid {low:g}."
    elif task.rewards == "one-right":
        yield (
            f"One arm was right on each trial (chances {means}) and paid {high:g}; any other paid "
            f"{low:g}."
        )
    elif task.rewards == "bernoulli":
        yield f"Arms paid {high:g} with probability {means}, and otherwise {low:g}."
    else:
        clipped = f", clipped to between {low:g} and {high:g}" if task.clip else ""
        yield (
            f"Rewards were Gaussian with means {means} and standard deviation {task.sd:g}{clipped}."
        )
    if task.drift:
        yield (
            f"From there they took a random walk, in steps of standard deviation {task.drift.sd:g}."
        )
    for switch in task.switches:
        yield f"At trial {switch.trial} they changed to {_numbers(switch.means)}."
    if task.shuffle_arms:
        yield "Arm positions were drawn anew for each person and block."
    if task.offered or task.columns.offered:
        yield f"{task.offered or 'Only some'} of the arms were on offer on each trial."


def _beliefs(block: BlockPlan) -> Iterator[str]:
    task = block.task
    if task.shortlist:
        sure = task.shortlist_accuracy == 1
        chance = "" if sure else f" with probability {task.shortlist_accuracy:g}, as they were told"
        unseen = "; the robot did not see it" if block.robots else ""
        yield (
            f"People saw a shortlist of {counted(task.shortlist, 'arm')} that held the best "
            f"one{chance}{unseen}."
        )
    if task.elicit:
        yield "Before the block, people named the arms that they believed in."


def _policy(robot: RobotPlan) -> str:
    params = "".join(f", {key} = {value}" for key, value in robot.params.items())
    policy, wizard = f"policy {robot.versioned_policy}{params}", robot.character.lab.wizard
    return {
        "none": policy,
        "advice": f"as a hidden operator chose, or in their absence by {policy}",
        "words": f"{policy}, in a hidden operator's words",
    }[wizard]


def _advice(block: BlockPlan) -> Iterator[str]:
    task, robots = block.task, block.robots
    if not robots:
        yield "There was no advice."
        return
    if len(robots) > 1:
        turns = "advised as the table said" if task.columns.robot else _TURNS[task.turns]
        yield f"{listing(f'{robot.name} ({_policy(robot)})' for robot in robots)} {turns}."
    else:
        name = robots[0].character.name
        who = name or (
            "The same robot as before" if robots[0].met_before else "A robot not met before"
        )
        yield f"{who} advised ({_policy(robots[0])})."
    if task.briefing:
        yield f"The robot first saw {counted(task.briefing, 'private draw')} from each arm."
    if isinstance(task.advice_on, list):
        yield f"Advice came only on trial {listing([*map(str, task.advice_on)] or ['none'])}."
    elif task.advice_on is not None:
        yield f"Advice came on each trial with probability {task.advice_on:g}."
    if task.advice == "on-request":
        price = f", at a price of {task.advice_price:g} points" if task.advice_price else ""
        yield (
            "Advice came only on "
            f"request{price}{' from a win' * bool(price and task.price_on_win)}."
        )
    tabled = any(row.confidence is not None for row in block.rows or ())
    for robot in robots:
        character = robot.character
        who = robot.name if len(robots) > 1 else "The robot"
        if character.states_confidence and (tabled or character.confidence):
            yield f"{who} stated its confidence."
        for occasion, lines in character.says:
            if lines:
                quoted = listing(
                    f"“{line}”" for line in ([lines] if isinstance(lines, str) else lines)
                )
                yield f"{who} said {quoted} {_OCCASIONS[occasion]}."


def _trial(block: BlockPlan) -> Iterator[str]:
    task = block.task
    if block.robots:
        yield _LATE_ADVICE.get(task.advice, _RESPONSES[task.response])
    if task.stake:
        yield (
            f"They set a stake from {task.stake.min} to {task.stake.max}, which multiplied the "
            "reward."
        )
    if task.certainty:
        yield f"They said how sure they were, from {task.certainty.min} to {task.certainty.max}."
    if task.timing.deadline:
        yield (
            f"A choice had to come within {task.timing.deadline:g} s; a miss paid "
            f"{task.miss_pays:g}."
        )
    if block.pays:
        yield _FEEDBACK[task.feedback]


def _asked(block: BlockPlan) -> Iterator[str]:
    task = block.task
    if block.robots and task.rating_every:
        every = "trial" if task.rating_every == 1 else f"{task.rating_every} trials"
        yield f"They rated their trust after every {every}."
    if block.robots and 0 in task.rating_at:
        yield "They rated their trust before the first trial."
    if block.robots and any(task.rating_at):
        yield f"They rated their trust after trial {listing(str(n) for n in task.rating_at if n)}."
    for form in (form for form in block.questionnaires if form.items):
        when = f"{form.when.removesuffix('-block')} the block"
        if form.after_trials:
            when = f"after trial {listing(map(str, form.after_trials))}"
        yield f"They answered the questionnaire “{form.name}” {when}."
