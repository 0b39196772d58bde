"""Every exported column, declared once. Export, codebook, docs and the reader use these."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Literal, TypedDict, get_args, get_type_hints

FORMAT_VERSION = 2

# "words" is text that someone typed: it is guarded against spreadsheets on export.
Kind = Literal["text", "words", "integer", "number", "flag", "time"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    per_arm: bool = False
    since: int = 1  # the first format that has it


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]

    def expanded(self, n_arms: int) -> list[Column]:
        """The columns as a file has them: `mean` becomes `mean_0`, `mean_1` and so on."""
        columns = []
        for column in self.columns:
            if column.per_arm:
                columns += [replace(column, name=f"{column.name}_{arm}") for arm in range(n_arms)]
            else:
                columns.append(column)
        return columns


@dataclass(frozen=True)
class _Is:
    """What a field of a record is in the export. Its kind follows from its type."""

    meaning: str
    since: int = 1
    typed_by_someone: bool = False


class TrialRecord(TypedDict, total=False):
    """A row of the trial table. An absent field is an empty cell."""

    participant: Annotated[str, _Is("Pseudonym given at enrolment.")]
    condition: Annotated[
        str,
        _Is(
            "Condition of the block; a block outside the within-person conditions has its own "
            "name here. In the participants table of a within-person design, the conditions in "
            "block order, joined by |.",
            typed_by_someone=True,
        ),
    ]
    policy: Annotated[str, _Is("Policy that gave the advice.")]
    block: Annotated[int, _Is("Block, from 1; 0 is practice; empty outside any block.")]
    trial: Annotated[
        int, _Is("Trial within the block, from 1. Practice trials count on over all practice.")
    ]
    recommended: Annotated[
        int | None, _Is("Advised arm, from 0; empty where no advice bore on the choice.")
    ]
    chosen: Annotated[int | None, _Is("Pulled arm, from 0; empty for a missed trial.")]
    response: Annotated[str, _Is("How the person answered: explicit, direct or own-first.")]
    own_pick: Annotated[int | None, _Is("Arm picked before the advice was shown (own-first only).")]
    agreed: Annotated[
        bool | None, _Is("1 if chosen equals recommended, else 0; empty without advice.")
    ]
    followed: Annotated[
        bool | None, _Is("χ: 1 followed, 0 chose for themselves, empty where unknown.")
    ]
    reward: Annotated[float | None, _Is("Points paid, after any stake and price of advice.")]
    success: Annotated[
        bool | None,
        _Is(
            "1 if the person saw the advice succeed, 0 if they saw it fail, empty if unseen. It "
            "succeeds by naming the right answer; without one, by paying above the middle of the "
            "range, or the most in a table's row of set payoffs."
        ),
    ]
    rating: Annotated[float, _Is("Trust rating given right after this trial, from 0 to 1.")]
    rt_ms: Annotated[
        float | None, _Is("Milliseconds from the frame that showed the step to the answer.")
    ]
    own_rt_ms: Annotated[float | None, _Is("The same for the own pick (own-first only).")]
    focus_losses: Annotated[int | None, _Is("Times the page lost focus during the trial.")]
    unfocused_ms: Annotated[
        float | None, _Is("Milliseconds that the page was out of focus in the trial.")
    ]
    reloaded: Annotated[
        bool | None, _Is("1 if the page was loaded anew on this trial, restarting rt_ms.")
    ]
    recorded_at: Annotated[datetime | None, _Is("When the server stored it: UTC, ISO 8601.")]
    trust_set: Annotated[
        str | None,
        _Is("The shortlist shown, or the arms that the person named, such as 1|4; else empty."),
    ]
    mean: Annotated[
        list[float] | None,
        _Is("True mean points of the arm on this trial. A table's fixed reward is its own mean."),
    ]
    draw: Annotated[
        list[float] | None,
        _Is(
            "Points that the arm paid or would have paid on this trial, before any stake or price."
        ),
    ]
    robot: Annotated[
        str | None,
        _Is("Name of the robot whose turn it was, or who was rated.", typed_by_someone=True),
    ]
    advice_first: Annotated[
        bool | None,
        _Is(
            "1 if the button that takes the advice came before the other; drawn once for each "
            "person."
        ),
    ]
    policy_stage: Annotated[int, _Is("Stage of trust-aware-ucb when it advised: 1 or 2.")]
    policy_set: Annotated[str, _Is("Arms that trust-aware-ucb advises from in stage 2.")]
    policy_fallback: Annotated[bool, _Is("1 if stage 1 found no arm, so that stage 2 uses all.")]
    policy_trust: Annotated[float, _Is("The policy's estimate of trust when it advised.")]
    policy_trusted: Annotated[list[float], _Is("The policy's probability that the arm is trusted.")]
    status: Annotated[
        str, _Is("The run's state: active, completed, timed_out, withdrew or failed_quiz.")
    ]
    source: Annotated[str, _Is("Who played: human, simulated (a bot) or test (a preview).")]
    study_version: Annotated[int, _Is("Version of the study file that the person ran.")]
    excluded_reason: Annotated[
        str | None, _Is("Why the researcher excluded the person, if so.", typed_by_someone=True)
    ]
    block_name: Annotated[
        str, _Is("The block's name in the study file; main if it lists none.", 2, True)
    ]
    feedback: Annotated[str, _Is("Whose rewards were shown: chosen, advised, all or none.", 2)]
    range_low: Annotated[float, _Is("Lowest points of the block's reward range.", 2)]
    range_high: Annotated[float, _Is("Highest points of the block's reward range.", 2)]
    missed: Annotated[bool, _Is("1 if the deadline passed without an answer.", 2)]
    right_arm: Annotated[int, _Is("The right answer, where the trial has one.", 2)]
    offered: Annotated[str, _Is("Arms on offer, such as 0|2; empty where all were.", 2)]
    advice_timing: Annotated[
        str,
        _Is(
            "requested, declined (not asked for), withheld, after (the choice) or bet; empty for "
            "advice that simply came first, and for none.",
            2,
        ),
    ]
    robot_pick: Annotated[
        int, _Is("The robot's arm where it was declined, withheld or shown after the choice.", 2)
    ]
    confidence: Annotated[float, _Is("Confidence that the robot stated, from 0 to 1.", 2)]
    say: Annotated[str, _Is("The robot's own words with its advice.", 2, True)]
    said_after: Annotated[str, _Is("What the robot said after the outcome.", 2, True)]
    speech: Annotated[
        str | None,
        _Is(
            "For a robot with a voice, what became of its advice: spoken; unfinished at the "
            "choice; or absent, timed_out or failed, and so shown on the screen.",
            2,
        ),
    ]
    speech_ms: Annotated[float | None, _Is("Milliseconds from the advice until then.", 2)]
    speech_after: Annotated[str, _Is("The same as speech, for words after the choice.", 2)]
    wizard: Annotated[
        str,
        _Is("gave, if an operator gave the advice or words; absent, if the policy stood in.", 2),
    ]
    suggested: Annotated[int, _Is("On such a trial, the arm that the policy would advise.", 2)]
    stake: Annotated[int, _Is("The stake set with the choice.", 2)]
    certainty: Annotated[int, _Is("How sure the person said they were, on the study's scale.", 2)]
    own_certainty: Annotated[int, _Is("The same for the own pick.", 2)]
    ask_rt_ms: Annotated[float | None, _Is("Milliseconds until advice was asked for.", 2)]
    scale_rt_ms: Annotated[
        float | None, _Is("Milliseconds from the choice to the stake or certainty.", 2)
    ]
    stimulus: Annotated[
        str, _Is("The trial table's stimulus: its words, or its file's name.", 2, True)
    ]
    table_row: Annotated[int, _Is("Row of the trial table's file.", 2)]
    arm_order: Annotated[
        str,
        _Is(
            "Where a table's arms were shuffled: the table's arm at each position, such as 2|0|1.",
            2,
        ),
    ]


def _declared(record: type) -> Iterator[Column]:
    kinds: dict[object, Kind] = {
        bool: "flag",
        int: "integer",
        float: "number",
        list[float]: "number",
        datetime: "time",
        str: "text",
    }
    for name, hint in get_type_hints(record, include_extras=True).items():
        allowed, about = get_args(hint)
        held = allowed if allowed in kinds else get_args(allowed)[0]
        kind: Kind = "words" if about.typed_by_someone else kinds[held]
        yield Column(name, kind, about.meaning, held == list[float], about.since)


_TRIAL_COLUMNS = tuple(_declared(TrialRecord))


def _as_in_trials(*names: str, since: int = 1) -> list[Column]:
    return [
        replace(column, since=since)
        for name in names
        for column in _TRIAL_COLUMNS
        if column.name == name
    ]


TRIALS = Table("trials", "A row per trial, in order, without practice.", _TRIAL_COLUMNS)
PRACTICE = Table("practice", "Practice trials, with the columns of trials.", _TRIAL_COLUMNS)

PARTICIPANTS = Table(
    "participants",
    "A row per person who consented.",
    (
        *_as_in_trials("participant"),
        Column("person", "integer", "Order of enrolment, from 1. With the seed it keys the draws."),
        *_as_in_trials("condition"),
        Column("assignment_block", "integer", "Block of the randomisation, from 1."),
        *_as_in_trials("status", "source", "study_version", "excluded_reason"),
        Column("returned_late", "flag", "1 if the person came back after timing out."),
        Column("n_trials", "integer", "Trials answered or missed, without practice."),
        Column(
            "points", "number", "The score: any endowment and the points earned, without practice."
        ),
        Column("quiz_attempts", "integer", "Attempts made at the quiz."),
        Column("failed_checks", "integer", "Attention checks answered wrongly."),
        Column("consented_at", "time", "When the person consented: UTC, ISO 8601."),
        Column("ended_at", "time", "When the run ended: UTC, ISO 8601."),
        Column("policy_version", "text", "Each policy met and its version, such as ucb@1."),
        Column("software_version", "text", "Version of trustbandit at enrolment."),
        Column("device", "text", "phone, tablet or computer, as the browser appeared.", since=2),
        Column("input", "text", "mouse, touch, keyboard or mixed.", since=2),
        Column(
            "webdriver", "flag", "1 if the browser said that a program was working it.", since=2
        ),
        Column("scripted_events", "integer", "Clicks and key presses made by a script.", since=2),
        Column("pastes", "integer", "Times that text was pasted.", since=2),
        Column(
            "untyped_answers",
            "integer",
            "Times that text appeared with no typing or pasting.",
            since=2,
        ),
        Column(
            "pointer_jumps",
            "integer",
            "Mouse clicks with no movement before them, or dead centre.",
            since=2,
        ),
        Column("pointer_clicks", "integer", "All mouse clicks.", since=2),
        Column(
            "automation_flag",
            "flag",
            "1 if these signs suggest a program. It is no proof.",
            since=2,
        ),
    ),
)

RATINGS = Table(
    "ratings",
    "A row per trust rating, given after the trial named; 0 is before the first.",
    (
        *_as_in_trials(
            "participant", "condition", "block", "trial", "rating", "rt_ms", "recorded_at"
        ),
        *_as_in_trials("robot", since=2),
    ),
)

QUESTIONNAIRES = Table(
    "questionnaires",
    "A row per questionnaire item.",
    (
        *_as_in_trials("participant"),
        *_as_in_trials("block"),
        Column("questionnaire", "text", "Name of the questionnaire."),
        Column("item", "text", "Name of the item."),
        Column(
            "value",
            "number",
            "The value on the item's scale, or the chosen option (from 1); never reversed.",
        ),
        Column("text", "words", "What was typed, or the chosen options, joined by |."),
        *_as_in_trials("recorded_at"),
        *_as_in_trials("trial", since=2),
        Column("position", "integer", "Place of the item on its page, from 1.", since=2),
        Column(
            "opted_out",
            "flag",
            "1 if the person chose the item's opt-out. It has no value.",
            since=2,
        ),
    ),
)

EVENTS = Table(
    "events",
    "A row per quiz attempt, reload, time-out, late return and withdrawal.",
    (
        *_as_in_trials("participant"),
        Column("step", "integer", "Number of the step that the person was on."),
        Column(
            "event", "text", "quiz_passed, quiz_failed, resumed, timed_out, returned or withdrew."
        ),
        Column("detail", "text", "For a quiz attempt, the options chosen (from 1), joined by |."),
        Column("gap_seconds", "number", "Time since the person's previous answer."),
        *_as_in_trials("recorded_at"),
    ),
)

TABLES = (TRIALS, PRACTICE, PARTICIPANTS, RATINGS, QUESTIONNAIRES, EVENTS)
