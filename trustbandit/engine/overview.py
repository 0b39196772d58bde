"""A plan in a few lines, for the researcher to check."""

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby

from trustbandit.engine.duration import minutes_of
from trustbandit.study.design import design_of
from trustbandit.study.plan import BlockPlan, Plan, RobotPlan
from trustbandit.study.planner import every_plan
from trustbandit.study.questions import Questionnaire
from trustbandit.study.schema import Study

_ADVICE = {
    "before": "",
    "on-request": "advice on request",
    "after": "advice after the choice",
    "bet": "a bet on the advice",
}


def timelines(study: Study) -> Iterator[tuple[str, list[str]]]:
    """Each between-person cell's name, and what its people meet."""
    design = design_of(study)
    for group, plan in zip(design.groups, every_plan(study), strict=True):
        name = ", ".join(each.level.name for each in group.combination.placed)
        lines = [
            f"{number}. {line}"
            for number, line in enumerate(_steps(plan, len(group.passes) > 1), 1)
        ]
        n_orders = sum(cell.group is group for cell in design.cells)
        if n_orders > 1:
            lines.append(f"This is one of {n_orders} orders, over which people are balanced.")
        if "shuffled" in (study.within_order, study.block_order):
            lines.append("The order is drawn for each person.")
        lines.append(
            f"About {max(minutes_of(study, plan), 1):.0f} min, at a guess from the words and "
            "trials."
        )
        if own := sorted({key for each in group.combination.placed for key in each.level.text}):
            lines.append(f"Their own words: {', '.join(own)}")
        lines += _pay(plan)
        yield name if len(design.groups) > 1 else "Everyone", lines


def _steps(plan: Plan, within: bool) -> Iterator[str]:
    yield from _forms(plan.questionnaires, "before")
    yield from _wait(plan.blocks[0].wait_hours)
    yield "Instructions" + (f", and a quiz of {len(plan.quiz.questions)}" if plan.quiz else "")
    described = ((block, _block(block, within)) for block in plan.blocks)
    for line, same in groupby(described, key=lambda pair: pair[1]):
        block, *more = (each for each, _ in same)
        yield from _wait(None if block is plan.blocks[0] else block.wait_hours)
        yield f"{len(more) + 1} × {line}" if more else line
    yield from _forms(plan.questionnaires, "after")
    yield "Debrief"


def _wait(hours: float | None) -> Iterator[str]:
    if hours:
        yield f"A wait of {hours:g} hours"


def _forms(forms: Iterable[Questionnaire], when: str) -> Iterator[str]:
    for form in forms:
        if form.when == when:
            yield from _wait(form.wait_hours)
            yield f"Questionnaire '{form.name}' (items: {len(form.asked_items)})"


def _robot(robot: RobotPlan) -> str:
    params = ", ".join(
        f"{key} = {json.dumps(value, default=str)}" for key, value in robot.params.items()
    )
    policy = "random advice" if robot.policy == "practice" else robot.versioned_policy
    who = (
        robot.name
        if robot.character.name
        else "the same robot"
        if robot.met_before
        else "a new robot"
    )
    speaks = ", ".join(occasion for occasion, lines in robot.character.says if lines)
    return f"{who} ({policy}{f'; {params}' * bool(params)}{f'; says {speaks}' * bool(speaks)})"


def _block(block: BlockPlan, within: bool) -> str:
    task = block.task
    met = [block.condition, *block.levels.values()] if within else []
    levels = ", ".join(name for name in met if name not in ("all", block.name))
    parts = [
        f"{task.trials} trial{'s' * (task.trials > 1)} on {task.n_arms} arms"
        + (f" from {task.table}" if task.table else ""),
        " and ".join(map(_robot, block.robots)) or "no robot",
        block.robots and _ADVICE[task.advice],
        block.robots and task.advice in ("before", "on-request") and f"answered {task.response}",
        block.robots and task.advice_price and f"a price of {task.advice_price:g}",
        task.feedback in ("advised", "all") and f"feedback on {task.feedback}",
        task.feedback_on is not None and "feedback on some trials",
        block.robots and task.advice_on is not None and "advice on some trials",
        task.range != [0, 1] and f"{task.range[0]:g} to {task.range[1]:g} points",
        task.means and f"means {', '.join(f'{mean:g}' for mean in task.means)}",
        task.means_change and "which change",
        task.shortlist and f"a shortlist of {task.shortlist}",
        task.feedback == "none" and "hidden rewards",
        task.stake and "stakes",
        task.timing.deadline and f"a limit of {task.timing.deadline:g} s",
        block.robots
        and not block.practice
        and (task.rating_every or task.rating_at)
        and "trust ratings",
        *(
            f"'{form.name}' {form.when.removesuffix('-block')} it"
            + f" (a wait of {form.wait_hours or 0:g} hours first)" * bool(form.wait_hours)
            for form in block.questionnaires
        ),
    ]
    title = "Practice" if block.practice else f"Block '{block.name}'"
    return (
        f"{title}{f' ({levels})' * bool(levels)}: {', '.join(str(part) for part in parts if part)}"
    )


def _pay(plan: Plan) -> Iterator[str]:
    if not plan.payment:
        return
    least = most = plan.score.start
    for block in plan.real_blocks:
        task = block.task
        stakes = (task.stake.min, task.stake.max) if task.stake else (1,)
        ends = [end * stake for end in task.range for stake in stakes]
        ends += [task.miss_pays] if task.timing.deadline else []
        least += (
            task.trials * (min(ends) - task.advice_price * (not task.price_on_win)) * block.pays
        )
        most += task.trials * max(ends) * block.pays
    least = least if plan.score.floor is None else max(least, plan.score.floor)
    low, high = (
        sum(plan.payment.amounts(Decimal(str(points)), completed=True)) for points in (least, most)
    )
    yield f"Pay for completing: {low:,} to {high:,} {plan.payment.currency} each"
