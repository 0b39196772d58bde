// The study version on show, and its words.

const RTL_LANGUAGE = /^(ar|ckb|dv|fa|he|ps|sd|ug|ur|yi)\b(?!-latn)|-(arab|hebr)\b/i;
const RTL_LETTER = /[\u0590-\u08ff]/;

export const setup = JSON.parse(document.getElementById("setup").textContent);
export let study;
// Filled by room.js, in a lab.
export const room = {};
let usual;

// A block's `view` holds what differs in it from the rest of the study.
export function useView(view = {}) {
  study = { ...usual, ...view, text: { ...usual.text, ...view.text } };
}

export function useStudy(version) {
  study = usual = version;
  document.documentElement.lang = study.language;
  document.dir = RTL_LANGUAGE.test(study.language) ? "rtl" : "ltr";
  document.title = document.getElementById("title").textContent = study.text.title;
}

// Keeps a name from reordering a sentence that runs the other way.
const isolate = (value) =>
  document.dir === "rtl" || RTL_LETTER.test(value) ? `\u2068${value}\u2069` : value;

export const say = (key, values = {}) =>
  study.text[key].replace(/\{(\w+)\}/g, (all, name) =>
    name in values ? isolate(values[name]) : all,
  );

// What an arm is called on this step: a trial can give it words of its own.
export const armName = (step, arm) => step.options?.[arm]?.text || study.arms[arm];

export function dateAndTime(iso) {
  const day = { weekday: "long", day: "numeric", month: "long" };
  const format = { ...day, hour: "numeric", minute: "2-digit", timeZoneName: "short" };
  try {
    return new Date(iso).toLocaleString(study.language, format);
  } catch {
    return new Date(iso).toLocaleString(undefined, format);
  }
}

export function points(value, extraDecimals = 0) {
  const digits = study.decimals + extraDecimals;
  const format = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const rounded = Number(value.toFixed(digits)) || 0; // never -0
  try {
    return rounded.toLocaleString(study.language, format);
  } catch {
    return rounded.toFixed(digits);
  }
}
