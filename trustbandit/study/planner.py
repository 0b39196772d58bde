"""Resolve a study into one person's plan."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

from trustbandit import draws
from trustbandit.study.design import Cell, Group, design_of, takes_a_new_robot
from trustbandit.study.drafts import PRACTICE_POLICY, TABLE_POLICY, Draft, Role
from trustbandit.study.patches import Patch
from trustbandit.study.plan import BlockPlan, Plan, RobotPlan
from trustbandit.study.questions import Asked, Questionnaire
from trustbandit.study.robots import ROBOT_LOOKS, Character
from trustbandit.study.schema import Study
from trustbandit.study.task import Task
from trustbandit.study.wording import chosen_words

_CACHED_PLANS = 512
_A = TypeVar("_A", bound=Asked)


def plan_for(
    study: Study, cell: int, first_robot: int = 0, first_list: int = 0, key: int = 0
) -> Plan:
    """`key` is the person's, and draws whatever order the study shuffles."""
    design = design_of(study)
    its_cell = design.cells[cell]
    shuffles = "shuffled" in (study.within_order, study.block_order) or any(
        draft.lists and draft.task.list_order == "shuffled" for draft in its_cell.drafts
    )
    place = (cell, first_robot, first_list, key * shuffles)
    if (plan := design.plans.get(place)) is None:
        if len(design.plans) >= _CACHED_PLANS:
            design.plans.clear()
        plan = design.plans[place] = _Planner(study, its_cell, first_robot, first_list, key).plan()
    return plan


def every_plan(study: Study) -> Iterator[Plan]:
    """A plan for each between-person group. Its other plans differ in order, robots and lists."""
    previous = None
    for index, cell in enumerate(design_of(study).cells):
        if cell.group is not previous:
            yield plan_for(study, index)
        previous = cell.group


def every_block(study: Study) -> Iterator[BlockPlan]:
    """The blocks of `every_plan`, without practice."""
    return (block for plan in every_plan(study) for block in plan.real_blocks)


class _Planner:
    def __init__(
        self, study: Study, cell: Cell, first_robot: int, first_list: int, key: int
    ) -> None:
        self._study, self._first_list, self._key = study, first_list, key
        self._group: Group = cell.group
        within, blocks = cell.within_order, cell.block_order
        if study.within_order == "shuffled":
            within = tuple(draws.shuffled(len(within), key, draws.ORDER, 1))
        if study.block_order == "shuffled":
            blocks = tuple(draws.shuffled(len(blocks), key, draws.ORDER, 2))
        self._drafts = cell.group.drafts(within, blocks)
        self._real = [draft for draft in self._drafts if not draft.block.practice]
        self._new_robots = count(first_robot)
        self._looks: dict[str, int] = {}
        self._previous: tuple[str, int] | None = None
        self._last_draft: Draft | None = None
        self._lists_used: Counter[str] = Counter()
        # Format 1 told everyone the same, whatever their own condition.
        self._format_1 = study.frozen.format == 1
        heard = (
            [d for d in design_of(study).drafts if not d.block.practice]
            if self._format_1
            else self._real
        )
        self._told_of_robots = any(draft.roles for draft in heard)
        self._told_of_blocks_alone = self._told_of_robots and not all(
            draft.roles for draft in heard
        )
        self._variants = list(self._plan_variants())

    def plan(self) -> Plan:
        blocks: list[BlockPlan] = []
        for draft in self._with_practice():
            blocks.append(self._block(draft, blocks))
        settings, real = self._group.settings, [block for block in blocks if not block.practice]
        questions = self._asked(settings.quiz.questions, real) if settings.quiz else []
        return Plan(
            format=self._study.frozen.format,
            blocks=tuple(blocks),
            levels=self._group.combination.levels,
            conditions_within=self._study.design == "within",
            words=self._words(self._variants, settings),
            quiz=settings.quiz.model_copy(update={"questions": questions})
            if settings.quiz and questions
            else None,
            questionnaires=self._forms(
                (f for f in settings.questionnaires if f.when in ("before", "after")), real
            ),
            score=settings.score,
            payment=settings.payment,
            told_of_robots=self._told_of_robots,
            told_of_blocks_alone=self._told_of_blocks_alone,
        )

    def _with_practice(self) -> list[Draft]:
        """`task.practice` is short for a practice block that is like the first real one."""
        first = self._real[0]
        if not first.task.practice:
            return self._drafts
        plain = (
            "table",
            "briefing",
            "elicit",
            "rating_every",
            "rating_at",
            "advice_on",
            "feedback_on",
            "turns",
            "columns",
        )
        changes = {key: Task.model_fields[key].default for key in plain} | {
            "trials": first.task.practice
        }
        block = first.block.model_copy(
            update={"name": "practice", "practice": True, "same_robot": False, "wait_hours": None}
        )
        role = Role("", Character(), PRACTICE_POLICY, {})
        practice = replace(
            first, block=block, task=first.task.model_copy(update=changes), lists={}, roles=(role,)
        )
        return [practice, *self._drafts]

    def _block(self, draft: Draft, earlier: list[BlockPlan]) -> BlockPlan:
        block, task = draft.block, draft.task
        practised = [each for each in earlier if each.practice]
        number = 0 if block.practice else len(earlier) - len(practised) + 1
        roles = draft.roles if self._told_of_robots else ()
        words = self._words(
            [*self._variants, *_block_variants(draft, self._study.noun)], draft.settings
        )
        list_name = self._next_list(draft)
        repeats, self._last_draft = draft is self._last_draft and block.repeat > 1, draft
        planned = BlockPlan(
            name=block.name,
            number=number,
            stream=number or -len(practised),
            trials_before=sum(each.task.trials for each in practised) if block.practice else 0,
            condition=draft.combination.condition or block.name,
            levels=draft.combination.levels,
            task=task,
            list_name=list_name,
            rows=draft.lists.get(list_name),
            robots=tuple(self._robots(draft, roles, words)),
            words=words,
            questionnaires=(),
            wait_hours=None if repeats else block.wait_hours,
        )
        forms = (
            form
            for form in draft.settings.questionnaires
            if form.when.endswith("-block")
            and (block.name in form.blocks or not (form.blocks or block.practice))
        )
        return replace(planned, questionnaires=self._forms(forms, [planned]))

    def _next_list(self, draft: Draft) -> str:
        names, task = list(draft.lists) or [""], draft.task
        source = repr((task.table, task.where))
        turn = self._lists_used[source] + self._first_list * (task.list_order == "rotated")
        self._lists_used[source] += 1
        if task.list_order == "shuffled":
            names = [
                names[index] for index in draws.shuffled(len(names), self._key, draws.ORDER, 3)
            ]
        return names[turn % len(names)]

    def _robots(
        self, draft: Draft, roles: Sequence[Role], words: dict[str, str]
    ) -> Iterator[RobotPlan]:
        unnamed = self._unnamed_robot(draft, words)
        for role in roles:
            character = role.character
            if role.policy == PRACTICE_POLICY:
                # A robot of its own, so that its random advice is not held against a real one.
                character, (name, look) = Character(), (words["practice_robot"], ROBOT_LOOKS - 1)
            elif character.name:
                name, look = character.name, self._look_of(character.name)
            else:
                name, look = unnamed
            look = look if character.look is None else character.look
            lasts = bool(character.name or draft.block.same_robot)
            policy, _, version = role.policy.partition("@")
            pinned = (
                int(version) if version.isdecimal() else self._study.frozen.policies.get(policy)
            )
            yield RobotPlan(
                name,
                look,
                role.key,
                character,
                policy,
                pinned,
                role.params,
                lasts and name in self._looks,
            )
            if role.policy != PRACTICE_POLICY:
                self._looks.setdefault(name, look)
                self._previous = name, look

    def _unnamed_robot(self, draft: Draft, words: dict[str, str]) -> tuple[str, int]:
        if draft.block.same_robot and self._previous:
            return self._previous
        if draft.block.practice:
            return words["practice_robot"], ROBOT_LOOKS - 1
        names = draft.settings.robot.names[: design_of(self._study).n_robots]
        index = next(self._new_robots) % len(names) if takes_a_new_robot(draft) else 0
        return names[index], index % ROBOT_LOOKS

    def _look_of(self, name: str) -> int:
        taken = {
            *self._looks.values(),
            *range(design_of(self._study).n_robots * any(map(takes_a_new_robot, self._real))),
        }
        free = (look for look in range(ROBOT_LOOKS) if look not in taken)
        return self._looks.get(name, next(free, len(self._looks) % ROBOT_LOOKS))

    def _plan_variants(self) -> Iterator[str]:
        tasks = [draft.task for draft in self._real]
        fresh = all(
            takes_a_new_robot(d) and d.task.shuffle_arms and d.task == tasks[0] for d in self._real
        )
        if len({(task.trials, task.n_arms) for task in tasks}) > 1:
            yield "varied"
        if not self._told_of_robots:
            yield from ("alone", "fresh_alone")
        if not fresh:
            yield "not_fresh"
        is_own = len(self._real) < len(self._drafts) or not tasks[0].shuffle_arms
        if is_own or not self._told_of_robots:
            yield "own_practice"

    def _words(self, variants: Iterable[str], settings: Patch) -> dict[str, str]:
        defaults, text = self._study.default_words, settings.text
        if not self._format_1:
            # `init --wording` lists the defaults. Those left as they are still fit the plan.
            text = {key: words for key, words in text.items() if words != defaults.get(key)}
        return chosen_words(defaults, variants, self._study.noun, settings.robot.called) | text

    def _asked(self, questions: Iterable[_A], blocks: Sequence[BlockPlan]) -> list[_A]:
        if self._format_1:
            return list(questions)
        return [question for question in questions if _applies(question, blocks)]

    def _forms(
        self, forms: Iterable[Questionnaire], blocks: Sequence[BlockPlan]
    ) -> tuple[Questionnaire, ...]:
        kept = ((form, self._asked(form.items, blocks)) for form in self._asked(forms, blocks))
        return tuple(
            form.model_copy(update={"items": items})
            for form, items in kept
            if items or not form.items
        )


def _block_variants(draft: Draft, noun: str) -> Iterator[str]:
    task, gaps = draft.task, _has_trials_without_advice(draft)
    if not task.shuffle_arms or task.rewards == "one-right":
        yield "unshuffled"
    if gaps or task.advice != "before" or len(draft.roles) > 1:
        yield "not_always"
    if gaps:
        yield "some_trials"
    if noun != "machine" or task.columns.options or task.columns.right:
        yield "answers"
    if task.price_on_win:
        yield "price_on_win"
    if task.shortlist_accuracy < 1:
        yield "unsure_shortlist" if draft.roles else "unsure_shortlist_alone"
    yield task.advice.replace("-", "_")
    if not draft.pays:
        yield "unscored"


def _has_trials_without_advice(draft: Draft) -> bool:
    task, reads_table = draft.task, any(role.policy == TABLE_POLICY for role in draft.roles)
    return task.advice_on not in (None, 1.0) or any(
        (task.columns.robot and not row.robot) or (reads_table and row.recommended is None)
        for row in draft.rows
    )


def _applies(question: Asked, blocks: Sequence[BlockPlan]) -> bool:
    words = (
        getattr(question, key, None) for key in ("text", "title", "intro", "options", "labels")
    )
    needs_robot = question.needs == "robot" or any("{robot}" in str(each) for each in words)
    return any(
        (
            not question.conditions
            or {block.condition, *block.levels.values()} & {*question.conditions}
        )
        and (block.robots or not needs_robot)
        and (block.task.shortlist or question.needs != "shortlist")
        for block in blocks
    )
