import pytest

from app.storage.tables import answers


def tamper(lab, number, **changes):
    with lab.database.write() as connection:
        row = connection.execute(answers.select().filter_by(number=number)).one()
        values = {name: getattr(row, name) | change for name, change in changes.items()}
        connection.execute(answers.update().filter_by(number=number).values(values))


def test_untouched_runs_of_every_ending_replay(lab):
    lab.add_study(
        task='response = "own-first"\npractice = 2\nelicit = true\nrating_every = 2\nblocks = 2'
    )
    lab.enrol().play()
    lab.enrol().play("trial", trial=2).withdraw()
    lab.enrol().play("rating")
    assert "All 3 runs replay exactly" in lab.command("verify")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"facts": {"reward": 7}}, "reward is 7"),
        ({"facts": {"mean": [0.1, 0.2, 0.3, 0.4]}}, "mean[0] is 0.1"),
        ({"result": {"score": 99}}, "result.score is 99"),
        ({"step": {"recommended": 9}}, "step.recommended is 9"),
        ({"decision": {"followed": False}}, "followed is True"),
        ({"decision": {"arm": 77}}, "cannot be replayed"),
    ],
)
def test_a_changed_row_is_named(lab, changes, named):
    lab.add_study()
    player = lab.enrol().play()
    tamper(lab, 4, **changes)
    first = lab.command("verify", exit_code=1).splitlines()[0]
    assert f"{player.pseudonym}, step 4 (trial, block 1, trial 2)" in first
    assert named in first


@pytest.mark.parametrize("number", [4, 8])
def test_a_missing_row_is_named(lab, number):
    lab.add_study()
    lab.enrol().play()
    with lab.database.write() as connection:
        connection.execute(answers.delete().filter_by(number=number))
    said = lab.command("verify", exit_code=1)
    assert f"step {number} " in said
    assert "the answer is missing" in said


def test_a_changed_total_is_named(lab):
    lab.add_study()
    lab.change(lab.enrol().play(), points=1000)
    assert "points is 1000" in lab.command("verify", exit_code=1)
