"""The study's listing on Prolific: drafting, pricing, publishing and pausing it."""

import html
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

import sqlalchemy as sa

from app.participation.backend import Backend
from app.participation.ending import ending_code, every_payment, least_fee, part_codes
from app.recruiting.amounts_due import PROLIFIC_ID
from app.recruiting.prolific.api_client import Client, RemoteStudy, to_pence
from app.recruiting.prolific.signed_links import require_jwt
from app.recruiting.service_calls import ServiceError, UnknownOutcomeError
from app.storage import audit, listings, studies
from app.storage.credentials import derive
from app.storage.listings import Listing
from app.storage.studies import StudyRow, Version
from app.storage.tables import now
from trustbandit import InputError
from trustbandit.study.recruitment_warnings import unfilled_blanks

DRAFT = "UNPUBLISHED"
MOST_PLACES = 100_000
_CURRENCY_CODES = {"£": "GBP", "$": "USD"}
_ASKED_TO_RETURN = {
    "no_consent": ("NO_CONSENT", "You did not consent, or the study had no place for you."),
    "failed_quiz": ("OTHER", "The questions on the instructions were not passed."),
    "withdrew": ("OTHER", "You withdrew from the study."),
}
_ACTIONS = {
    "PAUSE": ("paused", ("PAUSED",)),
    "START": ("resumed", ("ACTIVE",)),
    "STOP": ("stopped", ("COMPLETED", "AWAITING REVIEW")),
    "PUBLISH": ("published", ("ACTIVE", "PUBLISHING")),
}


@dataclass(frozen=True)
class Price:
    listing: Listing
    places: int  # those that are being paid for
    cost: Decimal  # of their rewards, with Prolific's fees and VAT

    def __str__(self) -> str:
        reward, currency = self.listing.reward, self.listing.currency
        return (
            f"{self.places:,} × {reward} {currency} costs {self.cost:,} {currency} with "
            "Prolific's fees and VAT. Bonuses come on top."
        )


def require_currency(listing: Listing, currency: str) -> None:
    if _CURRENCY_CODES.get(currency, currency.upper()) != listing.currency:
        raise InputError(
            f"The study pays in {currency}, but its Prolific workspace pays in "
            f"{listing.currency}. Change payment.currency, or use another workspace."
        )


class Publisher:
    def __init__(self, backend: Backend, study: StudyRow) -> None:
        self.backend, self.study = backend, study
        self.client = Client.for_folder(backend.settings.data)
        with backend.database.read() as connection:
            self.version = backend.version(connection, study.version_id)
        # In the internal name, so that a lost reply or a restored backup finds the listing again.
        self._mark = f"trustbandit {derive(study.secret, 'listing')[:12]}"

    def refresh(self) -> list[Listing]:
        """Ask Prolific about every listing of this study, oldest first."""
        with self.backend.database.read() as connection:
            known = {
                each.service_study: each for each in listings.of_study(connection, self.study.id)
            }
        found = []
        for study_id in sorted({*known, *self.client.studies_marked(self._mark)}):
            try:
                found.append(self._store(self.client.study(study_id)))
            except ServiceError as error:
                if error.status != 404 or study_id not in known or known[study_id].status != DRAFT:
                    raise
                with self.backend.database.write() as connection:  # a draft, deleted on Prolific
                    listings.delete(connection, self.study.id, study_id)
        return found

    def current(self, study_id: str | None = None) -> Listing:
        """The listing with this ID, or the newest."""
        found = [each for each in self.refresh() if study_id in (None, each.service_study)]
        if not found:
            raise InputError("This study is not on Prolific yet. Make a draft, or link its ID.")
        return found[-1]

    def link(self, study_id: str) -> Listing:
        """Adopt a study that was made on Prolific's site."""
        if not PROLIFIC_ID.fullmatch(study_id := study_id.strip().lower()):
            raise InputError("A Prolific study's ID has 24 digits and letters, as in its address.")
        remote = self.client.study(study_id)
        path = urlsplit(remote.external_study_url or "").path.rstrip("/").lower()
        if not path.endswith(f"/s/{self.study.key}"):
            raise InputError(f"The Prolific study “{remote.name}” does not lead to this study.")
        return self._store(remote, "linked")

    def draft(self, base_url: str, *, another: bool = False) -> Listing:
        """Make the draft, or bring the one that exists up to date with the study file."""
        fields = draft_fields(self.version, self.study, base_url)
        fields["internal_name"] = f"{self.study.name} ({self._mark})"
        existing = self.refresh()
        if drafts := [each for each in existing if each.status == DRAFT]:
            return self._store(
                self.client.update_study(drafts[-1].service_study, fields), "drafted"
            )
        if existing and not another:
            raise InputError(
                f"This study is published on Prolific already, as {existing[-1].service_study}. "
                "Add places to it, or ask for another draft."
            )
        return self._store(self.client.create_draft(fields), "drafted")

    def price(self, listing: Listing, total_places: int | None = None) -> Price:
        """Of publishing a draft, or of raising its places to a total."""
        for payment in every_payment(self.version):
            require_currency(listing, payment.currency)
        places = listing.places if total_places is None else total_places - listing.places
        if places < 1 or (total_places or 0) > MOST_PLACES:
            raise InputError(
                f"It has {listing.places:,} places already. Give a larger total, up to "
                f"{MOST_PLACES:,}: Prolific cannot lower it."
            )
        return Price(listing, places, self.client.cost(listing.reward, places))

    def before_publishing(self, listing: Listing) -> list[str]:
        """The cost, and what else to know. Raises if publishing could only go wrong."""
        if listing.status != DRAFT:
            raise InputError(f"It is published already, and is now {listing.status.lower()}.")
        if self.study.state != "open":
            raise InputError("Open the study here first, or everyone will be turned away.")
        codes = {each.code for each in self.client.study(listing.service_study).completion_codes}
        has_our_codes = codes >= {each["code"] for each in _completion_codes(self.version)}
        if listing.reward != least_fee(self.version) or not has_our_codes:
            raise InputError(
                "The reward or the codes on Prolific are not the study file's. Update the draft."
            )
        return [str(self.price(listing)), *unfilled_blanks(self.version.study)]

    def change(self, listing: Listing, action: str) -> Listing:
        done, statuses = _ACTIONS[action]
        try:
            remote = self.client.transition(listing.service_study, action)
        except UnknownOutcomeError:
            if (remote := self.client.study(listing.service_study)).status not in statuses:
                raise
        return self._store(remote, done)

    def raise_places(self, listing: Listing, total: int) -> Listing:
        """A total and not an increase, so that a repeat adds nothing."""
        remote = self.client.update_study(listing.service_study, {"total_available_places": total})
        return self._store(remote, "added places to")

    def _store(self, remote: RemoteStudy, action: str = "") -> Listing:
        workspace, currency = self.client.workspace_of(remote)
        listing = Listing(
            remote.id,
            remote.name,
            remote.status,
            remote.external_study_url or "",
            remote.total_available_places,
            currency,
            remote.reward,
            workspace,
            now(),
        )
        with self.backend.database.write() as connection:
            listings.put(connection, self.study.id, listing)
            if action:
                detail = f"{listing.service_study}, with {listing.places:,} places"
                action = f"{action} a Prolific study"
                audit.log_action(connection, action, detail, study_id=self.study.id)
                self._make_room(connection)
        return listing

    def _make_room(self, connection: sa.Connection) -> None:
        """Our own target must not turn away people for whom Prolific has a paid place."""
        row = studies.choose(connection, self.study.name)
        every = listings.of_study(connection, row.id)
        needed = sum(each.places for each in every if each.status != DRAFT)
        if row.target is not None and needed > row.target:
            studies.update(connection, row.id, target=needed)
            detail = f"to {needed:,}, for Prolific's places"
            audit.log_action(connection, "raised the target", detail, study_id=row.id)


def draft_fields(version: Version, row: StudyRow, base_url: str) -> dict[str, Any]:
    recruitment = version.study.recruitment
    settings, reward = recruitment.prolific, least_fee(version)
    if recruitment.via != "prolific":
        raise InputError('Set via = "prolific" under [recruitment] in the study file.')
    if not (settings.description and settings.minutes):
        raise InputError(
            "Give `description` and `minutes` under [recruitment.prolific] in the study file."
        )
    if not reward:
        raise InputError("Set show_up under [payment]. It becomes the study's reward on Prolific.")
    if not row.target:
        raise InputError("Set the study's `target`. It becomes the number of places on Prolific.")
    if not base_url.startswith("https://"):
        raise InputError(
            f"People cannot come from Prolific to {base_url}. Give the server's public https:// "
            "address with --public-url."
        )
    paragraphs = settings.description.strip().split("\n\n")
    fields = {
        "name": settings.title or version.study.wording["title"],
        "description": "".join(f"<p>{html.escape(each)}</p>" for each in paragraphs),
        "external_study_url": f"{base_url.rstrip('/')}/s/{row.name}{recruitment.link_query}",
        "prolific_id_option": "url_parameters",
        "total_available_places": row.target,
        "estimated_completion_time": settings.minutes,
        "reward": to_pence(reward),
        "device_compatibility": settings.devices,
        "completion_codes": _completion_codes(version),
    }
    if settings.signed_links:
        require_jwt()
        fields["is_external_study_url_secure"] = True
    optional = {"project": settings.project, "filter_set_id": settings.filter_set}
    return fields | {key: value for key, value in optional.items() if value}


def _completion_codes(version: Version) -> list[dict[str, Any]]:
    automatic = version.study.recruitment.prolific.approve == "automatic"
    review = {"action": "AUTOMATICALLY_APPROVE" if automatic else "MANUALLY_REVIEW"}
    kinds = {"completed": ("COMPLETED", review)} | {
        ending: (kind, {"action": "REQUEST_RETURN", "return_reason": reason})
        for ending, (kind, reason) in _ASKED_TO_RETURN.items()
    }
    codes = {ending_code(version, ending): kind for ending, kind in kinds.items()}
    codes |= dict.fromkeys(part_codes(version).values(), ("OTHER", review))
    return [
        {"code": code, "code_type": kind, "actions": [action]}
        for code, (kind, action) in codes.items()
    ]
