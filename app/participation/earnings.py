"""What each person has earned, whether or not their run is still stored."""

from collections.abc import Sequence
from decimal import Decimal

import sqlalchemy as sa

from app.participation.ending import earnings, least_fee, payment_terms
from app.storage import claims, erasures, payment_batches, people, studies
from app.storage.claims import Earnings
from app.storage.credentials import derive_payee
from app.storage.payment_batches import Line


def of_runs(
    connection: sa.Connection, study_id: int, participant_id: int | None = None
) -> dict[str, Earnings]:
    """By payee, in order of enrolment. People whose terms pay nothing are absent."""
    versions = {version.id: version for version in studies.versions_of(connection, study_id)}
    rewards = {
        version.id: least_fee(version)
        for version in versions.values()
        if version.study.recruitment.via == "prolific"
    }
    earned = {}
    for run in claims.payable_runs(connection, study_id, participant_id):
        version = versions[run.version_id]
        if (terms := payment_terms(version, run)) and (
            amounts := earnings(version, run, run.ending)
        ):
            payee = derive_payee(version.secret, run.external_id, run.pseudonym)
            earned[payee] = Earnings(
                payee,
                people.status_of(run),
                terms.currency,
                *amounts,
                reward=rewards.get(version.id),
                service_study=run.service_study,
                external_id=run.external_id,
                pseudonym=run.pseudonym,
                seat=run.seat,
                consented_at=run.consented_at,
            )
    return earned


def of_everyone(connection: sa.Connection, study_id: int) -> dict[str, Earnings]:
    earned = of_runs(connection, study_id)
    for payee, claim in claims.of_study(connection, study_id).items():
        if payee not in earned or claim.outranks(earned[payee]):
            earned[payee] = claim
    return earned


def remainder(earned: Earnings, listed: Sequence[Line]) -> tuple[Decimal, Decimal]:
    """The fee and the bonus not yet listed. Points can fall, but nothing is taken back."""
    show_up = earned.show_up - sum(line.show_up for line in listed)
    bonus = earned.bonus - sum(line.bonus for line in listed)
    # x - x is a zero with the currency's decimals.
    return max(show_up, show_up - show_up), max(bonus, bonus - bonus)


def delete_paid_claims(connection: sa.Connection, study_id: int) -> None:
    """Inside a write. A list that the researcher holds counts as paid. Scrub afterwards."""
    if not (kept := claims.of_study(connection, study_id)):
        return
    batches = payment_batches.of_study(connection, study_id)
    out = [batch for batch in batches if batch.state in ("handed_over", "paid")]
    listed = payment_batches.lines_by_payee(out)
    if paid := [payee for payee, claim in kept.items() if not any(remainder(claim, listed[payee]))]:
        claims.delete(connection, paid)
        erasures.scrub_again(connection)
