// The quiz, questionnaires and trust ratings. What is entered stays in the step's draft until sent.

import { actions, button, card, h } from "./dom.js";
import { FIELDS, isWorded, pointsOf } from "./fields.js";
import { prose } from "./media.js";
import { robotFigure } from "./robot.js";
import { ends, withUnit } from "./slider.js";
import { say } from "./study.js";

const OPTED_OUT = "opt-out";
const SCROLL_KEYS = { ArrowUp: -0.06, ArrowDown: 0.06, PageUp: -0.85, PageDown: 0.85 };

function question(item, id, onChange) {
  const error = h("p.error", { id: `${id}-error` });
  const field = FIELDS[item.type](id, item, () => changed(field.read()));
  const optOut =
    item.opt_out &&
    h("input", { type: "checkbox", onchange: () => set(optOut.checked ? OPTED_OUT : null) });
  const clear =
    !item.required &&
    ["likert", "choice", "slider"].includes(item.type) &&
    button("clear", say("clear_answer"), () => (set(null), focus()), "quiet");
  const read = () => (optOut?.checked ? OPTED_OUT : field.read());
  const isOut = (value) => Boolean(optOut) && value === OPTED_OUT;

  function reflect(value) {
    if (optOut) optOut.checked = isOut(value);
    if (clear) clear.classList.toggle("idle", value === null);
  }
  function write(value) {
    field.write(isOut(value) ? null : value);
    reflect(value);
  }
  function changed(value) {
    reflect(value);
    error.replaceChildren();
    onChange();
  }
  function set(value) {
    write(value);
    changed(value);
  }
  function check() {
    const given = read();
    const parsed =
      given === null || isOut(given) || !field.parse ? { value: given } : field.parse(given);
    const isMissing = item.required && [null, ""].includes(parsed.value);
    error.textContent = isMissing ? say("answer_needed") : (parsed.mistake ?? "");
    return { value: parsed.value, isGood: !isMissing && !parsed.mistake };
  }
  const focus = () => node.querySelector("input, textarea").focus({ preventScroll: true });

  const isPair = item.text === null;
  const hint = item.type === "ticks" && h("span.small", {}, " ", say("ticks_note"));
  const optional = !item.required && h("span.small", {}, " ", say("optional"));
  const node = h(
    isPair ? "fieldset.pair" : "fieldset",
    { "data-item": item.name, "aria-labelledby": id, "aria-describedby": error.id },
    // Not a legend, which Safari keeps out of a matrix's columns.
    h(
      isPair ? "p.question.unseen" : "p.question",
      { id },
      item.text ?? item.labels.join(" – "),
      hint,
      optional,
    ),
    field.node,
    optOut && h("label.opt-out", {}, optOut, h("span", {}, item.opt_out)),
    clear,
    error,
  );
  return { item, node, read, write, check, focus };
}

// Neighbouring Likert items with one scale share its heading. A narrow screen lists them instead.
function matrices(questions) {
  const scaleOf = ({ type, text, min, max, step, unit, labels, opt_out }) =>
    type === "likert" && text !== null && JSON.stringify([min, max, step, unit, labels, opt_out]);
  const nodes = [];
  let scale;
  for (const { item, node } of questions) {
    const own = scaleOf(item) && pointsOf(item).length <= 11 && scaleOf(item);
    if (own && own !== scale)
      nodes.push(h(item.opt_out ? ".matrix.opting" : ".matrix", {}, matrixHead(item)));
    if (own) nodes[nodes.length - 1].append(node);
    else nodes.push(node);
    scale = own;
  }
  return nodes;
}

function matrixHead(item) {
  const names = isWorded(item) ? item.labels : pointsOf(item).map((n) => withUnit(n, item.unit));
  const columns = h(
    ".columns",
    {},
    names.map((name) => h("span", {}, name)),
  );
  return h(
    ".head",
    { "aria-hidden": true },
    h(".titles", {}, !isWorded(item) && ends(item.labels), columns),
    item.opt_out && h("span", {}, item.opt_out),
  );
}

// After a click on an answer, the up and down keys are meant to scroll, not to change it.
function keepKeysScrolling(node) {
  let wasClicked = false;
  node.addEventListener("pointerdown", ({ width }) => (wasClicked = width > 0));
  node.addEventListener("keydown", (event) => {
    const share = SCROLL_KEYS[event.key];
    if (!share) wasClicked = false;
    if (!wasClicked || !event.target.matches("[type=radio], [type=range]")) return;
    event.preventDefault();
    scrollBy(0, share * innerHeight);
  });
}

function form(items, draft, submit, layout) {
  const save = () => draft.save(questions.map((each) => each.read()));
  const questions = items.map((item, index) => question(item, `item-${index}`, save));
  questions.forEach((each, index) => each.write(draft.saved?.[index] ?? null));
  function onsubmit(event) {
    event.preventDefault();
    const checked = questions.map((each) => each.check());
    const wanting = questions.find((_, index) => !checked[index].isGood);
    if (!wanting) return submit(checked.map(({ value }) => value));
    wanting.focus();
    wanting.node.scrollIntoView({ block: "center" });
  }
  const node = h(
    "form",
    { onsubmit, autocomplete: "off" },
    layout === "matrix" ? matrices(questions) : questions.map((each) => each.node),
    actions(h("button.primary", { "data-action": "continue" }, say("continue"))),
  );
  keepKeysScrolling(node);
  return node;
}

export function quiz(step, { answer, draft, result }) {
  const items = step.questions.map((question) => ({ ...question, type: "quiz", required: true }));
  return card(
    say("quiz_title"),
    h("p.small", {}, say("quiz_attempt", step)),
    result?.n_wrong > 0 &&
      h("p.notice", { role: "alert" }, say("quiz_wrong", { n: result.n_wrong })),
    h("details", {}, h("summary", {}, say("quiz_instructions")), prose(step.html)),
    form(items, draft, (answers) => answer({ answers })),
  );
}

export function questionnaire({ title, html, items, layout }, { answer, draft }) {
  const named = (values) =>
    Object.fromEntries(items.map((item, index) => [item.name, values[index]]));
  const content = card(
    title ?? say(items.length ? "questionnaire_title" : "page_title"),
    prose(html),
    form(items, draft, (values) => answer({ answers: named(values) }), layout),
  );
  content.classList.toggle("broad", layout === "matrix");
  return content;
}

export function rating({ robot }, { answer, draft }) {
  const labels = [say("rating_low"), say("rating_high")];
  const item = {
    type: "slider",
    text: say("rating_question", { robot: robot.name }),
    min: 0,
    max: 100,
    labels,
    required: true,
  };
  return card(
    say("rating_title"),
    h(".portrait", {}, robotFigure(robot)),
    form([item], draft, ([value]) => answer({ rating: value })),
  );
}
