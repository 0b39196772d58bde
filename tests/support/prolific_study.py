"""A study that is published on the stand-in, and people who come from there."""

from decimal import Decimal

ADDRESS = "https://lab.example.org"
SETTINGS = """
[payment]
show_up = 1.50
per_point = 0.07
min_bonus = 0.25
[recruitment]
via = "prolific"
[recruitment.prolific]
description = "Play a game <with> a robot."
minutes = 10
"""


def draft(lab, more="", settings=SETTINGS, target=10):
    lab.add_study(
        top=f"target = {target}\nseed = 1", trials=3, policies=["ucb"], more=settings + more
    )
    return lab.command("prolific", "draft", "--public-url", ADDRESS)


def publish(lab, more="", **options):
    draft(lab, more, **options)
    lab.command("prolific", "publish", "--yes")


def take_part(lab, prolific, number, *, finish=True):
    """The player gains `link`, and `earned` as their last page showed it."""
    link = prolific.start(number)
    player = lab.enrol(**link).play("end" if finish else "trial")
    if not finish:
        player.withdraw()
    prolific.submit(link, player.step["code"])
    player.link, player.earned = link, Decimal(player.step["payment"]["total"])
    return player
