"""Prolific's submissions beside our runs: who is to be approved, and what does not agree."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from app.export.demographics import RETURNED, join_demographics
from app.recruiting.prolific.api_client import Submission
from app.recruiting.prolific.publishing import DRAFT, Publisher
from app.recruiting.returns import leave_out
from app.storage import audit, claims, erasures, listings, payment_batches
from app.storage.credentials import derive_payee, digest
from app.storage.listings import Listing
from app.storage.tables import Row
from trustbandit import InputError

APPROVED = ("APPROVED", "PARTIALLY APPROVED")
AWAITING = "AWAITING REVIEW"
# Prolific will pay these no reward.
UNREWARDED = ("RETURNED", "TIMED-OUT")


@dataclass(frozen=True)
class Match:
    listing: Listing
    submission: Submission


@dataclass(frozen=True)
class Finding:
    who: str  # a pseudonym, or a Prolific ID where there is no run
    problem: str
    has_run: bool = True


class Prolific:
    """One look at Prolific's side, which also leaves out of the analysis those who returned."""

    name = "Prolific"

    def __init__(self, publisher: Publisher) -> None:
        self.backend, self.study, self.client = publisher.backend, publisher.study, publisher.client
        self.listings = [each for each in publisher.refresh() if each.status != DRAFT]
        if not self.listings:
            raise InputError("This study is not published on Prolific. Publish it, or link its ID.")
        self._sent: dict[str | None, list[Match]] = defaultdict(list)
        for listing in self.listings:
            for submission in self.client.submissions(listing.service_study):
                self._sent[submission.participant_id].append(Match(listing, submission))
        with self.backend.database.read() as connection:
            self._recruits = {
                r.external_id: r for r in listings.recruits(connection, self.study.id)
            }
        self.left_out = self._store_statuses()

    def match(self, prolific_id: str | None) -> Match | None:
        """Their submission. Of several, the one whose link they came by, or else the latest."""
        found = self._sent.get(prolific_id, []) if prolific_id else []
        recruit = self._recruits.get(prolific_id)
        theirs = [
            m for m in found if recruit and digest(m.submission.id) == recruit.submission_digest
        ]
        approved = [each for each in found if each.submission.status in APPROVED]
        return (theirs or approved or found)[-1] if found else None

    def ids(self) -> list[str]:
        return [each for each in self._sent if each]

    def counts(self) -> Counter[str]:
        return Counter(m.submission.status for found in self._sent.values() for m in found)

    def awaiting_credit(self) -> Sequence[Row]:
        paid_fee = self._fees_paid_as_bonus()
        return [
            recruit
            for prolific_id, recruit in self._recruits.items()
            if recruit.ending == "completed"
            and self._status(prolific_id) == AWAITING
            and self._payee(prolific_id) not in paid_fee
        ]

    def credit(self, recruit: Row) -> str:
        match = self.match(recruit.external_id)
        assert match
        self.client.approve(match.submission.id)
        match.submission.status = APPROVED[0]
        return APPROVED[0]

    def describe_approval(self, recruits: Sequence[Row]) -> str:
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for match in filter(None, (self.match(each.external_id) for each in recruits)):
            sums[match.listing.currency] += match.listing.reward
        if not sums:
            return "Nobody who completed is awaiting review."
        total = " and ".join(f"{amount:,} {currency}" for currency, amount in sums.items())
        return f"Approving {len(recruits):,} pays {total} in rewards, and cannot be undone."

    def findings(self) -> list[Finding]:
        """What the researcher has to decide."""
        paid_fee, found = self._fees_paid_as_bonus(), []
        for prolific_id, recruit in self._recruits.items():
            if problem := _problem(
                recruit.ending, self._status(prolific_id), self._payee(prolific_id) in paid_fee
            ):
                found.append(Finding(recruit.pseudonym, problem))
        with self.backend.database.read() as connection:
            owed = claims.of_study(connection, self.study.id)
            for prolific_id in self.ids():
                status = self._status(prolific_id)
                if prolific_id in self._recruits or status not in (AWAITING, *APPROVED):
                    continue
                if not erasures.had_id(connection, self.study.secret, "human", prolific_id):
                    found.append(
                        Finding(
                            prolific_id, f"Is {str(status).lower()}, but has no run here.", False
                        )
                    )
                elif status == AWAITING:
                    claim = owed.get(self._payee(prolific_id))
                    did = "Completed and was" if claim and claim.status == "completed" else "Was"
                    problem = f"{did} erased here, and awaits review. Decide on Prolific."
                    found.append(Finding(prolific_id, problem, False))
        return found

    def fetch_demographics(self) -> list[str]:
        """Store them with each person, for every later export. Returns what to tell the user."""
        notes = []
        for listing in self.listings:
            text = self.client.demographics(listing.service_study).decode("utf-8-sig", "replace")
            theirs = {
                prolific_id: recruit.pseudonym
                for prolific_id, recruit in self._recruits.items()
                if (match := self.match(prolific_id)) and match.listing is listing
            }
            if not theirs:
                continue
            rows = list(csv.DictReader(io.StringIO(text, newline=""), restkey="", restval=""))
            joined = join_demographics(f"Prolific's table for “{listing.title}”", rows, theirs)
            with self.backend.database.write() as connection:
                for recruit in self._recruits.values():
                    if values := joined.by_pseudonym.get(recruit.pseudonym):
                        listings.update_recruit(
                            connection, recruit.participant_id, demographics=values
                        )
                detail = f"of {len(joined.by_pseudonym)}"
                audit.log_action(connection, "fetched demographics", detail, study_id=self.study.id)
                self.left_out += leave_out(connection, self.study.id, joined.withdrawn)
            notes += joined.notes
        return notes or ["Nobody from Prolific has a run here yet."]

    def _store_statuses(self) -> list[str]:
        statuses = {each: self._status(each) for each in self._recruits}
        returned = {
            self._recruits[each].pseudonym: RETURNED
            for each, status in statuses.items()
            if status == "RETURNED"
        }
        with self.backend.database.write() as connection:
            left_out = leave_out(connection, self.study.id, returned)
            for prolific_id, recruit in self._recruits.items():
                if match := self.match(prolific_id):
                    now_known = match.submission.status, match.listing.service_study
                    if now_known != (recruit.service_status, recruit.service_study):
                        listings.update_recruit(
                            connection,
                            recruit.participant_id,
                            service_status=now_known[0],
                            service_study=now_known[1],
                        )
        return left_out

    def _status(self, prolific_id: str) -> str | None:
        match = self.match(prolific_id)
        return match.submission.status if match else None

    def _payee(self, prolific_id: str) -> str:
        return derive_payee(self.study.secret, prolific_id, "")

    def _fees_paid_as_bonus(self) -> set[str]:
        with self.backend.database.read() as connection:
            listed = payment_batches.lines_by_payee(
                payment_batches.of_study(connection, self.study.id)
            )
        return {
            payee
            for payee, lines in listed.items()
            if any(line.fee_list or (line.show_up and line.reward == 0) for line in lines)
        }


def _problem(ending: str | None, status: str | None, fee_paid: bool) -> str | None:
    if status is None:
        return "Has no submission on Prolific, so cannot be paid there."
    if status == AWAITING and fee_paid:
        return (
            "Their fee was listed as a bonus, so an approval may pay it twice. Decide on Prolific."
        )
    if status == AWAITING and ending != "completed":
        return "Awaits review, but did not complete here. Prolific approves after 21 days."
    if status in APPROVED and ending != "completed":
        return "Is approved, but did not complete here."
    if status == "REJECTED" and ending == "completed":
        return "Completed here, but is rejected. They get no bonus, and are still in the analysis."
    if status == "TIMED-OUT" and ending == "completed":
        return "Completed here, but timed out on Prolific. Their fee will be paid as a bonus."
    return None
