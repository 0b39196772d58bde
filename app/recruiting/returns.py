"""People who returned the study, or took back their consent, on the service that sent them."""

from collections.abc import Collection, Mapping, Sequence

import sqlalchemy as sa

from app.storage import audit, listings, people

_MOST_NAMED = 20  # the console keeps a message in a cookie


def leave_out(connection: sa.Connection, study_id: int, reasons: Mapping[str, str]) -> list[str]:
    """Exclude them, by pseudonym and inside a write, which frees their places. Returns who.

    It is done once: a researcher who learns that a return meant something else can undo it.
    """
    left_out = []
    for recruit in listings.recruits(connection, study_id) if reasons else ():
        if (reason := reasons.get(recruit.pseudonym)) and recruit.service_status != "RETURNED":
            listings.update_recruit(connection, recruit.participant_id, service_status="RETURNED")
            if not recruit.excluded_reason:
                people.update(connection, recruit.participant_id, excluded_reason=reason)
                about = {"study_id": study_id, "participant_id": recruit.participant_id}
                audit.log_action(connection, "excluded a person", reason, **about)
            left_out.append(recruit.pseudonym)
    return left_out


def still_out(connection: sa.Connection, study_id: int, among: Collection[str]) -> list[str]:
    recruits = listings.recruits(connection, study_id)
    return [each.pseudonym for each in recruits if each.pseudonym in among and each.excluded_reason]


def describe(pseudonyms: Sequence[str]) -> str:
    who = "1 person" if len(pseudonyms) == 1 else f"{len(pseudonyms):,} people"
    named = ", ".join(pseudonyms[:_MOST_NAMED]) + (" and more" if pseudonyms[_MOST_NAMED:] else "")
    return (
        f"{who} returned the study or revoked consent on Prolific, and will be left out of the "
        f"analysis: {named}. If they withdrew their consent, erase each one: "
        f"`trustbandit erase {pseudonyms[0]}`."
    )
