// A run: show the server's step, send the answer, show the next.

import { request } from "./api.js";
import { startClock, takeTiming, watchFocus } from "./attention.js";
import { actions, button, byId, card, h, lock, prose, show } from "./dom.js";
import { endingCard, showRefusal } from "./endings.js";
import { questionnaire, quiz, rating } from "./forms.js";
import { block, elicit, revealReward, trial } from "./game.js";
import { offerRights } from "./rights.js";
import { say, useStudy } from "./study.js";

const reading = (step, answer) =>
  card(
    say(`${step.kind}_title`),
    prose(step.html),
    actions(button("continue", say("continue"), () => answer({}))),
  );

const SCREENS = {
  instructions: reading,
  debrief: reading,
  quiz,
  questionnaire,
  rating,
  block,
  elicit,
  trial,
  pick: trial,
};

export function play({ participant, token, step: first, study }, memory, resumed) {
  let current;

  function startAfresh() {
    memory.forget();
    location.reload();
  }

  function end(step, reloaded) {
    memory.finish({ participant, step });
    const pseudonym = !step.erased && h("p.small", {}, say("participant", { participant }));
    const sharedLink = memory.anonymous && !study.needs_id && !study.needs_invitation;
    const next =
      reloaded && sharedLink && button("next-person", say("next_person"), startAfresh, "quiet");
    return endingCard(step, pseudonym, next);
  }

  // `before` is the previous step and its result, if this page saw them.
  function present(step, before = {}, reloaded = false) {
    current = step;
    Object.assign(byId("progress"), { hidden: false, value: step.progress });
    offerRights(step, token, withdraw);
    const answer = (body) => send(step, { ...body, ...takeTiming(), reloaded });
    const content =
      step.kind === "end" ? end(step, reloaded) : SCREENS[step.kind](step, answer, before);
    startClock();
    show(step.kind, content, step.number);
  }

  async function send(step, body) {
    lock();
    const reply = await request(`steps/${step.number}`, body, token);
    if (current !== step) return; // The person withdrew meanwhile.
    if (!reply.step) return showRefusal(reply.error);
    if (reply.error) return present(reply.step, {}, true);
    if (step.kind === "trial") await revealReward(reply.result);
    if (current === step) present(reply.step, { previous: step, result: reply.result });
  }

  async function withdraw(erase) {
    current = null;
    lock();
    const reply = await request("withdrawal", { erase }, token);
    if (reply.step) present(reply.step);
    else showRefusal(reply.error);
  }

  useStudy(study);
  byId("progress").setAttribute("aria-label", say("progress"));
  watchFocus();
  present(first, {}, resumed);
}
