"""One block being played: the steps of each trial, what its robots learn, and what is recorded."""

from collections.abc import Iterator
from typing import Any, cast

from trustbandit import draws
from trustbandit.columns import TrialRecord
from trustbandit.engine import rules
from trustbandit.engine.bandit import Bandit
from trustbandit.engine.robot import KnownAdvice, Occasions, Pick, Robot, start_policy
from trustbandit.engine.scoreboard import History, Scoreboard
from trustbandit.engine.steps import Advice, BlockFields, Decision, Result, TrialStep
from trustbandit.engine.turn import Turn
from trustbandit.engine.views import Views
from trustbandit.engine.wizards import Wizard, thinking_step
from trustbandit.policies.recipe import MISSING
from trustbandit.study.drafts import TABLE_POLICY
from trustbandit.study.plan import BlockPlan, RobotPlan
from trustbandit.study.wording import fill


class BlockInPlay:
    def __init__(
        self,
        plan: BlockPlan,
        bandit: Bandit,
        views: Views,
        scoreboard: Scoreboard,
        occasions: Occasions,
        known_advice: KnownAdvice | None,
    ) -> None:
        self.plan, self.task, self.bandit = plan, plan.task, bandit
        self._views, self._scoreboard = views, scoreboard
        self._response = "explicit" if self.task.advice == "bet" else self.task.response
        self._history = History(self.task, plan.decimals)
        self.trust_set = bandit.shortlist
        self._turns = self._draw_turns()
        self.robots: list[Robot] = []
        for index, robot in enumerate(plan.robots):
            key = draws.stream_key(bandit.key, index, 0) if index else bandit.key
            policy = known_advice(plan) if known_advice else None
            if policy is None and robot.policy != TABLE_POLICY:
                horizon = self._horizon(index)
                policy = start_policy(robot, bandit, max(horizon, 1), key)
            self.robots.append(Robot(robot, views.robot(robot), bandit, key, policy, occasions))
        self.fields: BlockFields = views.block_fields(plan, bandit.shortlist)
        self._turn: Turn

    def trial_steps(self, number: int) -> Iterator[TrialStep]:
        """Each is answered before the next is asked for."""
        task, trial = self.task, self.bandit.trial(number, self._history.pulls)
        index = self._turns[number - 1]
        robot = None if index is None else self.robots[index]
        may_advise = bool(
            robot and robot.has_advice(trial) and self._falls_on(task.advice_on, number, 0)
        )
        feedback = task.feedback if self._falls_on(task.feedback_on, number, 1) else "none"
        turn = self._turn = Turn(self.plan, self.bandit, trial, robot, may_advise, feedback)
        if turn.may_advise and self._response == "own-first" and task.advice != "after":
            yield self._step("pick")
        if turn.may_advise and task.advice == "on-request" and not turn.is_over:
            step = self._step("offer")
            step["may_ask"] = [each.view for each in self._may_be_asked()]
            step["price"] = task.advice_price
            yield step
        if not turn.is_over:
            has_wizard = turn.robot and turn.robot.plan.character.lab.wizard != "none"
            if has_wizard and turn.may_advise and (pick := self._pick()):
                turn.wizard = Wizard(trial, pick)
                yield thinking_step(self._step("thinking"), turn.asked)
            step = self._step("trial")
            if turn.may_advise and task.advice == "bet":
                step["bet"] = True
            elif turn.may_advise and task.advice != "after" and (pick := self._pick()):
                step.update(self._advice(pick))
            yield step

    def answer(self, step: TrialStep, decision: Decision) -> tuple[Result, TrialRecord | None]:
        """The record comes with the answer that ends the trial."""
        turn = self._turn
        if "ask" in decision:
            turn.robot, turn.asked = self._may_be_asked()[decision["ask"]], True
        elif step["kind"] == "pick" and "arm" in decision:
            turn.own_pick, turn.own_certainty = decision["arm"], decision.get("certainty")
        else:
            turn.is_over = True
            return self._settle(step, decision)
        return {}, None

    @property
    def wizard(self) -> Wizard:
        """At a `thinking` step."""
        assert self._turn.wizard
        return self._turn.wizard

    def failed_check(self, chosen: int | None) -> bool:
        trial = self._turn.trial
        return bool(trial.row and trial.row.is_check and chosen != trial.right)

    def _draw_turns(self) -> list[int | None]:
        """Whose turn each trial is."""
        task, keys = self.task, [robot.key.casefold() for robot in self.plan.robots]
        if task.columns.robot and self.bandit.rows and keys:
            named = (row.robot.casefold() for row in self.bandit.rows[: task.trials])
            return [keys.index(name) if name in keys else None for name in named]
        if len(keys) < 2:
            return [0 if keys else None] * task.trials
        turns: list[int | None] = []
        while len(turns) < task.trials:
            drawn = draws.shuffled(len(keys), self.bandit.key, draws.TURN, len(turns))
            turns += drawn if task.turns == "shuffled" else range(len(keys))
        return turns[: task.trials]

    def _counts_shown_only(self, robot: RobotPlan) -> bool:
        """An exact share is one of the advice that people get, not of what is withheld."""
        by_trial = robot.params.keys() & {"schedule", "errors"}
        return bool(robot.policy == "scripted" and robot.params.get("exact") and not by_trial)

    def _horizon(self, index: int) -> int:
        task, shown_only = self.task, self._counts_shown_only(self.plan.robots[index])
        return sum(
            (turn == index or task.turns == "chosen")
            and (not shown_only or self._falls_on(task.advice_on, number, 0))
            for number, turn in enumerate(self._turns, 1)
        )

    def _falls_on(self, trials: list[int] | float | None, number: int, draw: int) -> bool:
        """Whether this trial is among those listed, or drawn with this chance."""
        if trials is None or isinstance(trials, list):
            return trials is None or number in trials
        return draws.uniform(self.bandit.key, number, draws.SHOWN, draw) < trials

    def _may_be_asked(self) -> list[Robot]:
        return (
            self.robots
            if self.task.turns == "chosen" or not self._turn.robot
            else [self._turn.robot]
        )

    def _pick(self) -> Pick | None:
        turn = self._turn
        if turn.robot and turn.wizard:
            return turn.wizard.pick(turn.robot)
        return turn.robot.pick(turn.trial, turn.own_pick) if turn.robot else None

    def _step(self, kind: Any) -> TrialStep:
        turn, task = self._turn, self.task
        hidden = task.feedback == "none"
        step: TrialStep = {
            **self.fields,
            "kind": kind,
            "robot": turn.robot.view if turn.robot else None,
            "trial": turn.trial.number,
            "response": self._response,
            "score": None if hidden else self._scoreboard.shown,
            "history": None if hidden else self._history.view(),
        }
        if kind != "pick":
            step["recommended"], step["own_pick"] = None, turn.own_pick
        if task.turns == "chosen" and not turn.asked:
            step["robot"] = None
        continues = turn.asked or turn.own_pick is not None
        self._views.add_trial(step, task, turn.trial, self.bandit.key, continues)
        return step

    def _spoken_values(self, arm: int, confidence: float | None) -> dict[str, str]:
        row, name = self._turn.trial.row, self.task.arm_names[arm]
        if row and row.options:
            name = self._views.shown(row.options[arm]).get("text") or name
        return {"arm": name, "confidence": "" if confidence is None else f"{100 * confidence:.0f}%"}

    def _advice(self, pick: Pick) -> Advice:
        robot, row = self._turn.robot, self._turn.trial.row
        assert robot
        advice: Advice = {"recommended": pick.arm}
        written = (self._turn.wizard and self._turn.wizard.given.get("say")) or (row and row.say)
        if written or robot.plan.character.says.advice:
            values = self._spoken_values(*pick) | {"robot": robot.plan.name}
            if line := fill(written, values) if written else robot.line("advice", values):
                advice["say"] = line
        if pick.confidence is not None:
            advice["confidence"] = pick.confidence
        if row and row.advice:
            advice["advice_shown"] = self._views.shown(row.advice)
        return advice

    def _settle(self, step: TrialStep, decision: Decision) -> tuple[Result, TrialRecord]:
        turn, task, trial = self._turn, self.task, self._turn.trial
        missed, is_bet = "missed" in decision, "bet" in step
        # The advice comes from the step, so that a replay goes by what was really shown.
        before = step.get("recommended")
        is_unasked = task.turns == "chosen" and not turn.asked
        uncounted = turn.robot and not turn.may_advise and self._counts_shown_only(turn.robot.plan)
        pick = self._pick() if before is None and not (is_unasked or uncounted) else None
        late = (
            self._advice(pick)
            if pick and turn.may_advise and not missed and task.advice in ("after", "bet")
            else None
        )
        advice: Advice = late or step
        seen = advice.get("recommended")
        advised = seen if is_bet else before
        chosen = decision.get("arm")
        if is_bet and not missed:
            others = (arm for arm in trial.offered or range(2) if arm != advised)
            chosen = advised if decision["followed"] else next(others)
        followed = self._known_following(advised, chosen, decision)
        robot = None if is_unasked else turn.robot
        beliefs = robot.beliefs() if robot else {}
        self._teach(robot, chosen, followed, advised)

        result, success = turn.revealed(chosen, seen, decision.get("stake", 1))
        reward, hidden = turn.points(chosen, decision.get("stake", 1)), turn.feedback == "none"
        self._scoreboard.add(reward, hidden)
        result["score"] = None if task.feedback == "none" else self._scoreboard.shown
        if chosen is not None:
            self._history.add(chosen, trial.draws[chosen], hidden)
            if trial.row and trial.row.outcome and not hidden:
                result["outcome"] = self._views.shown(trial.row.outcome)
        if late:
            result["advice"] = late
        if robot and (said := self._reaction(robot, advice, missed, success, followed, chosen)):
            result["said"] = said
        record: TrialRecord = {
            "condition": self.plan.condition,
            "policy": turn.robot.plan.policy if turn.robot else "none",
            "block": self.plan.number,
            "trial": self.plan.trials_before + trial.number,
            "recommended": advised,
            "chosen": chosen,
            "response": self._response,
            "own_pick": turn.own_pick,
            "agreed": None if advised is None or chosen is None else chosen == advised,
            "followed": followed,
            "reward": reward if self.plan.pays else None,
            "success": success,
            "trust_set": "|".join(map(str, self.trust_set)) if self.trust_set else None,
            "mean": trial.means if self.plan.pays else None,
            "draw": trial.draws if self.plan.pays else None,
            "robot": robot.plan.name if robot else None,
            "advice_first": self.fields["advice_first"],
        }
        optional = {
            "missed": missed or None,
            "feedback": turn.feedback if turn.feedback != task.feedback else None,
            "right_arm": trial.right,
            "offered": trial.offered and "|".join(map(str, trial.offered)),
            "advice_timing": self._advice_timing(advised, late, pick),
            "robot_pick": pick.arm if pick and advised is None else None,
            "confidence": advice.get("confidence"),
            "say": advice.get("say"),
            "said_after": result.get("said"),
            "stake": decision.get("stake"),
            "certainty": decision.get("certainty"),
            "own_certainty": turn.own_certainty,
            "table_row": trial.row.number if trial.row else None,
            "arm_order": "|".join(map(str, trial.order))
            if trial.row and task.shuffle_arms
            else None,
        }
        optional |= turn.wizard.facts() if turn.wizard else {}
        more = beliefs | {name: value for name, value in optional.items() if value is not None}
        return result, cast(TrialRecord, record | more)

    def _known_following(
        self, advised: int | None, chosen: int | None, decision: Decision
    ) -> bool | None:
        if advised is None or chosen is None:
            return None
        own = MISSING if self._turn.own_pick is None else self._turn.own_pick
        said = int(decision.get("followed", MISSING))
        known = rules.known_following(
            rules.RESPONSES.index(self._response), advised, own, chosen, said
        )
        return None if known == MISSING else bool(known)

    def _teach(
        self, adviser: Robot | None, chosen: int | None, followed: bool | None, advised: int | None
    ) -> None:
        points = None if chosen is None else self._turn.trial.draws[chosen]
        for robot in self.robots:
            uncounted = not self._turn.may_advise and self._counts_shown_only(robot.plan)
            if uncounted or (robot is not adviser and self.task.turns != "chosen"):
                if chosen is not None and points is not None:
                    robot.overhear(chosen, points)
            elif robot is not adviser or chosen is None or points is None or advised is None:
                robot.sit_out(chosen, points)
            else:
                robot.observe(chosen, points, followed, self._turn.own_pick, advised)

    def _reaction(
        self,
        robot: Robot,
        advice: Advice,
        missed: bool,
        success: bool | None,
        followed: bool | None,
        chosen: int | None,
    ) -> str:
        arm, says = advice.get("recommended"), robot.plan.character.says
        if missed or arm is None:
            return robot.line("after_miss", {}) if missed else ""
        occasions = [] if success is None else ["after_success" if success else "after_error"]
        if self.task.advice != "after":
            took = chosen == arm if followed is None else followed
            occasions.append("after_following" if took else "after_refusal")
        occasion = next((each for each in occasions if getattr(says, each)), None)
        return (
            robot.line(occasion, self._spoken_values(arm, advice.get("confidence")))
            if occasion
            else ""
        )

    def _advice_timing(
        self, advised: int | None, late: Advice | None, pick: Pick | None
    ) -> str | None:
        turn = self._turn
        if late:
            return self.task.advice
        if self.task.advice == "on-request" and turn.may_advise:
            return "requested" if turn.asked else "declined"
        return "withheld" if pick and advised is None else None
