"""The bundled study files. A recipe's tables and pictures are in the folder of its name."""

from pathlib import Path

EXAMPLES = (
    "default",
    "classic",
    "own-first",
    "paper",
    "advisers",
    "scout",
    "paid-advice",
    "decks",
    "no-feedback",
)


def example_path(name: str = "default") -> Path:
    return Path(__file__).with_name(f"{name}.toml")
