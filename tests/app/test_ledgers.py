from dataclasses import replace
from decimal import Decimal

from app.storage import ledgers, payment_batches
from app.storage.credentials import digest
from app.storage.ledgers import PaymentNote
from app.storage.payment_batches import Batch, Line
from app.storage.tables import now

LINE = Line("payee", "completed", "£", Decimal("1.50"), Decimal("0.10"))
SENDING = Batch(1, now(), "sending", (LINE,))
VOID = replace(SENDING, state="void")


def test_notes_come_back_whole_even_after_a_line_that_was_cut_short(tmp_path):
    data, notes = tmp_path / "new", [PaymentNote("s", SENDING), PaymentNote("s", forfeited_by="p")]
    ledgers.note_payments(data, notes[:1])
    with (data / ledgers.PAYMENTS_FILE).open("a") as file:
        file.write('{"study":"s","batch":{"lines":[{}')
    ledgers.note_payments(data, notes[1:])
    ledgers.note_erasures(data, [digest("a")])
    assert (ledgers.read_payments(data), ledgers.read_erasures(data)) == (notes, {digest("a")})


def test_only_a_new_batch_a_later_state_or_another_note_is_news():
    sending, void = PaymentNote("s", SENDING), PaymentNote("s", VOID)
    elsewhere, forfeit = PaymentNote("t", SENDING), PaymentNote("s", forfeited_by="p")
    told = [sending, void, elsewhere, forfeit, forfeit]
    assert ledgers.news(told, [sending]) == [void, elsewhere, forfeit]
    assert ledgers.news(told, [void, forfeit]) == [elsewhere]


def test_a_batch_is_adopted_by_its_own_study_and_never_moves_back(sqlite_lab):
    study, other = (sqlite_lab.add_study(name=name, policies=["ucb"]) for name in ("a", "b"))
    same_number = replace(SENDING, created_at=now())
    with sqlite_lab.database.write() as connection:
        for batch in (SENDING, VOID, SENDING, same_number):
            ledgers.adopt_batches(connection, [PaymentNote(ledgers.study_key(study), batch)])
        stored = payment_batches.of_study(connection, study.id)
        assert stored == [VOID, replace(same_number, number=2)]
        assert payment_batches.of_study(connection, other.id) == []
    assert payment_batches.lines_by_payee(stored) == {"payee": [LINE]}
