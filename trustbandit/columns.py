"""Every exported column, declared once. Export, codebook, docs and the reader use these."""

from dataclasses import dataclass, replace
from typing import Literal

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Column:
    name: str
    # "words" is text that someone typed: it is guarded against spreadsheets on export.
    kind: Literal["text", "words", "integer", "number", "flag", "time"]
    meaning: str
    per_arm: bool = False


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


_PARTICIPANT = Column("participant", "text", "Pseudonym given at enrolment.")
_CONDITION = Column(
    "condition",
    "words",
    "Condition of the block. In the participants table of a within-person design, the "
    "conditions in block order, joined by |.",
)
_BLOCK = Column("block", "integer", "Block, from 1; 0 is practice; empty outside any block.")
_TRIAL = Column("trial", "integer", "Trial within the block, from 1.")
_RECORDED_AT = Column("recorded_at", "time", "When the server stored it: UTC, ISO 8601.")
_STATUS = Column(
    "status", "text", "The run's state: active, completed, timed_out, withdrew or failed_quiz."
)
_SOURCE = Column("source", "text", "Who played: human, simulated (a bot) or test (a preview).")
_VERSION = Column("study_version", "integer", "Version of the study file that the person ran.")
_EXCLUDED = Column("excluded_reason", "words", "Why the researcher excluded the person, if so.")

_TRIAL_COLUMNS = (
    _PARTICIPANT,
    _CONDITION,
    Column("policy", "text", "Policy that gave the advice."),
    _BLOCK,
    _TRIAL,
    Column("recommended", "integer", "Advised arm, from 0; empty where there was no advice."),
    Column("chosen", "integer", "Pulled arm, from 0."),
    Column("response", "text", "How the person answered: explicit, direct or own-first."),
    Column("own_pick", "integer", "Arm picked before the advice was shown (own-first only)."),
    Column("agreed", "flag", "1 if chosen equals recommended, else 0; empty without advice."),
    Column("followed", "flag", "χ: 1 followed, 0 chose for themselves, empty where unknown."),
    Column("reward", "number", "Points paid, as the person saw them."),
    Column(
        "success",
        "flag",
        "1 if the advised arm was seen to pay above the middle of the reward range, 0 if it "
        "was seen not to, empty if unseen.",
    ),
    Column("rating", "number", "Trust rating given right after this trial, from 0 to 1."),
    Column("rt_ms", "number", "Milliseconds from the frame that showed the step to the answer."),
    Column("own_rt_ms", "number", "The same for the own pick (own-first only)."),
    Column("focus_losses", "integer", "Times the page lost focus during the trial."),
    Column("unfocused_ms", "number", "Milliseconds that the page was out of focus in the trial."),
    Column("reloaded", "flag", "1 if the page was loaded anew on this trial, restarting rt_ms."),
    _RECORDED_AT,
    Column(
        "trust_set",
        "text",
        "The shortlist shown, or the arms that the person named, such as 1|4; else empty.",
    ),
    Column("mean", "number", "True mean points of the arm, for this person and block.", True),
    Column("draw", "number", "Points that the arm paid or would have paid on this trial.", True),
    Column("robot", "words", "Name of the block's robot."),
    Column(
        "advice_first",
        "flag",
        "1 if the button that takes the advice came before the other; drawn once for each person.",
    ),
    Column("policy_stage", "integer", "Stage of trust-aware-ucb when it advised: 1 or 2."),
    Column("policy_set", "text", "Arms that trust-aware-ucb advises from in stage 2."),
    Column("policy_fallback", "flag", "1 if stage 1 found no arm, so that stage 2 uses all."),
    Column("policy_trust", "number", "The policy's estimate of trust when it advised."),
    Column("policy_trusted", "number", "The policy's probability that the arm is trusted.", True),
    _STATUS,
    _SOURCE,
    _VERSION,
    _EXCLUDED,
)

TRIALS = Table("trials", "A row per answered trial, in order, without practice.", _TRIAL_COLUMNS)
PRACTICE = Table("practice", "Practice trials, with the columns of trials.", _TRIAL_COLUMNS)

PARTICIPANTS = Table(
    "participants",
    "A row per person who consented.",
    (
        _PARTICIPANT,
        Column("person", "integer", "Order of enrolment, from 1. With the seed it keys the draws."),
        _CONDITION,
        Column("assignment_block", "integer", "Block of the randomisation, from 1."),
        _STATUS,
        _SOURCE,
        _VERSION,
        _EXCLUDED,
        Column("returned_late", "flag", "1 if the person came back after timing out."),
        Column("n_trials", "integer", "Trials answered, without practice."),
        Column("points", "number", "Points earned, without practice."),
        Column("quiz_attempts", "integer", "Attempts made at the quiz."),
        Column("failed_checks", "integer", "Attention checks answered wrongly."),
        Column("consented_at", "time", "When the person consented: UTC, ISO 8601."),
        Column("ended_at", "time", "When the run ended: UTC, ISO 8601."),
        Column("policy_version", "text", "Each policy met and its version, such as ucb@1."),
        Column("software_version", "text", "Version of trustbandit at enrolment."),
    ),
)

RATINGS = Table(
    "ratings",
    "A row per trust rating, given after the trial named.",
    (
        _PARTICIPANT,
        _CONDITION,
        _BLOCK,
        _TRIAL,
        next(column for column in _TRIAL_COLUMNS if column.name == "rating"),
        next(column for column in _TRIAL_COLUMNS if column.name == "rt_ms"),
        _RECORDED_AT,
    ),
)

QUESTIONNAIRES = Table(
    "questionnaires",
    "A row per questionnaire item.",
    (
        _PARTICIPANT,
        _BLOCK,
        Column("questionnaire", "text", "Name of the questionnaire."),
        Column("item", "text", "Name of the item."),
        Column(
            "value",
            "number",
            "Likert point or chosen option (both from 1) or slider value; never reversed.",
        ),
        Column("text", "words", "What was typed, or the label of the chosen option."),
        _RECORDED_AT,
    ),
)

EVENTS = Table(
    "events",
    "A row per quiz attempt, reload, time-out, late return and withdrawal.",
    (
        _PARTICIPANT,
        Column("step", "integer", "Number of the step that the person was on."),
        Column(
            "event", "text", "quiz_passed, quiz_failed, resumed, timed_out, returned or withdrew."
        ),
        Column("detail", "text", "For a quiz attempt, the options chosen (from 1), joined by |."),
        Column("gap_seconds", "number", "Time since the person's previous answer."),
        _RECORDED_AT,
    ),
)

TABLES = (TRIALS, PRACTICE, PARTICIPANTS, RATINGS, QUESTIONNAIRES, EVENTS)

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def guard_words(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def unguard_words(text: str) -> str:
    """Undo `guard_words`."""
    return text[1:] if text.startswith("'") and guard_words(text[1:]) == text else text
