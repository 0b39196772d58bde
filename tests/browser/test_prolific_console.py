"""From a token to paid bonuses, in a real browser, against the stand-in."""

from contextlib import closing

import pytest

from app.recruiting.prolific.api_client import ADDRESS_VARIABLE
from app.recruiting.prolific.api_token import TOKEN_VARIABLE
from tests.browser.test_console import Console
from tests.support.api import Player, over_http, study_text
from tests.support.prolific_study import ADDRESS, SETTINGS
from tests.support.server import run_command, serve
from tests.support.services import TOKEN, ProlificStandIn


@pytest.mark.extra
def test_a_researcher_publishes_approves_and_pays(browser, tmp_path):
    study, console = study_text(top="target = 4", more=SETTINGS), Console(browser)
    with closing(ProlificStandIn()) as prolific:
        env = {ADDRESS_VARIABLE: prolific.url, TOKEN_VARIABLE: ""}
        with serve(tmp_path, study, env=env) as server:
            console.choose_password(server)
            console.leave_by(console.find("main form").submit)
            recruiting = f"{server.url}/console/studies/study/recruiting"
            browser.get(recruiting)
            console.audit()
            console.type(token=TOKEN)
            console.go("Check and store")
            flags = ("--public-url", ADDRESS, *server.storage)
            run_command("prolific", "draft", *flags, env=server.env)
            browser.get(recruiting)
            console.go("Publish…")
            console.sees("costs 8.40 GBP")
            console.audit()
            console.go("Publish")

            links = [prolific.start(number) for number in range(4)]
            players = [Player(over_http(server.url), **link).play() for link in links[:3]]
            for link in links:
                prolific.submit(link, players[0].step["code"])
            players[2].withdraw(erase=True)
            console.audit()
            console.go("Compare with our runs")
            console.sees("has no run here")
            console.audit()
            console.go("Approve 2 who completed…")
            console.go("Approve")
            console.go("Pay bonuses…")
            prolific.fail("/pay/", "lost")
            console.go("Pay now")
            console.sees("will not be sent again")
            browser.get(f"{server.url}/console/studies/study/payments")
            console.audit()
            console.go("Check: batch 1")
            console.sees("Batch 1 is paid")
            assert TOKEN not in server.output()
        for link, player in zip(links[:2], players, strict=False):
            assert f"{prolific.received(link):.2f}" == player.step["payment"]["total"]
