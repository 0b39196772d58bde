// A run: show the server's step, send the answer, show the next.

import { request } from "./api.js";
import { clockMs, startClock, takeTimeAway, watchFocus } from "./attention.js";
import { block, elicit } from "./blocks.js";
import { actions, button, byId, card, draw, h, lock, main, show, sleep } from "./dom.js";
import { endingCard, showRefusal, wait } from "./endings.js";
import { questionnaire, quiz, rating } from "./forms.js";
import { useStartKey } from "./keys.js";
import { isLoaded, preload, prose } from "./media.js";
import { offerRights } from "./rights.js";
import { takeSigns } from "./signs.js";
import { room, say, useStudy, useView } from "./study.js";
import { playTrial } from "./trial.js";

const TRIAL_STEPS = ["pick", "offer", "trial"];
const QUICK_LOAD_MS = 300;

const reading = (step, { answer }) =>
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
  wait,
};

async function enterRoom(step, token) {
  const robots = [step.robot, ...(step.robots ?? []), ...(step.may_ask ?? [])];
  const atSeat = new URLSearchParams(location.hash.slice(1)).has("seat");
  if (!(atSeat || step.kind === "thinking" || robots.some((robot) => robot?.lab))) return;
  try {
    await (await import("./room.js")).enter(token);
  } catch {
    await request("step", undefined, token); // It returns once the connection is back.
    await sleep(1000);
    location.reload();
    await new Promise(() => {});
  }
}

function showTestBanner(skip) {
  byId("banner").replaceChildren(
    h("p", {}, say("test_run")),
    skip ? button("skip", say("test_skip"), skip, "quiet") : "",
  );
  byId("banner").hidden = false;
}

export function play({ participant, token, step: first, study }, memory, resumed) {
  const everyFile = (study.media ?? []).map(({ media }) => media);
  let current, blockFiles;

  function startAfresh() {
    memory.forget();
    location.reload();
  }

  function end(step, reloaded) {
    memory.finish({ participant, step });
    const hasId = new URLSearchParams(location.search).get(study.id_parameter);
    // After an erasure it is shown only to someone who has nothing else to claim their pay by.
    const isNeeded = !step.erased || (step.payment && !hasId);
    const pseudonym = isNeeded && h("p.small", {}, say("participant", { participant }));
    const sharedLink = memory.anonymous && !study.needs_id && !study.needs_invitation;
    const next =
      reloaded && sharedLink && button("next-person", say("next_person"), startAfresh, "quiet");
    return endingCard(step, pseudonym, next);
  }

  // A block lists its files as it opens. Someone who comes back in the middle of one gets them all.
  function filesNeeded(step, reloaded) {
    if (step.kind === "block") blockFiles = step.media ?? [];
    else if (reloaded) blockFiles = null;
    return "n_arms" in step ? (blockFiles ?? everyFile).filter((each) => !isLoaded(each)) : [];
  }

  async function load(step, digests) {
    const bar = h("progress", { value: 0, "aria-label": say("loading") });
    const showBar = () => current === step && draw("loading", card(say("loading"), bar));
    const slow = setTimeout(showBar, QUICK_LOAD_MS);
    await preload(digests, (share) => (bar.value = share)).finally(() => clearTimeout(slow));
  }

  // `before` is the previous step and its result, if this page saw them.
  async function present(step, before = {}, reloaded = false) {
    current = step;
    useView(step.view);
    Object.assign(byId("progress"), { hidden: false, value: step.progress });
    offerRights(step, token, withdraw);
    if (study.test_run && (!byId("banner").firstChild || step.kind === "end")) {
      showTestBanner(step.kind !== "end" && skip);
    }
    if (step.kind === "block") memory.keep({ ...memory.recall(), start_key: step.start_key });
    const missing = filesNeeded(step, reloaded);
    if (missing.length) await load(step, missing);
    if (!room.tell) await enterRoom(step, token);
    if (current !== step) return;
    main.classList.remove("unspoken");
    const answer = (body, onResult) =>
      send(
        step,
        {
          rt_ms: clockMs(),
          ...body,
          ...takeTimeAway(),
          ...takeSigns(),
          ...room.takeReport?.(),
          reloaded,
        },
        onResult,
      );
    // A quiz's answers stay from one attempt to the next.
    const draft = memory.draft(`${participant} ${step.kind === "quiz" ? "quiz" : step.number}`);
    const page = { answer, draft, token, ...before };
    if (TRIAL_STEPS.includes(step.kind)) return playTrial(step, page);
    if (step.kind === "thinking") return room.think(step, page);
    const content = step.kind === "end" ? end(step, reloaded) : SCREENS[step.kind](step, page);
    startClock();
    show(step.kind, content, step.number);
    room.greet?.(step);
  }

  async function send(step, body, onResult) {
    if (current !== step) return; // The person withdrew meanwhile.
    lock();
    const reply = await request(`steps/${step.number}?current`, body, token);
    if (current !== step) return;
    if (reply.error === "too_early") return void present({ ...step, open: false });
    if (!reply.step) return showRefusal(reply);
    // Another tab has gone further.
    if (reply.error || reply.current) return void present(reply.current ?? reply.step, {}, true);
    await onResult?.(reply.result);
    if (current === step) present(reply.step, { previous: step, result: reply.result });
  }

  async function leave(path, body) {
    current = blockFiles = null;
    lock();
    const reply = await request(path, body, token);
    if (reply.step) present(reply.step);
    else showRefusal(reply);
  }
  const withdraw = (erase) => leave("withdrawal", { erase });
  const skip = () => current && leave("skip", {});

  useStudy(study);
  byId("progress").setAttribute("aria-label", say("progress"));
  watchFocus();
  useStartKey(memory.recall().start_key);
  present(first, {}, resumed);
  // Fetched while the instructions are read. A file that fails is reported when it is needed.
  if (first.kind !== "end") preload(everyFile, null, 1).catch(() => {});
}
