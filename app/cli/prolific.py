"""`trustbandit prolific`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import open_backend, storage_options
from app.cli.terminal import confirmed, warn
from trustbandit import InputError

if TYPE_CHECKING:
    from app.recruiting.prolific.publishing import Publisher
    from app.recruiting.prolific.submissions import Prolific
    from app.storage.listings import Listing

_yes = click.option("--yes", is_flag=True, help="Do not ask.")
_which = click.option(
    "--id", "study_id", metavar="ID", help="Which Prolific study. Default: newest."
)


@click.group("prolific")
def command() -> None:
    """Run a study on Prolific: draft, publish, approve and pay.

    Whatever spends money shows the total and asks first.
    """


def _about_a_study(name: str) -> Callable[[Callable[..., None]], click.Command]:
    def add(function: Callable[..., None]) -> click.Command:
        study = click.option("--study", metavar="NAME", help="Which study, if there are several.")
        return command.command(name)(study(storage_options(function)))

    return add


@contextmanager
def _publisher(study: str | None, data: Path | None, database: str | None) -> Iterator["Publisher"]:
    from app.recruiting.prolific.publishing import Publisher
    from app.storage import studies

    with open_backend(data, database) as backend:
        with backend.database.read() as connection:
            row = studies.choose(connection, study)
        yield Publisher(backend, row)


@contextmanager
def _prolific(**where: Any) -> Iterator["Prolific"]:
    from app.recruiting import returns
    from app.recruiting.prolific.submissions import Prolific

    with _publisher(**where) as publisher:
        prolific = Prolific(publisher)
        try:
            yield prolific
        finally:
            if prolific.left_out:
                warn(returns.describe(prolific.left_out))


def _show(listing: "Listing") -> None:
    click.echo(
        f"{listing.title} ({listing.service_study}): {listing.status.lower()}; "
        f"{listing.places:,} places at {listing.reward} {listing.currency}."
    )


def _ask(question: str, yes: bool) -> None:
    if not (yes or confirmed(question)):
        raise InputError("Nothing was spent. Answer y, or give --yes.")


@command.command("token")
@storage_options
@click.option("--forget", is_flag=True, help="Delete the stored token.")
def token(data: Path | None, database: str | None, forget: bool) -> None:
    """Ask for an API token, check it and store it."""
    from app.recruiting.prolific import api_token
    from app.recruiting.prolific.api_client import Client

    with open_backend(data, database) as backend:
        folder = backend.settings.data
    if forget:
        api_token.forget_token(folder)
        click.echo("The token is deleted here. It works until you delete it on Prolific too.")
        return
    typed = (
        click.prompt("API token", hide_input=True) if sys.stdin.isatty() else sys.stdin.readline()
    )
    Client(typed).check_token()
    api_token.store_token(folder, api_token.clean_token(typed))
    click.echo("Prolific accepts the token. It is stored, and will not be shown again.")


@_about_a_study("draft")
@click.option("--public-url", metavar="URL", help="The server's address, as given to `serve`.")
@click.option("--another", is_flag=True, help="Make one although a study is published already.")
def draft(public_url: str | None, another: bool, **where: Any) -> None:
    """Make or update the draft, and show its cost."""
    from config import Settings

    if not (address := Settings.load(public_url=public_url).public_url):
        raise InputError("Give the address at which people reach the server, with --public-url.")
    with _publisher(**where) as publisher:
        listing = publisher.draft(address, another=another)
        _show(listing)
        click.echo(f"{publisher.price(listing)}\nPreview it on Prolific, and then publish it.")


@_about_a_study("link")
@click.argument("study_id", metavar="ID")
def link(study_id: str, **where: Any) -> None:
    """Take on a study that was made on Prolific's site."""
    with _publisher(**where) as publisher:
        _show(publisher.link(study_id))


@_about_a_study("publish")
@_which
@_yes
def publish(study_id: str | None, yes: bool, **where: Any) -> None:
    """Show the draft's cost, and publish it."""
    with _publisher(**where) as publisher:
        listing = publisher.current(study_id)
        click.echo("\n".join(publisher.before_publishing(listing)))
        _ask(f"Publish “{listing.title}”?", yes)
        _show(publisher.change(listing, "PUBLISH"))


def _add_change(name: str, action: str, summary: str) -> None:
    def change(study_id: str | None, **where: Any) -> None:
        with _publisher(**where) as publisher:
            _show(publisher.change(publisher.current(study_id), action))

    change.__doc__ = summary
    _about_a_study(name)(_which(change))


_add_change("pause", "PAUSE", "Let no more people start for now.")
_add_change("resume", "START", "Go on after a pause.")
_add_change("stop", "STOP", "End recruitment. Adding places starts it again.")


@_about_a_study("places")
@click.argument("total", type=int)
@_which
@_yes
def places(total: int, study_id: str | None, yes: bool, **where: Any) -> None:
    """Raise the number of places to TOTAL."""
    with _publisher(**where) as publisher:
        listing = publisher.current(study_id)
        click.echo(publisher.price(listing, total))
        _ask("Add them? They cannot be taken back.", yes)
        _show(publisher.raise_places(listing, total))


@_about_a_study("sync")
def sync(**where: Any) -> None:
    """Compare submissions and bonuses with the runs here."""
    from app.recruiting.prolific import bonuses

    with _prolific(**where) as prolific:
        for listing in prolific.listings:
            _show(listing)
        counts = ", ".join(f"{n:,} {status.lower()}" for status, n in prolific.counts().items())
        click.echo(f"Submissions: {counts or 'none'}.")
        click.echo(f"Ready to approve: {len(prolific.awaiting_credit()):,}.")
        for finding in prolific.findings():
            click.echo(f"  {finding.who}: {finding.problem}")
        for line in bonuses.settle(prolific):
            click.echo(line)


@_about_a_study("approve")
@_yes
def approve(yes: bool, **where: Any) -> None:
    """Approve everyone who completed, which pays their reward."""
    from app.recruiting.recruiter import give_credit

    with _prolific(**where) as prolific:
        waiting = prolific.awaiting_credit()
        click.echo(prolific.describe_approval(waiting))
        if waiting:
            _ask("Approve them?", yes)
            done = give_credit(prolific.backend, prolific.study, prolific, waiting)
            click.echo(f"Approved {done.count:,}.")
            done.raise_failures()


@_about_a_study("bonus")
@click.option("--release", type=int, metavar="N", help="Owe batch N again: Prolific never paid it.")
@_yes
def bonus(release: int | None, yes: bool, **where: Any) -> None:
    """Show the bonuses that are owed, and pay them."""
    from app.recruiting.prolific import bonuses

    with _prolific(**where) as prolific:
        if release is not None:
            bonuses.release(prolific, release)
            click.echo(f"What Prolific did not pay of batch {release} is owed again.")
            return
        settled = bonuses.settle(prolific)
        quote = bonuses.quote(prolific)
        click.echo("\n".join([*settled, *quote.describe()]))
        if quote.bonuses:
            _ask("Pay them? This cannot be undone.", yes)
            click.echo(bonuses.pay(prolific, quote))


@_about_a_study("demographics")
def demographics(**where: Any) -> None:
    """Fetch Prolific's demographics, for every later export."""
    with _prolific(**where) as prolific:
        click.echo("\n".join(prolific.fetch_demographics()))
