"""`trustbandit markers`."""

from contextlib import suppress

import click

from trustbandit import InputError


@click.command("markers")
@click.argument("link", metavar="ROBOT-LINK")
@click.option("--json", "as_json", is_flag=True, help="Send whole events, in place of labels.")
def command(link: str, as_json: bool) -> None:
    """Send a lab seat's events as Lab Streaming Layer markers, until stopped.

    The link is in the console's Lab room. Run this on any computer of the lab's network.
    """
    from app.lab.marker_stream import MarkerStream, require_pylsl
    from trustbandit.seat import Seat, SeatError

    require_pylsl()
    try:
        stream = MarkerStream(Seat(link, speaks=False))
        click.echo(f"Sending the stream '{stream.name}'. Press Ctrl-C to stop.")
        with suppress(KeyboardInterrupt):
            stream.run(as_json=as_json)
    except SeatError as error:
        raise InputError(str(error)) from None
