"""Redraw the README's pictures of the task: python scripts/screenshots.py

Needs the test dependencies and a browser. It plays the bundled example under a fixed seed.
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from selenium.webdriver import Chrome

from tests.support.browser import PHONE, chrome, resize
from tests.support.participant import Participant, hurry
from tests.support.server import serve
from trustbandit.examples import example_path
from trustbandit.study import parse_study

IMAGES = Path(__file__).parents[1] / "docs/images"
LAPTOP = (880, 600)
ROUNDS = 12


def save(driver: Chrome, name: str) -> None:
    driver.execute_script("return new Promise(requestAnimationFrame)")
    picture = Image.open(io.BytesIO(driver.get_screenshot_as_png())).convert("RGB")
    picture.save(IMAGES / name, optimize=True)


def main() -> None:
    text = "seed = 5\n" + example_path().read_text(encoding="utf-8")
    study = parse_study(text)
    questions = study.quiz.questions if study.quiz else []
    right = [question.options.index(question.answer) for question in questions]
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, serve(folder, text) as server, chrome() as driver:
        hurry(driver)
        person = Participant(driver)
        person.open(f"{server.url}/s/{study.name}")
        for number in range(study.task.practice + ROUNDS):
            person.advance_to("trial", quiz=right)
            person.play_trial(follow=number % 3 > 0, arm=number % 4)
        for size, name in ((LAPTOP, "task.png"), (PHONE, "task-phone.png")):
            resize(driver, size)
            save(driver, name)


if __name__ == "__main__":
    main()
