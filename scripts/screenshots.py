"""Redraw the manual's pictures of the task and the console: python -m scripts.screenshots

Needs the test dependencies and a browser. It plays the bundled example under a fixed seed.
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from selenium.webdriver import Chrome

from tests.browser.test_console import Console
from tests.support.browser import DESKTOP, PHONE, chrome, resize
from tests.support.participant import Participant, hurry
from tests.support.server import Server, serve
from trustbandit.examples import example_path
from trustbandit.study import parse_study

IMAGES = Path(__file__).parents[1] / "docs/images"
LAPTOP = (880, 600)
ROUNDS = 12
STUDY = "seed = 5\n" + example_path().read_text(encoding="utf-8")


def save(driver: Chrome, name: str) -> None:
    driver.execute_script("return new Promise(requestAnimationFrame)")
    picture = Image.open(io.BytesIO(driver.get_screenshot_as_png())).convert("RGB")
    picture.save(IMAGES / name, optimize=True)


def picture_console(driver: Chrome, server: Server) -> None:
    server.command("bots", "--url", server.url, "--participants", 14, "--drop-out", 0.4)
    console = Console(driver)
    resize(driver, DESKTOP)
    console.choose_password(server)
    console.go("Set the password")
    driver.get(f"{server.url}/console/studies/{parse_study(STUDY).name}/?pool=simulated")
    save(driver, "console.png")


def main() -> None:
    study = parse_study(STUDY)
    questions = study.quiz.questions if study.quiz else []
    right = [question.options.index(question.answer) for question in questions]
    IMAGES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(folder, STUDY) as server,
        chrome() as driver,
    ):
        hurry(driver)
        person = Participant(driver)
        person.open(f"{server.url}/s/{study.name}")
        for number in range(study.task.practice + ROUNDS):
            person.advance_to("trial", quiz=right)
            person.play_trial(follow=number % 3 > 0, arm=number % 4)
        for size, name in ((LAPTOP, "task.png"), (PHONE, "task-phone.png")):
            resize(driver, size)
            save(driver, name)
        picture_console(driver, server)


if __name__ == "__main__":
    main()
