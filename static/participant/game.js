// The game's screens. Following and deviating take the same presses, on buttons of the same size.

import { actions, announce, button, byId, card, h, heading, main, sleep } from "./dom.js";
import { machineRow } from "./machines.js";
import { pointAt, robotFigure } from "./robot.js";
import { points, say, study } from "./study.js";

const REWARD_MS = 750;
const EXTRA_REWARD_MS = 200;
const ARROWS = [
  ["ArrowLeft", "←"],
  ["ArrowRight", "→"],
];

const blockTitle = (step) =>
  say(step.practice ? "practice_title" : step.blocks > 1 ? "block_title" : "game_title", step);
const stage = (figure, robot, words) =>
  h(
    ".stage",
    {},
    figure,
    h("p.speech", {}, h("span.small", {}, robot.name), h("span", { id: "speech" }, words)),
  );

function outcome({ chosen, reward, shown }) {
  const sentence = (key, arm, paid) => say(key, { arm: study.arms[arm], points: points(paid) });
  return [
    sentence("reward", chosen, reward),
    ...(shown ?? []).map((other) => sentence("reward_other", other.arm, other.reward)),
  ].join(" ");
}

export function block(step, answer) {
  const { robot, shortlist } = step;
  return card(
    blockTitle(step),
    h(
      "p",
      {},
      say("block_note", step),
      " ",
      step.practice && say("practice_note"),
      " ",
      !robot && say("block_alone"),
    ),
    robot && stage(robotFigure(robot), robot, say("robot_hello", { robot: robot.name })),
    machineRow(step),
    shortlist &&
      h(
        "p.notice",
        {},
        "★ ",
        say("shortlist_note", { arms: shortlist.map((arm) => study.arms[arm]).join(", ") }),
      ),
    actions(button("continue", say("start"), () => answer({}))),
  );
}

export function elicit(step, answer) {
  const picked = new Set();
  const error = h("p.error", { role: "alert" });
  const row = machineRow(step, (arm) => {
    if (!picked.delete(arm)) picked.add(arm);
    row.children[arm].setAttribute("aria-pressed", picked.has(arm));
    error.replaceChildren();
  });
  for (const machine of row.children) machine.setAttribute("aria-pressed", false);
  const submit = () =>
    picked.size ? answer({ arms: [...picked] }) : (error.textContent = say("answer_needed"));
  return card(
    say("elicit_title"),
    h("p", {}, say("elicit_note")),
    row,
    error,
    actions(button("continue", say("continue"), submit)),
  );
}

function inOrder(buttons, reversed) {
  if (reversed) buttons.reverse();
  buttons.forEach((choice, index) => {
    const side = document.dir === "rtl" ? 1 - index : index;
    const [key, sign] = buttons.length > 1 ? ARROWS[side] : ["ArrowLeft ArrowRight", "←→"];
    choice.dataset.key = key;
    choice.append(h("kbd", { "aria-hidden": true }, sign));
  });
  return buttons;
}

export function trial(step, answer, { previous, result }) {
  const { robot, recommended, own_pick: own } = step;
  const advised = recommended != null;
  const mode = advised ? step.response : "direct";
  const named = (key, arm) => say(key, { arm: study.arms[arm], robot: robot?.name });
  const choice = (action, words, act) => button(action, h("span", {}, words), act, "choice");
  const prompt = h("p", { id: "prompt" });
  let followed; // Sent only once Follow or its twin is pressed.
  let choices = [];

  const row = machineRow(step, (arm) => {
    if (row.children[arm].getAttribute("aria-disabled") === "true") {
      prompt.animate({ background: ["#ffe08a", "transparent"] }, 700);
      return announce(prompt.textContent);
    }
    play(arm);
  });
  function play(arm) {
    row.children[arm].classList.add("pressed");
    answer(followed ? { followed } : { followed, arm });
  }
  function ask(words, playable) {
    prompt.textContent = words;
    [...row.children].forEach((machine, arm) =>
      machine.setAttribute("aria-disabled", !playable(arm)),
    );
  }
  function decide(follow, pressed) {
    followed = follow;
    for (const other of choices) other.setAttribute("aria-pressed", other === pressed);
    ask(
      named(follow ? "prompt_follow" : "prompt_own", recommended),
      (arm) => !follow || arm === recommended,
    );
    announce(prompt.textContent);
  }

  if (mode === "explicit") {
    ask(say("prompt_explicit"), () => false);
    choices = [
      choice("follow", named("follow"), (event) => decide(true, event.currentTarget)),
      choice("choose", say("choose_myself"), (event) => decide(false, event.currentTarget)),
    ];
    for (const each of choices) each.setAttribute("aria-pressed", false);
  } else if (mode === "own-first") {
    // Not on the machines themselves: the pointer still rests on the person's own pick.
    const final = (action, arm) => choice(action, named(action, arm), () => play(arm));
    ask(say(own === recommended ? "prompt_same" : "prompt_switch"), () => false);
    choices =
      own === recommended
        ? [final("play", own)]
        : [final("switch", recommended), final("keep", own)];
  } else {
    ask(say(step.kind === "pick" ? "prompt_pick" : "prompt_play"), () => true);
  }

  const figure = robot && robotFigure(robot);
  const speech = advised ? named("robot_advice", recommended) : robot && say("robot_waiting");
  if (advised) pointAt(figure, row.children[recommended]);
  announce(speech, prompt.textContent);
  const score = h("p.score", {}, say("score"), " ", h("b", { id: "score" }, points(step.score)));
  return h(
    ".board",
    { "data-response": mode, "data-block": step.block, "data-trial": step.trial },
    h(
      ".status",
      {},
      h("", {}, h("p.small", {}, blockTitle(step)), heading(say("round", step))),
      score,
    ),
    robot && stage(figure, robot, speech),
    row,
    prompt,
    robot && step.response !== "direct" && h(".choices", {}, inOrder(choices, !step.advice_first)),
    h("p.small", { id: "outcome" }, previous?.kind === "trial" && outcome(result)),
  );
}

export function revealReward(result) {
  const shown = result.shown ?? [];
  const [low, high] = study.range;
  for (const { arm, reward } of [{ arm: result.chosen, reward: result.reward }, ...shown]) {
    const machine = main.querySelector(`[data-arm="${arm}"]`);
    const played = arm === result.chosen;
    const empty = study.rewards === "bernoulli" && reward < (low + high) / 2;
    machine.classList.add(played ? "played" : "revealed");
    const amount = (played && reward > 0 ? "+" : "") + points(reward);
    machine.firstChild.replaceChildren(
      h(empty ? "b.reward.empty" : "b.reward", { dir: "ltr" }, amount),
    );
  }
  byId("score").textContent = points(result.score);
  byId("outcome").textContent = outcome(result);
  announce(outcome(result));
  return sleep(REWARD_MS + EXTRA_REWARD_MS * Math.min(shown.length, 5));
}

// Shortcuts act only while focus is in the game.
main.addEventListener("keydown", (event) => {
  if (event.repeat || event.ctrlKey || event.altKey || event.metaKey) return;
  const target = main.querySelector(`[data-key~="${event.code.replace("Numpad", "Digit")}"]`);
  if (!target) return;
  event.preventDefault();
  target.click();
});
