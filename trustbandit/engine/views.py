"""What a page may see of a plan. Means, conditions, answers and files' names are never among it."""

from collections.abc import Iterable

from trustbandit import draws
from trustbandit.engine.bandit import Trial
from trustbandit.engine.steps import BlockFields, Json, RobotView, ScaleView, Shown, TrialStep
from trustbandit.study import Study
from trustbandit.study.plan import BlockPlan, Plan, RobotPlan
from trustbandit.study.task import Task
from trustbandit.study.trial_settings import Scale, Timing
from trustbandit.study.wording import is_markdown

_UNTIMED = Timing()
_LAB_ON_PAGE = {"voice", "browser_voice", "show", "wait", "patience"}


class Views:
    def __init__(self, study: Study, plan: Plan, advice_first: bool = True) -> None:
        self._files, self._plan, self._advice_first = study.frozen.files, plan, advice_first

    def of_study(self) -> Json:
        """How the first real block looks, and all media. Other blocks send what differs."""
        files = {
            self._files[name].digest: self._files[name].kind
            for block in self._plan.blocks
            for name in self._media_names(block)
        }
        media = [{"media": digest, "kind": files[digest]} for digest in sorted(files)]
        return self._looks(self._plan.real_blocks[0]) | {"media": media}

    def block_fields(self, block: BlockPlan, shortlist: list[int] | None) -> BlockFields:
        has_buttons = block.task.response != "direct" or block.task.advice == "bet"
        fields: BlockFields = {
            "block": block.number,
            "blocks": len(self._plan.real_blocks),
            "practice": block.practice,
            "trials": block.task.trials,
            "n_arms": block.task.n_arms,
            "robot": self.robot(block.robots[0]) if block.robots else None,
            "shortlist": shortlist,
            "advice_first": self._advice_first if block.robots and has_buttons else None,
        }
        if block.task.shortlist and block.task.shortlist_accuracy < 1:
            fields["shortlist_accuracy"] = block.task.shortlist_accuracy
        usual, own = self._looks(self._plan.real_blocks[0]), self._looks(block)
        own["text"] = {
            key: words for key, words in own["text"].items() if words != usual["text"][key]
        }
        if view := {key: value for key, value in own.items() if value not in (usual[key], {})}:
            fields["view"] = view
        return fields

    def robot(self, robot: RobotPlan) -> RobotView:
        view: RobotView = {"name": robot.name, "look": robot.look}
        if robot.character.picture:
            view["picture"] = self._files[robot.character.picture].digest
        if robot.met_before:
            view["again"] = True
        if (lab := robot.character.lab).voice != "none" or lab.show != "all":
            view["lab"] = lab.model_dump(include=_LAB_ON_PAGE, exclude_none=True)
        return view

    def media(self, block: BlockPlan) -> list[str]:
        """Sorted by digest, so that the list says nothing of their order."""
        return sorted({self._files[name].digest for name in self._media_names(block)})

    def shown(self, cell: str) -> Shown:
        file = self._files.get(cell)
        return (
            {"media": file.digest, "kind": file.kind}
            if file and file.kind != "table"
            else {"text": cell}
        )

    def add_trial(
        self, step: TrialStep, task: Task, trial: Trial, key: int, continues: bool
    ) -> None:
        """Add what this trial shows beside the arms and the advice."""
        row = trial.row
        if trial.offered:
            step["offered"] = trial.offered
        if (
            row
            and (row.stimulus or row.caption)
            and not (continues and task.timing.stimulus is not None)
        ):
            step["stimulus"] = self.shown(row.stimulus)
            if row.caption:
                step["stimulus"]["caption"] = row.caption
        if row and row.options:
            step["options"] = [self.shown(cell) for cell in row.options]
        if (task.timing != _UNTIMED or (row and row.pause)) and (
            timing := _timing(task.timing, trial, key, continues)
        ):
            step["timing"] = timing
        if continues and ("stimulus" in step or "timing" in step):
            step["continues"] = True
        if task.stake and step["kind"] != "pick":
            step["stake"] = _scale(task.stake, key, trial.number, 1)
        if task.certainty:
            step["certainty"] = _scale(task.certainty, key, trial.number, 2 + continues)

    def _looks(self, block: BlockPlan) -> Json:
        task = block.task
        return {
            "arms": task.arm_names,
            "pictures": task.pictures and [self._files[name].digest for name in task.pictures],
            "range": task.range,
            "decimals": self._plan.decimals,
            "rewards": "gaussian" if task.rewards == "gaussian" else "bernoulli",
            "history": task.history if block.pays and task.feedback != "none" else "none",
            "text": {key: words for key, words in block.words.items() if not is_markdown(key)},
        }

    def _media_names(self, block: BlockPlan) -> Iterable[str]:
        named = [
            *(block.task.pictures or ()),
            *(robot.character.picture or "" for robot in block.robots),
        ]
        hidden = block.task.feedback == "none"
        named += [
            cell
            for row in block.rows or ()
            for cell in row.shown
            if not (hidden and cell == row.outcome)
        ]
        return (name for name in named if "media" in self.shown(name))


def _timing(timing: Timing, trial: Trial, key: int, continues: bool) -> dict[str, float]:
    pause = timing.pause
    if trial.row and trial.row.pause is not None:
        pause = trial.row.pause
    elif isinstance(pause, list):
        pause = round(
            pause[0] + (pause[1] - pause[0]) * draws.uniform(key, trial.number, draws.PACE), 3
        )
    given: Json = dict(timing) | {"pause": 0.0 if continues else pause, "start_key": None}
    return {name: value for name, value in given.items() if value != getattr(_UNTIMED, name)}


def _scale(scale: Scale, key: int, trial: int, draw: int) -> ScaleView:
    values = scale.values
    start = (
        values[draws.below(len(values), key, trial, draws.PACE, draw)]
        if scale.random_start
        else None
    )
    return {
        "min": scale.min,
        "max": scale.max,
        "step": scale.step,
        "deadline": scale.deadline,
        "start": start,
    }
