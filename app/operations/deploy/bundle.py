"""Write the folder that is copied to the server."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from app.operations.deploy.wheel import WHEEL_NAME, write_wheel
from trustbandit import InputError
from trustbandit.output import staged_folder
from trustbandit.study.files import relative_path
from trustbandit.study.loading import StudySource

_TEMPLATES = (
    "install.sh",
    "command.sh",
    "settings.txt",
    "trustbandit.service",
    "trustbandit.caddy",
)
_DOMAIN = re.compile(r"([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z][a-z0-9-]{0,61}[a-z0-9]")
_NOT_PUBLIC = (".local", ".localhost", ".internal", ".lan", ".home.arpa")


def domain_of(typed: str) -> str:
    """The bare name, as DNS has it. Nothing else may reach a script."""
    text = typed.strip().lower()
    try:
        address = urlsplit(text if "://" in text else f"https://{text}")
        name = address.netloc.rstrip(".").encode("idna").decode()
        is_bare = not (address.path.strip("/") or address.query or address.fragment)
    except ValueError:
        name, is_bare = "", False
    if not (is_bare and len(name) < 254 and _DOMAIN.fullmatch(name)) or name.endswith(_NOT_PUBLIC):
        raise InputError(
            f"{typed[:80]!r} is not a public domain name. Give one like study.example.org, with "
            "no port or path. An IP address cannot be used."
        )
    return name


def write_bundle(out: Path, domain: str, port: int, studies: Sequence[StudySource]) -> None:
    files = [f"{source.study.name}/study.toml" for source in studies]
    values = {"domain": domain, "port": str(port), "wheel": WHEEL_NAME, "studies": " ".join(files)}
    with staged_folder(out) as folder:
        for name in _TEMPLATES:
            template = Path(__file__).with_name(name).read_text(encoding="utf-8")
            text = re.sub(r"@(\w+)", lambda found: values[found[1]], template)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
        for source in studies:
            for name, content in {**source.files, "study.toml": source.text.encode()}.items():
                file = folder / "studies" / source.study.name / relative_path(name)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
        write_wheel(folder)
