"""The steps that are made of the study's words, each true of the person's own plan."""

from collections.abc import Iterable

from trustbandit import draws
from trustbandit.engine.markup import render
from trustbandit.engine.steps import ItemView, Json, QuestionnaireStep
from trustbandit.study import Study, every_plan
from trustbandit.study.plan import BlockPlan, Plan
from trustbandit.study.questions import Item, Questionnaire
from trustbandit.study.wording import ABOUT_THE_RESEARCH, STUDY_PLACEHOLDERS, fill

# The parts of the instructions about a robot. A block without one does not withdraw them.
_ROBOT_PARTS = ("robot", "several", "sometimes", "feedback", "price", "response", "briefing")


def page_html(study: Study, *keys: str, plan: Plan | None = None) -> str:
    """The Markdown texts of `keys`, filled in and rendered. Without a plan, as before consent."""
    pages = Pages(study, plan or next(every_plan(study)))
    return pages.html(plan.words if plan else study.wording, keys)


def _number(points: float) -> str:
    return f"{points:f}".rstrip("0").rstrip(".")


def placeholders(plan: Plan, block: BlockPlan | None = None) -> dict[str, str]:
    """Without a block, the first real one's, and the names of all robots."""
    names = [robot.name for robot in block.robots] if block else plan.robot_names
    task, payment = (block or plan.real_blocks[0]).task, plan.payment
    values: dict[str, object] = {
        "trials": task.trials,
        "blocks": len(plan.real_blocks),
        "n_arms": task.n_arms,
        "practice": sum(each.task.trials for each in plan.blocks if each.practice),
        "shortlist": task.shortlist or 0,
        "shortlist_percent": _number(100 * task.shortlist_accuracy),
        "briefing": task.briefing,
        "robot": ", ".join(names),
        "low": _number(task.range[0]),
        "high": _number(task.range[1]),
        "deadline": _number(task.timing.deadline or 0),
        "miss_pays": _number(task.miss_pays),
        "advice_price": _number(task.advice_price),
        "start": _number(plan.score.start),
        "floor": _number(plan.score.floor or 0),
    }
    values |= {name: plan.words[name] for name in ABOUT_THE_RESEARCH}
    if payment:
        values |= {"currency": payment.currency, "per_point": f"{payment.per_point:f}"}
        for key in ("show_up", "min_bonus", "max_bonus"):
            if (amount := getattr(payment, key)) is not None:
                values[key] = f"{amount:.{payment.decimals}f}"
    return {name: str(values.get(name, "")) for name in STUDY_PLACEHOLDERS}


class Pages:
    def __init__(self, study: Study, plan: Plan) -> None:
        self._study, self._plan = study, plan
        self._told: dict[str, str] = {}

    def html(
        self, words: dict[str, str], keys: Iterable[str], block: BlockPlan | None = None
    ) -> str:
        values = placeholders(self._plan, block)
        return "".join(render(self._study, fill(words[key], values)) for key in keys)

    def instructions(self) -> str:
        """The first real block's rules, and then what holds for the whole run."""
        plan, first = self._plan, self._plan.real_blocks[0]
        alike = all(block.task == first.task for block in plan.real_blocks)
        with_robot = next((block for block in plan.real_blocks if block.robots and alike), first)
        told_of_robots = plan.told_of_robots and (alike or bool(first.robots))
        self._told = self._rules(with_robot, told_of_robots)
        if told_of_robots and plan.told_of_blocks_alone:
            after = [part for part in ("shortlist", "elicit") if part in self._told]
            no_advice = {"no_advice": self.html(plan.words, ["instructions_no_advice_md"])}
            parts = {k: v for k, v in self._told.items() if k not in after} | no_advice | self._told
        else:
            parts = self._told
        return "".join(parts.values()) + self._about_the_run()

    def before_block(self, block: BlockPlan, total: float = 0.0) -> str:
        """Its own words, and the rules that are new. If one no longer holds, all of them."""
        values = placeholders(self._plan, block) | {"total": _number(total)}
        own = render(self._study, fill(block.words["block_md"], values))
        if block.practice and block.task.practice:
            return own  # `task.practice` is a short form of the first block
        rules = self._rules(block, bool(block.robots))
        kept = (
            {}
            if block.robots
            else {part: self._told[part] for part in _ROBOT_PARTS if part in self._told}
        )
        withdrawn = self._told.keys() - rules.keys() - kept.keys()
        new = [html for part, html in rules.items() if withdrawn or html != self._told.get(part)]
        self._told = rules | kept
        return own + "".join(new)

    def _rules(self, block: BlockPlan, with_robot: bool) -> dict[str, str]:
        task, row = block.task, block.rows[0] if block.rows else None
        rewards = task.rewards.replace("-", "_")
        if task.means is None:
            rewards = "one_right" if row and row.right is not None and not row.rewards else "table"
        elif task.means_change and task.rewards != "one-right":
            rewards = "changing"
        deadlines = (task.timing.deadline, *(s.deadline for s in (task.stake, task.certainty) if s))
        tells_more = task.feedback == "all" or (task.feedback == "advised" and with_robot)
        parts = {
            "rewards": block.pays and rewards,
            "offered": (task.offered or task.columns.offered) and "offered",
            "hidden": block.pays and task.feedback == "none" and "hidden",
            "partly_hidden": task.feedback != "none"
            and task.feedback_on is not None
            and "partly_hidden",
            "stake": task.stake and "stake",
            "certainty": task.certainty and "certainty",
            "deadline": any(deadlines) and "deadline",
            "robot": with_robot and "robot",
            "several": len(block.robots) > 1 and ("whom" if task.turns == "chosen" else "several"),
            "sometimes": with_robot
            and task.advice != "before"
            and task.advice_on is not None
            and "sometimes",
            "feedback": tells_more and self._plan.format > 1 and f"feedback_{task.feedback}",
            "price": with_robot
            and task.advice_price
            and ("price_on_win" if task.price_on_win else "price"),
            "response": with_robot
            and task.advice in ("before", "on-request")
            and task.response.replace("-", "_"),
            "briefing": with_robot and task.briefing and "briefing",
            "shortlist": task.shortlist and "shortlist",
            "elicit": task.elicit and "elicit",
        }
        keys = {"main": "instructions_md"} | {
            part: f"instructions_{key}_md" for part, key in parts.items() if key
        }
        return {part: self.html(block.words, [key], block) for part, key in keys.items()}

    def _about_the_run(self) -> str:
        plan, payment = self._plan, self._plan.payment
        forms = [
            *plan.questionnaires,
            *(form for block in plan.blocks for form in block.questionnaires),
        ]
        rated = any(block.task.rating_every or block.task.rating_at for block in plan.real_blocks)
        parts = {
            "start": plan.score.start,
            "floor": plan.score.floor is not None,
            "blocks": len(plan.real_blocks) > 1,
            "practice": len(plan.blocks) > len(plan.real_blocks),
            "rating": plan.told_of_robots and rated,
            "parts": any(block.wait_hours for block in plan.blocks[1:])
            or any(f.wait_hours for f in forms),
            "payment": payment,
            "fee": payment and payment.show_up,
            "bonus": payment and payment.per_point,
            "min_bonus": payment and payment.min_bonus,
            "max_bonus": payment
            and (payment.per_point or payment.steps)
            and payment.max_bonus is not None,
        }
        html = self.html(
            plan.words, (f"instructions_{part}_md" for part, shown in parts.items() if shown)
        )
        for step in payment.steps if payment else ():
            assert payment
            reached = {
                "step_points": _number(step.points),
                "step_bonus": f"{step.bonus:.{payment.decimals}f}",
            }
            html += render(
                self._study, fill(plan.words["instructions_step_md"], placeholders(plan) | reached)
            )
        return html

    def quiz_questions(self) -> list[Json]:
        values = self._question_values(None)
        return [
            {
                "text": fill(question.text, values),
                "options": [fill(each, values) for each in question.options],
            }
            for question in (self._plan.quiz.questions if self._plan.quiz else ())
        ]

    def questionnaire(
        self, form: Questionnaire, block: BlockPlan | None, key: int, draw: int
    ) -> QuestionnaireStep:
        """What the page needs, without the scoring and the attention checks' answers."""
        values, items = self._question_values(block), form.asked_items
        if form.shuffle:
            order = draws.shuffled(len(items), key, draws.ORDER, draw)
            items = [items[i] for i in sorted(order, key=lambda i: i >= len(form.items))]
        step: QuestionnaireStep = {
            "kind": "questionnaire",
            "block": block.number if block else None,
            "name": form.name,
            "title": form.title and fill(form.title, values),
            "html": render(self._study, fill(form.intro or "", values)),
            "items": [_item_view(item, values) for item in items],
        }
        if form.layout != "list":
            step["layout"] = form.layout
        return step

    def _question_values(self, block: BlockPlan | None) -> dict[str, str]:
        return placeholders(self._plan, block) if self._plan.format > 1 else {}


def _item_view(item: Item, values: dict[str, str]) -> ItemView:
    view: ItemView = {
        "name": item.name,
        "type": item.type,
        "text": item.text and fill(item.text, values),
        "required": item.required,
        "labels": item.labels and [fill(label, values) for label in item.labels],
        "options": item.options and [fill(option, values) for option in item.options],
        "min": item.bounds[0],
        "max": item.bounds[1],
    }
    if item.step != 1:
        view["step"] = item.step
    if item.unit:
        view["unit"] = item.unit
    if item.opt_out:
        view["opt_out"] = item.opt_out
    return view
