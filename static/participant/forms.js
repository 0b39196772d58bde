// The quiz, questionnaires and trust ratings. A field is {node, read}; unanswered, it reads null.

import { actions, card, h, prose } from "./dom.js";
import { robotFigure } from "./robot.js";
import { say } from "./study.js";

const ends = (labels, id) =>
  labels &&
  h(
    ".ends",
    { id },
    labels.map((label) => h("span", {}, label)),
  );

function radios(id, labels, first, layout = "options") {
  const inputs = labels.map((_, index) =>
    h("input", { type: "radio", name: id, value: first + index }),
  );
  const node = h(
    `.${layout}`,
    {},
    inputs.map((input, index) => h("label", {}, input, h("span", {}, labels[index]))),
  );
  const read = () => {
    const picked = inputs.find((input) => input.checked);
    return picked ? Number(picked.value) : null;
  };
  return { node, read };
}

function likert(id, { min, max, labels }) {
  if (labels?.length === max - min + 1) return radios(id, labels, min, "options.worded");
  const numbers = Array.from({ length: max - min + 1 }, (_, index) => min + index);
  const { node, read } = radios(id, numbers, min, "scale");
  const inputs = node.querySelectorAll("input");
  labels?.forEach((label, end) =>
    inputs[end * (max - min)].setAttribute("aria-label", `${end ? max : min}: ${label}`),
  );
  return { node: [node, ends(labels)], read };
}

// The thumb stays hidden until the person answers: a default would anchor them.
function slider(id, { min, max, labels }) {
  const shown = h("p.value", { "aria-hidden": true }, say("slider_unset"));
  const unset = () => input.matches(".unset");
  const input = h("input.unset", {
    type: "range",
    min,
    max,
    "aria-labelledby": id,
    "aria-describedby": labels && `${id}-ends`,
    "aria-valuetext": say("slider_unset"),
    oninput() {
      input.className = "";
      input.removeAttribute("aria-valuetext");
      shown.textContent = input.value;
    },
    // A press on the hidden thumb, or on iOS anywhere on the line, moves nothing by itself.
    onclick({ clientX, detail }) {
      if (!unset()) return;
      const { left, width } = input.getBoundingClientRect();
      const share = (clientX - left) / width;
      if (detail) input.value = min + (max - min) * (document.dir === "rtl" ? 1 - share : share);
      input.dispatchEvent(new Event("input", { bubbles: true }));
    },
  });
  input.value = (min + max) / 2;
  return {
    node: [shown, input, ends(labels, `${id}-ends`)],
    read: () => (unset() ? null : Number(input.value)),
  };
}

function text(id) {
  const node = h("textarea", { rows: 4, maxlength: 5000, dir: "auto", "aria-labelledby": id });
  return { node, read: () => node.value.replace(/[\0\p{Cs}]/gu, "").trim() || null };
}

const FIELDS = {
  likert,
  slider,
  text,
  choice: (id, item) => radios(id, item.options, 1),
  quiz: (id, item) => radios(id, item.options, 0),
};

function form(items, submit) {
  const fields = items.map((item, index) => {
    const id = `item-${index}`;
    const { node, read } = FIELDS[item.type](id, item);
    const optional = !item.required && h("span.small", {}, " ", say("optional"));
    const error = h("p.error", { id: `${id}-error` });
    const attributes = {
      "data-item": item.name,
      "aria-describedby": error.id,
      oninput: () => error.replaceChildren(),
    };
    const group = h("fieldset", attributes, h("legend", { id }, item.text, optional), node, error);
    return { group, error, read, missing: () => item.required && read() === null };
  });
  function onsubmit(event) {
    event.preventDefault();
    const missing = fields.filter((field) => field.missing());
    if (!missing.length) return submit(fields.map((field) => field.read()));
    for (const { error } of missing) error.textContent = say("answer_needed");
    missing[0].group.querySelector("input, textarea").focus({ preventScroll: true });
    missing[0].group.scrollIntoView({ block: "center" });
  }
  const next = h("button.primary", { "data-action": "continue" }, say("continue"));
  return h(
    "form",
    { onsubmit, autocomplete: "off" },
    fields.map((field) => field.group),
    actions(next),
  );
}

export function quiz(step, answer, { result }) {
  const items = step.questions.map((question) => ({ ...question, type: "quiz", required: true }));
  return card(
    say("quiz_title"),
    h("p.small", {}, say("quiz_attempt", step)),
    result?.n_wrong > 0 &&
      h("p.notice", { role: "alert" }, say("quiz_wrong", { n: result.n_wrong })),
    h("details", {}, h("summary", {}, say("quiz_instructions")), prose(step.html)),
    form(items, (answers) => answer({ answers })),
  );
}

export function questionnaire({ title, html, items }, answer) {
  const named = (values) =>
    Object.fromEntries(items.map((item, index) => [item.name, values[index]]));
  return card(
    title ?? say("questionnaire_title"),
    prose(html),
    form(items, (values) => answer({ answers: named(values) })),
  );
}

export function rating({ robot }, answer) {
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
    form([item], ([value]) => answer({ rating: value })),
  );
}
