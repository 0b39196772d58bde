// The ways to answer an item. Each makes {node, read, write}, and reads null while unanswered.
// One that takes typing also has `parse`, which gives {value} or {mistake} for what was read.

import { h } from "./dom.js";
import { ends, slider, withUnit } from "./slider.js";
import { say } from "./study.js";

const MAX_TEXT = 5000;
const FITS_A_PHONE = 22; // characters in all of a scale's numbers
const FITS_A_ROW = 21; // points
// The zeros of the digits that keyboards type besides 0 to 9: Arabic, Persian, Indic and Thai.
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50];

export const pointsOf = ({ min, max, step = 1 }) =>
  Array.from({ length: Math.round((max - min) / step) + 1 }, (_, index) => min + index * step);
export const isWorded = (item) =>
  item.text !== null && item.labels?.length === pointsOf(item).length;

function boxes(type, id, values, labels, layout, changed) {
  const inputs = values.map((value) => h("input", { type, name: id, value, onchange: changed }));
  const node = h(
    `.${layout}`,
    {},
    inputs.map((input, index) => h("label", {}, input, h("span", {}, labels[index]))),
  );
  function read() {
    const picked = values.filter((_, index) => inputs[index].checked);
    return !picked.length ? null : type === "radio" ? picked[0] : picked;
  }
  const write = (given) =>
    inputs.forEach((input, index) => (input.checked = [given].flat().includes(values[index])));
  return { node, read, write };
}

const listed =
  (type, first) =>
  (id, { options }, changed) => {
    const values = options.map((_, index) => first + index);
    return boxes(type, id, values, options, "options", changed);
  };

function likert(id, item, changed) {
  const { labels, unit } = item;
  const values = pointsOf(item);
  if (isWorded(item)) return boxes("radio", id, values, labels, "options.worded", changed);
  const numbers = values.map((value) => withUnit(value, unit));
  const isLong = numbers.join("").length > FITS_A_PHONE;
  const layout = !isLong ? "scale" : values.length > FITS_A_ROW ? "scale.wrapped" : "scale.long";
  const field = boxes("radio", id, values, numbers, layout, changed);
  const inputs = field.node.querySelectorAll("input");
  const numbered = labels?.map((label, end) => {
    const index = end * (values.length - 1);
    inputs[index].setAttribute("aria-label", `${numbers[index]}: ${label}`);
    return `${numbers[index]}: ${label}`;
  });
  // Once the scale runs over several lines, a word's place no longer tells which end it names.
  if (item.text !== null) return { ...field, node: [field.node, ends(isLong ? numbered : labels)] };
  const [low, high] = labels.map((label) => h("span.pole", { "aria-hidden": true }, label));
  return { ...field, node: h(".poles", {}, low, field.node, high) };
}

function typed(input, changed) {
  input.oninput = changed;
  return {
    read: () => (input.value.trim() ? input.value : null),
    write: (given) => (input.value = input.defaultValue = given ?? ""),
  };
}

// No `maxlength`, which would cut pasted text without a word.
function text(id, _, changed) {
  const node = h("textarea", { rows: 4, dir: "auto", "aria-labelledby": id });
  function parse(given) {
    const value = given.replace(/[\0\p{Cs}]/gu, "").trim();
    const over = [...value].length - MAX_TEXT;
    return over > 0 ? { mistake: say("text_too_long", { n: over }) } : { value };
  }
  return { node, ...typed(node, changed), parse };
}

function plainDigits(given) {
  const digit = (sign) => {
    const code = sign.codePointAt(0);
    const zero = ZEROS.find((each) => code >= each && code < each + 10);
    return zero ? code - zero : sign;
  };
  return given
    .normalize("NFKC")
    .replace(/\p{Nd}/gu, digit)
    .replace("−", "-")
    .replace(/[,٫]/, ".");
}

// Not type=number: that changes under the wheel, and drops a decimal comma without a word.
function number(id, { min, max, step = 1, unit = "" }, changed) {
  const range = say(step === 1 ? "number_whole" : "number_stepped", { min, max, step });
  const input = h("input", {
    type: "text",
    inputmode: min < 0 ? "text" : step % 1 ? "decimal" : "numeric",
    dir: "ltr",
    "aria-labelledby": unit ? `${id} ${id}-unit` : id,
    "aria-describedby": `${id}-range`,
    // Enter ends the number, not the whole page.
    onkeydown: (event) => event.key !== "Enter",
  });
  function parse(given) {
    const digits = plainDigits(given.replace(unit, "")).trim();
    const value = /^[-+]?(\d+\.?\d*|\.\d+)$/.test(digits) ? Number(digits) : NaN;
    // 1,500 is one and a half to some, and fifteen hundred to others.
    if (/^[-+]?[1-9]\d{0,2}\.\d{3}$/.test(digits) && Math.max(max, -min) >= 1000) {
      return { mistake: say("number_unclear") };
    }
    const steps = (value - min) / step;
    const fits = value >= min && value <= max && Math.abs(steps - Math.round(steps)) < 1e-6;
    return fits ? { value } : { mistake: say("number_needed") };
  }
  const node = h(
    ".number",
    {},
    input,
    unit && h("span", { id: `${id}-unit` }, unit),
    h("span.small", { id: `${id}-range` }, range),
  );
  return { node, ...typed(input, changed), parse };
}

export const FIELDS = {
  likert,
  slider,
  text,
  number,
  choice: listed("radio", 1),
  ticks: listed("checkbox", 1),
  quiz: listed("radio", 0),
};
