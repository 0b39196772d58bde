// A trial in time: the pause, the stimulus, the advice, the choice, and a stake or a certainty.
// The step's draft holds how far it got, so that a reload gives no more time and no second look.

import { clockMs, startClock } from "./attention.js";
import { Board } from "./board.js";
import { offerChoice, offerScale, responseOf } from "./choosing.js";
import { announce, draw, lock, nextFrame, openDialog, sleep, unlock } from "./dom.js";
import { playOut } from "./media.js";
import { lastOutcome, reveal } from "./outcome.js";
import { room, say } from "./study.js";

const MISSED = Symbol("missed");

async function showStimulus(board, progress) {
  const { stimulus, step } = board;
  const seconds = step.timing?.stimulus;
  if (!board.isStimulusNew) return;
  if (stimulus.getBoundingClientRect().top < 0) scrollTo(0, 0);
  const hide = () => stimulus.classList.add("over");
  if (seconds != null && progress.get("seen")) return hide();
  if (seconds != null) progress.set("seen", true);
  if (["sound", "clip"].includes(step.stimulus.kind)) {
    announce(step.stimulus.caption);
    if (!step.continues) await board.during(playOut(stimulus, seconds));
    if (seconds != null) hide();
  } else if (seconds != null) {
    nextFrame().then(() => setTimeout(hide, 1000 * seconds));
  }
}

// Everything up to the moment when the choice becomes possible. Returns what there is to hear.
async function leadIn(board, progress) {
  const { step } = board;
  const { pause = 0, advice_delay: delay = 0 } = step.timing ?? {};
  if (step.timing || step.stimulus) {
    // A trial that runs by itself waits for someone who is in another tab, or about to withdraw.
    board.phase = pause ? "pause" : "waiting";
    while (document.hidden || openDialog()) await board.during(sleep(100));
    await board.hold(1000 * pause);
  }
  board.phase = "watch";
  room.tell?.(step, "shown");
  await showStimulus(board, progress);
  const heard = board.isStimulusNew ? [step.stimulus.text, step.stimulus.caption] : [];
  if (step.kind === "pick" && step.robot) board.speak(say("robot_waiting"));
  if (step.recommended == null) return [...heard, board.words?.textContent];
  if (delay) board.speak("…");
  await board.hold(1000 * delay);
  return [...heard, await board.advise(step, "robot_advice")];
}

// The answer that `offer` is given, or MISSED. The bar shrinks until the deadline.
function inTime(board, offer, seconds, progress, name) {
  return new Promise((resolve) => {
    const earlier = progress.get(`${name} since`);
    const usedMs = earlier ? Math.max(0, Date.now() - earlier) : 0;
    const left = () => (seconds ? 1 - (usedMs + clockMs()) / (1000 * seconds) : 1);
    let isOpen = true;
    function close(answer) {
      if (!isOpen) return;
      isOpen = false;
      lock();
      board.timer.classList.remove("running");
      resolve(left() > 0 ? answer : MISSED);
    }
    function tick() {
      if (!isOpen || !board.node.isConnected) return;
      board.timer.style.setProperty("--left", Math.max(0, left()));
      if (left() > 0) requestAnimationFrame(tick);
      else close(MISSED);
    }
    offer(close);
    startClock();
    unlock();
    if (!seconds) return;
    if (!earlier) progress.set(`${name} since`, Date.now());
    board.timer.classList.add("running");
    tick();
  });
}

function showChosen(board, { arm, followed }) {
  board.onMachine = null;
  board.allow(() => false);
  if (arm != null) board.machine(arm).classList.add("pressed");
  else if (followed != null) {
    const side = board.controls.querySelector(`[data-action=bet_${followed ? "for" : "against"}]`);
    side?.setAttribute("aria-pressed", true);
  }
}

async function answerOf(board, progress) {
  const { step } = board;
  const heard = await leadIn(board, progress);
  let body = progress.get("answer");
  if (!body) {
    board.phase = "choice";
    const offer = (decide) => {
      offerChoice(board, decide);
      announce(...heard, board.prompt.textContent);
    };
    const choice = await inTime(board, offer, step.timing?.deadline, progress, "choice");
    if (choice === MISSED) return { missed: true };
    body = { ...choice, rt_ms: clockMs() };
  }
  showChosen(board, body);
  for (const name of ["stake", "certainty"]) {
    if (!step[name] || "ask" in body || name in body) continue;
    progress.set("answer", body);
    board.phase = name;
    const offer = (decide) => offerScale(board, name, decide);
    const value = await inTime(board, offer, step[name].deadline, progress, name);
    if (value === MISSED) return { missed: true, rt_ms: body.rt_ms };
    body = { ...body, [name]: value, scale_rt_ms: (body.scale_rt_ms ?? 0) + clockMs() };
    board.controls.querySelector(`button[value="${value}"]`)?.setAttribute("aria-pressed", true);
  }
  // Under a deadline, an answer given in time must outlast a reload while it waits to be sent.
  if (step.timing?.deadline || "scale_rt_ms" in body) progress.set("answer", body);
  return body;
}

// `answer` sends the answer, and calls back with its result before the next step is shown.
export async function playTrial(step, { answer, draft, previous, result }) {
  const board = new Board(step, lastOutcome(previous, result));
  board.node.dataset.response = responseOf(step);
  draw(step.kind, board.node, step.number);
  const progress = {
    get: (name) => draft.saved?.[name],
    set: (name, value) => draft.save({ ...draft.saved, [name]: value }),
  };
  const body = await answerOf(board, progress);
  board.phase = "sent";
  const sentAt = performance.now();
  const choiceShown = step.timing?.choice && !body.missed && sleep(1000 * step.timing.choice);
  await answer({ rt_ms: undefined, ...body }, async (told) => {
    room.tell?.(step, "choice", sentAt);
    if (!("chosen" in told)) return; // A pick or a request: the trial goes on.
    await board.during(choiceShown);
    await reveal(board, told);
  });
}
