"""Let someone into a study, or back into the run that they already have."""

import hmac
import re
from typing import Annotated, Any, Literal

import sqlalchemy as sa
from pydantic import Field, StringConstraints, field_validator

from app.participation.backend import Backend
from app.participation.ending import present, way_back
from app.participation.presenting import public_study
from app.participation.refusal import Refusal
from app.participation.replay import CachedRun, expiry
from app.storage import erasures, invitations, listings, log, people, seats, studies
from app.storage.credentials import derive, digest, new_pseudonym, new_secret
from app.storage.people import Person
from app.storage.studies import StudyRow, Version
from app.storage.tables import now
from trustbandit import __version__
from trustbandit.assignment import Assignment, assign, cell_names, cells
from trustbandit.engine import Json, Run
from trustbandit.engine.answers import Body
from trustbandit.engine.run import policy_label
from trustbandit.study.recruitment import SERVICES

# Shorter submission IDs could be guessed, so they open nothing.
MIN_SUBMISSION_ID = 10
_UNFILLED = re.compile(r"\{\{.*\}\}|%[A-Za-z_]+%|^\$?\{.*\}$")

Identifier = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")
]


class Link(Body):
    """What the address that a person opened says of them."""

    external_id: Identifier | None = None
    submission_id: Identifier | None = None
    study_id: Identifier | None = None
    link_pass: Identifier | None = None
    invitation: Identifier | None = None

    @property
    def submission_digest(self) -> str | None:
        long_enough = len(self.submission_id or "") >= MIN_SUBMISSION_ID
        return digest(str(self.submission_id)) if long_enough else None

    @property
    def service_study(self) -> str | None:
        return None if _UNFILLED.search(self.study_id or "") else self.study_id or None


class Enrolment(Link):
    consent: Literal[True]
    version: int | None = None
    request_id: Annotated[Identifier, Field(min_length=16, max_length=128)] | None = None
    seat: Identifier | None = None
    simulated: bool = False

    @field_validator("consent", mode="before")
    @classmethod
    def _is_boolean(cls, consent: Any) -> Any:
        return consent is True  # pydantic would take 1 for true


def find_study(connection: sa.Connection, name: str, *, lock: bool = False) -> StudyRow:
    if row := studies.find(connection, name, lock=lock):
        return row
    raise Refusal("not_found", "There is no study of this name.")


def availability(connection: sa.Connection, row: StudyRow, source: str = "human") -> str:
    """What a newcomer meets: open, paused, closed or full."""
    if row.state != "open":
        return "paused" if row.state == "paused" else "closed"
    if row.target is None or people.places_held(connection, row.id, source) < row.target:
        return "open"
    # A service refills a place as soon as its holder leaves, long before they time out here.
    if listings.via_of(connection, row.version_id) in SERVICES:
        completed = people.places_held(connection, row.id, source, completed=True)
        return "open" if completed < row.target else "full"
    return "full"


def link_pass(study_secret: str, external_id: str, submission_id: str, study_id: str) -> str:
    """Proof that these IDs arrived in a link that their service had signed."""
    return derive(study_secret, "signed link", external_id, submission_id, study_id)[:32]


def decline(backend: Backend, name: str, link: Link) -> Json:
    """Whether someone who declines has a run already, and its token if it is theirs."""
    with backend.database.read() as connection:
        row = find_study(connection, name)
        invitation = link.invitation and invitations.find(connection, row.id, link.invitation)
        known = link.external_id and people.find_identity(
            connection, row.id, "human", link.external_id
        )
    theirs = invitation.participant_id if invitation else None
    if known and link.submission_digest and known.submission_digest == link.submission_digest:
        theirs = theirs or known.participant_id
    if theirs is None:
        return {"stored": bool(known), "token": None}
    with backend.database.write() as connection:
        if not people.by_id(connection, theirs, lock=True):
            return {"stored": False, "token": None}
        # Derived, so that declining again and again stores one token.
        token = derive(
            row.secret, "declined", link.invitation or "", link.submission_id or "", str(theirs)
        )
        people.add_token(connection, theirs, token)
    return {"stored": True, "token": token}


def enrol(backend: Backend, name: str, request: Enrolment) -> Json:
    run = None
    with backend.database.write() as connection:
        row = find_study(connection, name, lock=True)
        admission = _Admission(
            connection, row, backend.version(connection, row.version_id), request
        )
        person = admission.existing_run()
        if person is None:
            admission.check_newcomer()
            person, run = admission.admit()
        people.add_token(connection, person.id, admission.token)
        version = backend.version(connection, person.version_id)
        step = present(connection, version, person, person.step)
    if run:
        backend.runs.keep(admission.token, CachedRun.of(person, version, run))
    return {
        "participant": person.pseudonym,
        "token": admission.token,
        "step": step,
        "study": public_study(version, person),
    }


class _Admission:
    """One enrolment, inside the transaction that holds the study's lock."""

    def __init__(
        self, connection: sa.Connection, row: StudyRow, version: Version, request: Enrolment
    ) -> None:
        self.connection, self.row, self.version, self.request = connection, row, version, request
        self.token = new_secret()
        if request.request_id:
            # Derived, so that a retry gets the same token though only its hash is stored.
            self.token = derive(row.secret, "token", request.request_id, request.external_id or "")
        self.invitation = self.seat = None
        if request.invitation:
            self.invitation = invitations.find(connection, row.id, request.invitation)
        if request.seat:
            self.seat = seats.find(connection, row.id, request.seat, lock=True)
        if (request.invitation and not self.invitation) or (request.seat and not self.seat):
            raise Refusal("not_invited", "This link is not one of the study's.")
        self.source = "simulated" if request.simulated else "human"
        if self.invitation and self.invitation.preview:
            self.source = "test"
        self.submission = request.submission_digest

    def existing_run(self) -> Person | None:
        """The run that a secret in the request leads to."""
        if person := people.by_token(self.connection, self.token):
            return person
        participant_id = self._linked_participant() or self._known_participant()
        person = people.by_id(self.connection, participant_id) if participant_id else None
        if person and not person.ending:
            log.add_reload(self.connection, person, now())
        return person

    def _linked_participant(self) -> int | None:
        if self.invitation and self.invitation.used and not self.invitation.participant_id:
            raise Refusal("not_invited", "This link has been used.")
        links = (self.invitation, self.seat)
        return next((link.participant_id for link in links if link and link.participant_id), None)

    def _known_participant(self) -> int | None:
        external_id = self.request.external_id
        if any(_UNFILLED.search(sent or "") for sent in (external_id, self.request.submission_id)):
            raise Refusal("bad_link", "The link still holds the recruiter's placeholder.")
        if not external_id or self.source == "test":
            return None
        known = people.find_identity(self.connection, self.row.id, self.source, external_id)
        if known and self.submission and known.submission_digest == self.submission:
            return known.participant_id
        if known or erasures.had_id(self.connection, self.row.secret, self.source, external_id):
            # The code asks them to return. That suits only a second study with nothing left to do.
            studies_met = {known.service_study if known else None, self.request.service_study}
            run = known and people.by_id(self.connection, known.participant_id)
            in_vain = len(studies_met - {None}) == 2 and run and run.ending
            way_out = self._way_out() if in_vain else {}
            raise Refusal("already_enrolled", "This ID has already taken part.", **way_out)
        return None

    def _way_out(self) -> Json:
        """The code and redirect for someone whom a service sent in vain."""
        if not (self.version.study.recruitment.needs_id and self.request.external_id):
            return {}
        return way_back(self.version, "no_consent", self.request.external_id, self.source)

    def _is_signed(self) -> bool:
        sent = self.request
        ids = (sent.external_id or "", sent.submission_id or "", sent.study_id or "")
        expected = link_pass(self.row.secret, *ids)
        return hmac.compare_digest(expected.encode(), (sent.link_pass or "").encode())

    def check_newcomer(self) -> None:
        recruitment = self.version.study.recruitment
        if self.source != "test":
            if (state := availability(self.connection, self.row, self.source)) != "open":
                raise Refusal(state, f"The study is {state}.", **self._way_out())
            if self.seat and (self.seat.sitter_erased or not self.seat.started):
                raise Refusal("not_started", "The researcher has not started this seat.")
        if not (self.invitation or self.seat):
            if recruitment.needs_invitation:
                raise Refusal("not_invited", "This study needs a personal link.")
            if recruitment.needs_id and not self.request.external_id:
                raise Refusal("bad_link", "The link lacks the recruiter's ID for the person.")
            if recruitment.needs_signature and self.source == "human" and not self._is_signed():
                raise Refusal("bad_link", "The link was not signed by Prolific.")
        if self.request.version not in (None, self.version.number):
            raise Refusal(
                "study_changed",
                "The study has changed. Show its consent text again.",
                study=public_study(self.version, source=self.source),
            )

    def admit(self) -> tuple[Person, Run]:
        connection, study, at = self.connection, self.version.study, now()
        number = self.row.enrolled + 1
        studies.update(connection, self.row.id, enrolled=number)
        assignment, open_round, assignment_block = self._assign(number)
        run = Run(study, self.version.seed, number, assignment)
        person = people.add(
            connection,
            pseudonym=new_pseudonym(),
            study_id=self.row.id,
            version_id=self.version.id,
            person=number,
            source=self.source,
            cell=assignment.cell,
            first_robot=assignment.first_robot,
            first_list=assignment.first_list,
            condition=run.plan.condition,
            assignment_round=open_round,
            assignment_block=assignment_block,
            policy_version=policy_label(run.plan),
            software_version=__version__,
            consented_at=at,
            last_seen_at=at,
            expires_at=expiry(self.version, run.step, at),
            returned_late=False,
            step_number=1,
            step=run.step,
            **vars(run.tally),
        )
        if self.request.external_id and self.source != "test":
            people.add_identity(
                connection,
                person,
                self.request.external_id,
                self.submission,
                self.request.service_study,
            )
        if self.invitation:
            invitations.use(connection, self.invitation.id, person.id)
        if self.seat:
            seats.occupy(connection, self.seat, person.id)
        return person, run

    def _assign(self, number: int) -> tuple[Assignment, int | None, int | None]:
        version, pool = self.version, (self.connection, self.row.id, self.source)
        if self.invitation and self.invitation.preview_condition:
            # A link from format 1 names the first condition, not the whole cell.
            for names in (cell_names(version.study), [each[0] for each in cells(version.study)]):
                if self.invitation.preview_condition in names:
                    return Assignment(names.index(self.invitation.preview_condition)), None, None
            raise Refusal("not_invited", "This preview's condition is no longer in the study.")
        held = people.places_by_cell(*pool, version.allocation)
        assignment, open_round = assign(version.study, version.seed, number, held)
        # Refills reopen old rounds. Blocks are numbered in time order all the same.
        last = people.last_assigned(*pool)
        if last is None:
            return assignment, open_round, 1
        same_block = (last.assignment_round, last.allocation) == (open_round, version.allocation)
        return assignment, open_round, (last.assignment_block or 0) + (not same_block)
