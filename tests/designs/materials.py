"""Ten published designs as study files. Their words, stimuli and tables are made up."""

import csv
import io
import math
import random
import shutil
import wave
from pathlib import Path

from trustbandit.examples import example_path

HERE = Path(__file__).parent
RECIPES = ("advisers", "scout", "paid-advice", "decks", "no-feedback")
DESIGNS = (*RECIPES, "sure-and-wrong", "teacher", "wagers", "rooms", "contradiction")


def prepare(name, folder):
    """The path of a design's study file, with its tables and media beside it."""
    if name in RECIPES:
        return example_path(name)
    folder.mkdir(parents=True, exist_ok=True)
    for file in (HERE / f"{name}.toml", *HERE.glob("*.webm")):
        shutil.copy(file, folder)
    for number in range(24):
        shape = (
            f'<circle cx="20" cy="20" r="{8 + number % 4 * 3}" fill="hsl({number * 47} 70% 45%)"/>'
        )
        picture = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40">{shape}</svg>'
        (folder / f"card-{number}.svg").write_text(picture, encoding="utf-8")
    for pitch in (330, 440):
        (folder / f"tone-{pitch}.wav").write_bytes(tone(pitch))
    file, make = _TABLES[name]
    rows = list(make(random.Random(name)))
    with (folder / file).open("w", encoding="utf-8", newline="") as out:
        writer = csv.DictWriter(out, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return folder / f"{name}.toml"


def tone(pitch):
    data = io.BytesIO()
    with wave.open(data, "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(
            bytes(128 + int(40 * math.sin(n * pitch * math.tau / 8000)) for n in range(2400))
        )
    return data.getvalue()


def _questions(chance, n_lists=4):
    """The original has 50 lists."""
    runs = {"control": 0, "shy-5": 5} | {f"wrong-{n}": n for n in (1, 3, 5, 7, 9)}
    for run, length in runs.items():
        for number in range(1, n_lists + 1):
            for trial, question in enumerate(chance.sample(range(1, 61), 60), 1):
                right = chance.random() < 0.7
                confidence = chance.randint(45, 80) if right else chance.randint(20, 55)
                if 11 <= trial < 11 + length:
                    shy = run.startswith("shy")
                    right = chance.random() < (0.99 if shy else 0.01)
                    confidence = chance.randint(0, 30) if shy else chance.randint(70, 100)
                yield {
                    "run": run,
                    "list": number,
                    "stimulus": f"How many bridges has island {question} of Verrania?",
                    "say": f"It has {3 + question * 7 % 40}.",
                    "recommended": 0,
                    "confidence": confidence,
                    "truth": 0 if right else 1,
                }


def _walks(chance):
    for series in range(3):
        means, sharpness = [chance.uniform(0.3, 0.7) for _ in range(4)], chance.uniform(1, 5)
        for _ in range(130):
            means = [round(min(0.75, max(0.25, m + chance.gauss(0, 0.03))), 3) for m in means]
            sharpness = min(5, max(1, sharpness + chance.gauss(0, 0.2)))
            pair = sorted(chance.sample(range(4), 2))
            (pick,) = chance.choices(pair, [math.exp(sharpness * means[arm]) for arm in pair])
            row = {"series": series, "pair": f"{pair[0]}|{pair[1]}", "recommended": pick}
            yield row | {f"mean_{arm}": mean for arm, mean in enumerate(means)}


def _sequence(chance):
    stretches = [
        (25, 20, 0.8),
        (15, 13, 0.2),
        (30, 24, 0.5),
        (25, 12, 0.8),
        (25, 20, 0.2),
        (15, 1, 0.8),
        (25, 20, 0.5),
    ]
    trial = 0
    for stretch, (length, n_right, blue) in enumerate(stretches, 1):
        for right in chance.sample([True] * n_right + [False] * (length - n_right), length):
            trial += 1
            winner = int(chance.random() > blue)
            advice = winner if right else 1 - winner
            yield {
                "run": 1 + (trial > 70),
                "stretch": stretch,
                "jitter": round(chance.uniform(0.5, 3.8), 1),
                "clip": f"points-to-{('blue', 'green')[advice]}.webm",
                "recommended": advice,
                "winner": winner,
            }


def _rooms(chance):
    for room in ("attic cellar garage hall kitchen laundry library office pantry studio").split():  # noqa: SIM905
        yield {"stimulus": f"The {room}"}


def _judgements(chance):
    kinds = [
        ("senses", "", "Which is heavier?", "The red box", "The blue box"),
        ("senses", "tone-330.wav", "Was that tone high or low?", "High", "Low"),
        ("senses", "card-5.svg", "Which has the same colour?", "card-5.svg", "card-13.svg"),
    ] * 4 + [
        ("manners", "", f"What suits {place}?", "Sandals", "Boots")
        for place in ("a pool", "a gym", "a wedding")
    ]
    for number, (topic, stimulus, question, *options) in enumerate(kinds):
        yield {
            "topic": topic,
            "stimulus": stimulus,
            "question": question,
            "recommended": "agree" if number % 4 == 0 else "disagree",
            **{f"option_{arm}": option for arm, option in enumerate(options)},
        }


_TABLES = {
    "sure-and-wrong": ("questions.csv", _questions),
    "teacher": ("walks.csv", _walks),
    "wagers": ("sequence.csv", _sequence),
    "rooms": ("rooms.csv", _rooms),
    "contradiction": ("judgements.csv", _judgements),
}
