// What follows a choice: late advice, the rewards, the right answer and the robot's reaction.

import { announce, h } from "./dom.js";
import { mark } from "./machines.js";
import { exhibit, playOut } from "./media.js";
import { armName, points, room, say, study } from "./study.js";

const REWARD_MS = 750;
const EXTRA_REWARD_MS = 200;
const NOTICE_MS = 1500;
const LETTER_MS = 60; // about 170 words a minute
const DENSE_SCRIPT = /[\u2e80-\u9fff\uac00-\ud7af]/g;

// One character of Chinese, Japanese or Korean takes as long as three letters.
const readingMs = (words) =>
  words ? REWARD_MS + LETTER_MS * words.replace(DENSE_SCRIPT, "...").length : 0;

function inWords(step, { chosen, reward, shown = [], missed, right }) {
  if (missed) return say("missed");
  const about = (key, arm, paid = 0) => say(key, { arm: armName(step, arm), points: points(paid) });
  return [
    reward == null ? about("chosen", chosen) : about("reward", chosen, reward),
    ...shown.map((other) => about("reward_other", other.arm, other.reward)),
    ...(right == null ? [] : [about("right_answer", right)]),
  ].join(" ");
}

// It stays through the next round, unless that would outlast a set time or sit under another question.
export function lastOutcome(step, result) {
  if (!step || !result || !("chosen" in result)) return null;
  const isOver = step.timing?.outcome != null || step.stimulus || step.options || step.continues;
  return isOver ? null : inWords(step, result);
}

function showRewards(board, { chosen, reward, shown = [] }) {
  const [low, high] = study.range;
  for (const { arm, reward: paid } of [{ arm: chosen, reward }, ...shown]) {
    const machine = board.machine(arm);
    const played = arm === chosen;
    machine.classList.add(played ? "played" : "revealed");
    if (paid == null) continue;
    // A stake or a price can move a win anywhere, so then only its sign tells.
    const isScaled = board.step.stake || (paid !== low && paid !== high);
    const empty = study.rewards === "bernoulli" && (isScaled ? paid <= 0 : paid === low);
    const amount = (played && paid > 0 ? "+" : "") + points(paid);
    machine.firstChild.querySelector("svg")?.remove();
    machine.firstChild.append(h(empty ? "b.reward.empty" : "b.reward", { dir: "ltr" }, amount));
  }
}

// A picture or a clip takes the place of the stimulus, if there is one.
function showExhibit(board, shown) {
  const figure = exhibit(shown, "outcome");
  if (board.node.matches(".has-scenery") && ["picture", "clip"].includes(shown.kind)) {
    board.stimulus.replaceWith(figure);
  } else {
    board.ask("", figure);
    figure.scrollIntoView({ block: "nearest" });
  }
  return figure;
}

export async function reveal(board, result) {
  const { step } = board;
  const { advice, said, outcome, right, missed, shown = [] } = result;
  const { outcome: seconds, advice_delay: delay = 0 } = step.timing ?? {};
  board.phase = "outcome";
  board.onMachine = null;
  board.allow(() => false);
  board.prompt.textContent = "";
  if (advice) {
    await board.hold(1000 * delay);
    announce(await board.advise(advice, step.bet ? "robot_advice" : "robot_after"));
    // With a set time for the outcome the two share it, unless a reaction is to replace the advice.
    if (seconds == null || said) await board.hold(readingMs(board.stage.textContent));
  }
  const words = inWords(step, result);
  if (missed) board.ask(words);
  else showRewards(board, result);
  board.node.classList.toggle("missed", Boolean(missed));
  if (right != null) mark(board.machine(right), "right");
  if (result.score != null) board.score.textContent = points(result.score);
  board.outcome.textContent = missed ? "" : words;
  if (said) board.speak(said);
  const figure = outcome && showExhibit(board, outcome);
  announce(words, outcome?.text, said && `${step.robot?.name ?? ""}: ${said}`);
  const usualMs = Math.max(
    REWARD_MS + EXTRA_REWARD_MS * Math.min(shown.length, 5),
    missed || right != null || outcome ? NOTICE_MS : 0,
    readingMs(outcome?.text),
  );
  const ms = Math.max(seconds == null ? usualMs : 1000 * seconds, readingMs(said));
  const spoken = room.speak?.(step, "outcome", said, true);
  await Promise.all([board.hold(ms), board.during(playOut(figure)), board.during(spoken)]);
}
