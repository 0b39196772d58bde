// The adviser in the room. It is loaded only at a lab seat, or for a robot with a voice or a wizard.
// The server is told when a moment comes, and it alone says what happened in it.

import { attempt, request } from "./api.js";
import { Board } from "./board.js";
import { draw, h, main, sleep } from "./dom.js";
import { lastOutcome } from "./outcome.js";
import { room, study } from "./study.js";

const POLL_MS = 100; // for a server that answers at once, in place of waiting
const READING_MS = 1500;
const VOICES_MS = 1000;

let token;
let told = Promise.resolve();
// What became of the last line before and after a choice. It goes with the next answer.
let report = {};

export async function enter(given) {
  token = given;
  Object.assign(room, { tell, speak, greet, think, takeReport });
  globalThis.speechSynthesis?.getVoices(); // Some browsers start to list them only when asked.
  const sheet = h("link", { rel: "stylesheet", href: new URL("room.css", import.meta.url) });
  await new Promise((onload, onerror) => {
    document.head.append(Object.assign(sheet, { onload, onerror }));
  });
}

// One at a time, so that the seat's events keep their order.
function tell(step, moment, at = performance.now()) {
  const notice = () => ({ step: step.number, moment, ago_ms: performance.now() - at });
  told = told.then(async () => {
    for (;;) {
      const reply = await attempt("moments", notice(), token);
      if (!("retryMs" in reply)) return reply.state;
      await sleep(Math.max(reply.retryMs, 500));
    }
  });
  return told;
}

async function awaitState(step, moment) {
  for (;;) {
    const pause = sleep(POLL_MS);
    const { state = "failed" } = await request(
      "moments",
      { step: step.number, moment, wait: true },
      token,
    );
    if (state !== "waiting") return state;
    await pause;
  }
}

async function byRobot(step, moment, state) {
  return (await state) === "waiting" ? awaitState(step, moment) : ((await state) ?? "failed");
}

async function chooseVoice(name) {
  if (!speechSynthesis.getVoices().length) {
    const listed = new Promise((wake) => (speechSynthesis.onvoiceschanged = wake));
    await Promise.race([listed, sleep(VOICES_MS)]);
  }
  const language = study.language.toLowerCase();
  const tag = (voice) => voice.lang.toLowerCase().replace("_", "-");
  const fitting = speechSynthesis
    .getVoices()
    .filter((voice) =>
      name
        ? voice.name.toLowerCase().includes(name.toLowerCase())
        : tag(voice).split("-")[0] === language.split("-")[0],
    );
  // A voice on this computer sends the words to nobody, and needs no internet.
  const rank = (voice) => 4 * voice.localService + 2 * (tag(voice) === language) + voice.default;
  return fitting.sort((first, second) => rank(second) - rank(first))[0];
}

async function byBrowser(words, lab) {
  const voice = globalThis.speechSynthesis && (await chooseVoice(lab.browser_voice));
  if (!voice) return "absent";
  const line = Object.assign(new SpeechSynthesisUtterance(words), { voice, lang: voice.lang });
  const state = await new Promise((resolve) => {
    line.onend = () => resolve("spoken");
    line.onerror = () => resolve("failed");
    setTimeout(resolve, 1000 * lab.patience, "timed_out");
    speechSynthesis.speak(line);
  });
  if (state === "timed_out") speechSynthesis.cancel();
  return state;
}

// Has the robot's words of this moment said. Words that are lost come onto the screen.
async function voiced(step, moment, robot, words, state) {
  const { voice = "none" } = robot?.lab ?? {};
  if (voice === "none" || !words) return null;
  const screen = main.firstChild;
  const speech = await (voice === "robot"
    ? byRobot(step, moment, state)
    : byBrowser(words, robot.lab));
  if (speech !== "spoken" && screen.isConnected) main.classList.add("unspoken");
  return speech;
}

// For a trial's "advice" or "outcome". Resolves when the trial may go on.
async function speak(step, moment, words, isAfterChoice = false) {
  const [started, state] = [performance.now(), tell(step, moment)];
  const lab = step.robot?.lab;
  if (!words || !lab || lab.voice === "none") return;
  const [notes, key] = [report, isAfterChoice ? "speech_after" : "speech"];
  // Of late advice and a reaction, a line that was lost is the one to know of.
  const isLost = ![undefined, "spoken", "unfinished"].includes(notes[key]);
  if (!isLost) notes[key] = "unfinished";
  const done = voiced(step, moment, step.robot, words, state).then((speech) => {
    if (!isLost) notes[key] = speech;
    if (!isAfterChoice) notes.speech_ms = Math.round(performance.now() - started);
  });
  if (!lab.wait) return;
  await done;
  if (isAfterChoice && lab.show === "nothing" && notes[key] !== "spoken") await sleep(READING_MS);
}

// For any screen but a trial's. At a block's start its robots say hello.
async function greet(step) {
  const state = tell(step, "shown");
  if (step.kind !== "block") return;
  const lines = [...main.querySelectorAll(".cast .words")].map((each) => each.textContent);
  for (const [index, robot] of (step.robots ?? [step.robot]).entries()) {
    await voiced(step, "shown", robot, lines[index], state);
  }
}

async function think(step, { answer, previous, result }) {
  const board = new Board(step, lastOutcome(previous, result));
  board.phase = "watch";
  board.speak("…");
  draw(step.kind, board.node, step.number);
  tell(step, "shown");
  await board.during(awaitState(step, "thinking"));
  answer({ rt_ms: undefined });
}

function takeReport() {
  const taken = report;
  report = {};
  return taken;
}
