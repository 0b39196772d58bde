// The ways to answer a trial. Following and deviating take the same presses, on equal buttons.

import { announce, button, h } from "./dom.js";
import { pointsOf } from "./fields.js";
import { ends, slider } from "./slider.js";
import { armName, points, say } from "./study.js";

const MOST_BUTTONS = 11;
const ARROWS = [
  ["ArrowLeft", "←"],
  ["ArrowRight", "→"],
];

const choice = (action, words, act) => button(action, h("span", {}, words), act, "choice");

function withArrows(buttons, reversed) {
  if (reversed) buttons.reverse();
  if (buttons.length > 2) return buttons;
  buttons.forEach((each, index) => {
    const side = document.dir === "rtl" ? 1 - index : index;
    const [key, sign] = buttons.length > 1 ? ARROWS[side] : ["ArrowLeft ArrowRight", "←→"];
    each.dataset.key = key;
    each.append(h("kbd", { "aria-hidden": true }, sign));
  });
  return buttons;
}

export function responseOf(step) {
  if (step.bet) return "bet";
  if (step.kind === "offer") return "offer";
  if (step.own_pick != null) return "own-first";
  return step.recommended != null && step.response === "explicit" ? "explicit" : "direct";
}

// Puts up the step's buttons, and calls `decide` with the answer.
export function offerChoice(board, decide) {
  const { step } = board;
  const { robot, recommended, own_pick: own } = step;
  const named = (key, arm) => say(key, { arm: armName(step, arm), robot: robot?.name });
  const inOrder = (...buttons) => withArrows(buttons, step.advice_first === false);
  // Not on the machines themselves: the pointer still rests on the person's own pick.
  const final = (action, arm) => choice(action, named(action, arm), () => decide({ arm }));

  function allow(isPlayable, answer = (arm) => ({ arm })) {
    board.allow(isPlayable);
    board.onMachine = (arm) => (isPlayable(arm) ? decide(answer(arm)) : board.nudge());
  }

  const ways = {
    direct() {
      board.ask(say(step.kind === "pick" ? "prompt_pick" : "prompt_play"));
      allow(() => true);
    },
    explicit() {
      const twin = (action, words, followed) => {
        const own = choice(action, words, () => {
          for (const each of twins) each.setAttribute("aria-pressed", each === own);
          board.prompt.textContent = named(followed ? "prompt_follow" : "prompt_own", recommended);
          allow(
            (arm) => !followed || arm === recommended,
            (arm) => ({ followed, arm }),
          );
          announce(board.prompt.textContent);
        });
        own.setAttribute("aria-pressed", false);
        return own;
      };
      const twins = inOrder(
        twin("follow", named("follow"), true),
        twin("choose", say("choose_myself"), false),
      );
      board.ask(say("prompt_explicit"), ...twins);
    },
    "own-first"() {
      if (recommended == null || recommended === own) {
        board.ask(
          say(recommended === own ? "prompt_same" : "prompt_play"),
          ...inOrder(final("play", own)),
        );
      } else {
        board.ask(
          say("prompt_switch"),
          ...inOrder(final("switch", recommended), final("keep", own)),
        );
      }
    },
    bet() {
      const side = (action, followed) => choice(action, named(action), () => decide({ followed }));
      board.ask(named("prompt_bet"), ...inOrder(side("bet_for", true), side("bet_against", false)));
    },
    offer() {
      const buttons = step.may_ask.map(({ name }, ask) => {
        const words = say(step.price ? "ask_price" : "ask", {
          robot: name,
          points: points(step.price),
        });
        return choice("ask", words, () => decide({ ask }));
      });
      if (own == null) allow(() => true);
      else buttons.push(final("play", own));
      board.ask(say("prompt_ask"), ...withArrows(buttons));
    },
  };
  allow(() => false);
  ways[responseOf(step)]();
}

// `name` is "stake" or "certainty". A short scale takes one press; any other is a slider.
export function offerScale(board, name, decide) {
  const scale = board.step[name];
  const labels = name === "certainty" ? [say("certainty_low"), say("certainty_high")] : null;
  const question = say(name === "stake" ? "stake_question" : "certainty_question");
  const group = (...parts) =>
    h(
      ".second-answer",
      { role: "group", "aria-labelledby": "prompt", "data-scale": name },
      ...parts,
    );
  if (scale.start === null && (scale.max - scale.min) / scale.step < MOST_BUTTONS) {
    const values = pointsOf(scale);
    const buttons = values.map((value) => {
      const each = button("amount", value, () => decide(value), "plain");
      each.value = value;
      if (scale.max <= 10 && !(value === 10 && scale.min === 0)) each.dataset.key = value % 10;
      return each;
    });
    board.ask(question, group(h(".amounts", {}, buttons), ends(labels)));
    return announce(question, labels && `${scale.min}: ${labels[0]}. ${scale.max}: ${labels[1]}.`);
  }
  const { node, read, write } = slider("prompt", { ...scale, labels }, () => {});
  write(scale.start);
  function onsubmit(event) {
    event.preventDefault();
    if (read() === null) board.nudge();
    else decide(read());
  }
  const confirm = h("button.primary", { "data-action": "confirm" }, say("confirm"));
  board.ask(question, group(h("form", { onsubmit }, node, confirm)));
  node.querySelector("input").focus({ preventScroll: true });
}
