"""`trustbandit init`."""

import re
import tomllib
import unicodedata
from pathlib import Path

import click

from trustbandit import InputError
from trustbandit.examples import EXAMPLES, example_path


@click.command("init")
@click.argument("file", default="study.toml", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--example",
    type=click.Choice(EXAMPLES, case_sensitive=False),
    default=EXAMPLES[0],
    show_default=True,
    help="The bundled study to start from.",
)
@click.option("--wording", is_flag=True, help="Add every text that people see, to translate it.")
def command(file: Path, example: str, wording: bool) -> None:
    """Write a commented study file to start from."""
    if not file.name:
        raise InputError("Give the file a name, such as study.toml.")
    file = file if file.suffix else file.with_suffix(".toml")
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", file.stem))
    name = re.sub(r"[^A-Za-z0-9]+", "-", unaccented)[:64].strip("-") or "study"
    text = example_path(example).read_text(encoding="utf-8")
    text = re.sub(r'(?m)^name = ".*', f'name = "{name}"', text, count=1)
    if wording:
        text = _with_wording(text)
    home = example_path(example).with_suffix("")
    beside = {
        file.parent / example / each.name: each.read_bytes() for each in sorted(home.glob("*"))
    }
    taken = [path for path, data in beside.items() if path.exists() and path.read_bytes() != data]
    if taken and not file.exists():
        raise InputError(f"{taken[0]} exists already, and differs. Run this in another folder.")
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("x", encoding="utf-8") as out:
            out.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists already. Give another name.") from None
    for path, data in beside.items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data)
    if beside:
        click.echo(f"Its tables and pictures are in {file.parent / example}.")
    click.echo(
        f"Wrote {file}. Edit it, then run `trustbandit check` and `trustbandit serve` on it."
    )


def _with_wording(text: str) -> str:
    from trustbandit.study.wording import default_wording

    own = tomllib.loads(text).get("text")
    lines = (
        f"{key} = {_quoted(words)}\n"
        for key, words in default_wording().items()
        if key not in (own or ())
    )
    if own is None:
        text += "\n[text]\n"
    return re.sub(r"(?m)^\[text\].*\n", lambda heading: heading[0] + "".join(lines), text, count=1)


def _quoted(words: str) -> str:
    escaped = words.replace("\\", "\\\\").replace('"', '\\"')
    return f'"""\n{escaped}"""' if "\n" in words else f'"{escaped}"'
