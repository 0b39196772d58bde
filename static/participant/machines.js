// The row of machines. Each has its own shape, colour, name and key.

import { h } from "./dom.js";
import { picture } from "./media.js";
import { armName, points, say, study } from "./study.js";

const LONG = 12;
const HUES = [212, 24, 160, 345, 275, 45, 188, 95, 245, 5, 315, 130];
const SHAPES = [
  "M2 12a10 10 0 1 0 20 0 10 10 0 1 0-20 0",
  "M12 2 23 21H1Z",
  "M3 3H21V21H3Z",
  "M12 1 23 12 12 23 1 12Z",
  "M8 2h8v6h6v8h-6v6H8v-6H2V8h6Z",
  "M6.5 2.5h11L23 12l-5.5 9.5h-11L1 12Z",
  "M12 1c5 6 8 10 8 14a8 8 0 0 1-16 0c0-4 3-8 8-14",
  "M3 2H21L15 12 21 22H3L9 12Z",
  "M2 21V13a10 10 0 0 1 20 0v8h-6v-8a4 4 0 0 0-8 0v8Z",
  "M15 1 3 14h8l-2 9L21 10h-8Z",
  "M2 3H22V10H2ZM2 14H22V21H2Z",
  "M2 12a10 10 0 1 0 20 0 10 10 0 1 0-20 0m5 0a5 5 0 1 1 10 0 5 5 0 1 1-10 0",
];
const KEYS = "1234567890-=";

function historyLines(seen) {
  if (!seen) return [say("history_none")];
  if ("last" in seen) return [say("history_last", { points: points(seen.last) })];
  const average = points(
    seen.average,
    study.rewards === "bernoulli" && study.range[1] - study.range[0] < 10 ? 2 : 0,
  );
  return [say("history_pulls", seen), say("history_average", { points: average })];
}

const pictureOf = (step, arm) => step.options?.[arm]?.media ?? study.pictures?.[arm];

// Answers such as "Green" or "Down" would be contradicted by an orange triangle that points up.
const areAnswers = (step) =>
  step.options || (study.history === "none" && study.arms.some((name) => name.length > 1));

// `kind` is "advised", "own" or "right".
export function mark(machine, kind) {
  machine.classList.add("marked");
  machine.querySelector(".tags").append(h(`span.tag.${kind}`, {}, say(`${kind}_mark`)));
}

function machine(step, arm, press) {
  const isBare = areAnswers(step);
  const shape = isBare ? "" : `<svg viewBox="0 0 24 24"><path d="${SHAPES[arm]}"/></svg>`;
  const [name, digest] = [armName(step, arm), pictureOf(step, arm)];
  const node = h(
    press ? "button.machine" : ".machine",
    {
      "data-arm": arm,
      "data-key": press && KEYS[arm],
      title: name.length > LONG ? name : null,
      onclick: press && (() => press(arm)),
    },
    digest
      ? h("span.window", { "aria-hidden": true }, picture(digest))
      : h("span.window", { innerHTML: shape, "aria-hidden": true }),
    h("span.name", { dir: "auto" }, name),
    h("span.tags"),
    step.shortlist?.includes(arm) &&
      h("span.star", { role: "img", "aria-label": say("shortlist_mark") }, "★"),
    step.history &&
      h(
        `span.history.${study.history}`,
        {},
        historyLines(step.history[arm]).map((line) => h("span", {}, line)),
      ),
    press && h("kbd", { "aria-hidden": true }, KEYS[arm]),
  );
  node.style.setProperty("--hue", HUES[isBare || digest ? 0 : arm]);
  node.classList.toggle("bare", Boolean(isBare && !digest));
  if (step.own_pick === arm) mark(node, "own");
  return node;
}

// The row's children are in the order of the arms. One that is not on offer leaves a gap.
export function machineRow(step, press) {
  const count = step.n_arms;
  const arms = [...Array(count).keys()];
  const isOffered = (arm) => step.offered?.includes(arm) ?? true;
  const row = h(
    ".machines",
    {},
    arms.map((arm) => (isOffered(arm) ? machine(step, arm, press) : h(".gap"))),
  );
  const longest = Math.max(...arms.map((arm) => armName(step, arm).length));
  row.classList.toggle("named", longest > 4);
  row.classList.toggle("wordy", longest > LONG);
  row.classList.toggle("few", count < 5);
  row.classList.toggle("many", count > 6);
  row.classList.toggle(
    "pictured",
    arms.some((arm) => pictureOf(step, arm)),
  );
  row.style.setProperty("--wide", count > 6 ? Math.ceil(count / 2) : count);
  row.style.setProperty("--narrow", count === 3 ? 3 : Math.ceil(Math.sqrt(count)));
  return row;
}
