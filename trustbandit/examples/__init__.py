"""The bundled study files."""

from pathlib import Path

EXAMPLES = ("default", "own-first", "paper")


def example_path(name: str = "default") -> Path:
    return Path(__file__).with_name(f"{name}.toml")
