"""The schema. A change here needs a migration in migrations/versions."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

Row = sa.Row[*tuple[Any, ...]]

metadata = sa.MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)


class UtcTime(sa.TypeDecorator[datetime]):
    """A moment that comes back in UTC from either database."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Amount(sa.TypeDecorator[Decimal]):
    """Money, kept as text: SQLite has no exact decimal type."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: Any) -> str | None:
        return None if value is None else str(value)

    def process_result_value(self, value: str | None, dialect: Any) -> Decimal | None:
        return None if value is None else Decimal(value)


def now() -> datetime:
    return datetime.now(UTC)


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True)


def _required(name: str, kind: Any, *args: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *args, nullable=False, **options)


def _owed() -> list[sa.Column[Any]]:
    """What a person is owed, as a claim and a batch's line both hold it."""
    return [
        _required("status", sa.Text),
        _required("currency", sa.Text),
        _required("show_up", Amount),
        _required("bonus", Amount),
        sa.Column("reward", Amount),
        sa.Column("service_study", sa.Text),
    ]


def _study() -> sa.Column[int]:
    return _required("study_id", sa.Integer, sa.ForeignKey("studies.id"))


def _owner(**options: Any) -> sa.Column[int]:
    """A row that is erased with its person."""
    person = sa.ForeignKey("participants.id", ondelete="CASCADE")
    return sa.Column("participant_id", sa.Integer, person, **options)


def _user() -> sa.Column[int]:
    """A row that outlives the person who used it."""
    person = sa.ForeignKey("participants.id", ondelete="SET NULL")
    return sa.Column("participant_id", sa.Integer, person, index=True)


settings = sa.Table(
    "settings",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    _required("value", sa.Text),
    info={"holds": "The console's password hash and session key; the data folder; a health probe."},
)

studies = sa.Table(
    "studies",
    metadata,
    _id(),
    _required("key", sa.Text, unique=True),  # the name in lower case
    _required("name", sa.Text),
    _required("secret", sa.Text),  # makes default codes and retry-safe tokens
    _required("secret_seed", sa.BigInteger),
    _required("state", sa.Text),  # draft, open, paused or closed
    sa.Column("target", sa.Integer),
    _required("enrolled", sa.Integer),  # never falls, so that no two people share their draws
    sa.Column("file_digest", sa.Text),  # of the file last given to `serve`
    _required("created_at", UtcTime),
    info={"holds": "Each study's name, state, target and secrets."},
)

versions = sa.Table(
    "versions",
    metadata,
    _id(),
    _study(),
    _required("number", sa.Integer),
    _required("source", sa.Text),
    _required("design", sa.JSON),  # every default filled in, so that an upgrade changes nothing
    _required("allocation", sa.Text),  # versions that share it are balanced together
    _required("seed", sa.BigInteger),
    _required("software_version", sa.Text),
    _required("created_at", UtcTime),
    sa.UniqueConstraint("study_id", "number"),
    info={"holds": "Each version of a study file, with its consent text and seed."},
)

files = sa.Table(
    "files",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    _required("content", sa.LargeBinary),
    info={"holds": "The trial tables, pictures, sounds and clips of the studies."},
)

participants = sa.Table(
    "participants",
    metadata,
    _id(),
    _required("pseudonym", sa.Text, unique=True),
    _study(),
    _required("version_id", sa.Integer, sa.ForeignKey("versions.id")),
    _required("person", sa.Integer),
    _required("source", sa.Text),  # human, simulated or test
    _required("cell", sa.Integer),
    _required("first_robot", sa.Integer),
    _required("first_list", sa.Integer, server_default="0"),
    _required("condition", sa.Text),  # by block and joined by | in a within-person design
    sa.Column("assignment_round", sa.Integer),
    sa.Column("assignment_block", sa.Integer),
    _required("policy_version", sa.Text),
    _required("software_version", sa.Text),
    _required("consented_at", UtcTime),
    _required("last_seen_at", UtcTime),
    _required("expires_at", UtcTime),  # past it, a run without an ending is timed out
    sa.Column("ended_at", UtcTime),
    sa.Column("ending", sa.Text),
    _required("returned_late", sa.Boolean),
    sa.Column("excluded_reason", sa.Text),
    sa.Column("note", sa.Text),
    _required("step_number", sa.Integer),
    # The fields of trustbandit.engine.Tally.
    _required("n_trials", sa.Integer),
    _required("points", sa.Double),
    _required("n_fast", sa.Integer),
    _required("n_switches", sa.Integer),
    _required("unfocused_ms", sa.Double),
    _required("quiz_attempts", sa.Integer),
    _required("failed_checks", sa.Integer),
    sa.Column("device", sa.Text),
    sa.Column("input", sa.Text),
    *(
        _required(name, sa.Integer, server_default="0")
        for name in (
            "webdriver",
            "scripted_events",
            "pastes",
            "untyped_answers",
            "pointer_jumps",
            "pointer_clicks",
        )
    ),
    _required("step", sa.JSON),  # the step now on the person's screen
    sa.UniqueConstraint("study_id", "person"),
    sqlite_autoincrement=True,
    info={
        "holds": "A random pseudonym; the condition; when the person consented, last answered "
        "and ended; their current step and totals; the kind of device, and counts of signs of "
        "automation; the researcher's note and exclusion."
    },
)

answers = sa.Table(
    "answers",
    metadata,
    _owner(primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    # The fields of trustbandit.engine.Entry.
    _required("step", sa.JSON),
    _required("decision", sa.JSON),
    _required("timing", sa.JSON),
    _required("result", sa.JSON),
    _required("facts", sa.JSON),
    _required("recorded_at", UtcTime),
    info={
        "holds": "For each step: what was shown, the answer (typed text included), the response "
        "time, loss of focus, the reward and the time."
    },
)

events = sa.Table(
    "events",
    metadata,
    _id(),
    _owner(nullable=False, index=True),
    _required("step", sa.Integer),
    _required("event", sa.Text),
    _required("gap_seconds", sa.Double),
    _required("recorded_at", UtcTime),
    info={"holds": "Reloads, time-outs, late returns and withdrawals, with their times."},
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    _owner(nullable=False, index=True),
    info={"holds": "SHA-256 hashes of the tokens that open a run."},
)

identities = sa.Table(
    "identities",
    metadata,
    _owner(primary_key=True),
    _study(),
    _required("source", sa.Text),
    _required("external_id", sa.Text),
    sa.Column("submission_digest", sa.Text),
    sa.Column("service_study", sa.Text),  # the recruiter's ID for the study that sent them
    sa.Column("service_status", sa.Text),
    sa.Column("credit_tried_at", UtcTime),
    sa.Column("demographics", sa.JSON),
    sa.UniqueConstraint("study_id", "source", "external_id"),
    info={
        "holds": "The recruiter's IDs for the person and the study, a hash of the submission's "
        "ID, its status, and any demographics fetched from Prolific."
    },
)

invitations = sa.Table(
    "invitations",
    metadata,
    _id(),
    _study(),
    _required("digest", sa.Text, unique=True),
    _required("preview", sa.Boolean),
    sa.Column("preview_condition", sa.Text),
    _required("used", sa.Boolean),
    _user(),
    _required("created_at", UtcTime),
    info={"holds": "Hashes of single-use and preview links, and who used each."},
)

seats = sa.Table(
    "seats",
    metadata,
    _id(),
    _study(),
    _required("name", sa.Text),
    _required("secret", sa.Text, unique=True),  # in clear, so that the sheet can be printed again
    _required("turn", sa.Integer),
    _required("started", sa.Boolean),
    _user(),
    sa.Column("seen_at", UtcTime),
    sa.Column("robot_seen_at", UtcTime),
    _required("sitter_erased", sa.Boolean, server_default=sa.false()),  # until the seat is reset
    sa.UniqueConstraint("study_id", "name"),
    info={"holds": "Lab seats: name, link, who sits there and when its page last called."},
)

seat_events = sa.Table(
    "seat_events",
    metadata,
    _id(),
    _required("seat_id", sa.Integer, sa.ForeignKey("seats.id", ondelete="CASCADE")),
    _owner(nullable=False),
    _required("moment", sa.Text),  # the step's number, and what happened at it
    _required("body", sa.JSON),
    _required("happened_at", UtcTime),
    sa.Column("speech", sa.Text),  # for a line: waiting, or what became of it
    _required("due_at", UtcTime),
    sa.Index(None, "seat_id", "id"),
    sa.Index(None, "participant_id", "moment"),
    sqlite_autoincrement=True,  # a robot keeps its place by the id
    info={"holds": "What a lab seat's robot is told of the last person who sat there."},
)

wizard_inputs = sa.Table(
    "wizard_inputs",
    metadata,
    _owner(primary_key=True),
    sa.Column("step", sa.Integer, primary_key=True),
    _required("given", sa.JSON),
    info={"holds": "The advice and words that an operator gave."},
)

sittings = sa.Table(
    "sittings",
    metadata,
    _owner(primary_key=True),
    _required("seat", sa.Text),
    info={"holds": "The name of the lab seat at which a person took part."},
)

batches = sa.Table(
    "batches",
    metadata,
    _id(),
    _study(),
    _required("number", sa.Integer),
    _required("created_at", UtcTime),  # names the batch in every copy of the database
    _required("state", sa.Text, server_default="handed_over"),
    sa.UniqueConstraint("study_id", "number"),
    info={"holds": "When each batch of payments was listed, and whether it was sent."},
)

# The fields of payment_batches.Line.
batch_lines = sa.Table(
    "batch_lines",
    metadata,
    sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    _required("payee", sa.Text),
    *_owed(),
    sa.Column("bonus_list", sa.Integer),
    sa.Column("fee_list", sa.Integer),
    sa.Column("bonuses_once_paid", Amount),
    info={"holds": "The amounts in a batch, each under a keyed hash of whom it is for."},
)

# The fields of claims.Earnings.
claims = sa.Table(
    "claims",
    metadata,
    sa.Column("payee", sa.Text, primary_key=True),
    _study(),
    *_owed(),
    sa.Column("external_id", sa.Text),
    sa.Column("pseudonym", sa.Text),
    sa.Column("seat", sa.Text),
    sa.Column("consented_at", UtcTime),
    info={
        "holds": "What is owed to someone whose answers are gone, with their recruiter's ID or "
        "else their pseudonym, seat and time of consent. Deleted once it is paid."
    },
)

# The fields of listings.Listing.
listings = sa.Table(
    "listings",
    metadata,
    sa.Column("study_id", sa.Integer, sa.ForeignKey("studies.id"), primary_key=True),
    sa.Column("service_study", sa.Text, primary_key=True),
    _required("title", sa.Text),
    _required("status", sa.Text),
    _required("address", sa.Text),
    _required("places", sa.Integer),
    _required("currency", sa.Text),
    _required("reward", Amount),
    _required("workspace", sa.Text),
    _required("checked_at", UtcTime),
    info={"holds": "The Prolific studies that send people here, as last seen."},
)

erasures = sa.Table(
    "erasures",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),  # of the pseudonym
    _required("version_id", sa.Integer, sa.ForeignKey("versions.id")),
    sa.Column("token_digest", sa.Text, index=True),  # lets the page repeat its request
    sa.Column("identity_digest", sa.Text, index=True),  # keeps them from taking part twice
    _required("scrubbed", sa.Boolean),
    _required("erased_at", UtcTime),
    sa.Column("last_step", sa.JSON),  # for a page that repeats its request
    info={
        "holds": "Hashes of an erased person's pseudonym, token and recruiter's ID, the time, "
        "and the closing page that they were shown."
    },
)

copies = sa.Table(
    "copies",
    metadata,
    _id(),
    sa.Column("study_id", sa.Integer, sa.ForeignKey("studies.id")),  # null: every study
    _required("kind", sa.Text),
    _required("place", sa.Text),
    _required("created_at", UtcTime),
    info={"holds": "Where and when backups, exports and downloads were made."},
)

audit = sa.Table(
    "audit",
    metadata,
    _id(),
    sa.Column("study_id", sa.Integer, sa.ForeignKey("studies.id")),
    _owner(index=True),
    _required("action", sa.Text),
    _required("detail", sa.Text),
    _required("recorded_at", UtcTime),
    info={"holds": "What the researcher did, and when."},
)
