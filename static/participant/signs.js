// Signs that a program works the page, as counts since the last answer, and the kind of device.
// No position, key or text is kept.

import { main } from "./dom.js";

const MOST = 1000;
const TABLET_PX = 600;
const TEXT_FIELDS = "textarea, [type=text]";
// Pasted, composed, dictated, corrected or undone: each has a person's reason to come without a key.
const EXPLAINED = /^(delete|history)|Paste|Drop|Composition|Replacement|Dictation/;

let counts = {};
let input, lastPress;
let moves = 0;
let hasKeyed = false;
const lastText = new WeakMap();
const untyped = new Set();

const count = (sign) => (counts[sign] = Math.min(MOST, (counts[sign] ?? 0) + 1));
const watch = (type, note) =>
  addEventListener(type, (event) => event.isTrusted && note(event), {
    capture: true,
    passive: true,
  });

// A screen reader's press can pose as a mouse's.
const isAssistive = (event) =>
  event.mozInputSource === 0 ||
  (!event.width && !event.height) ||
  (/Android/.test(navigator.userAgent) && event.pointerType === "mouse" && !event.pressure);

function isDeadCentre({ target, clientX, clientY }) {
  const box = (
    target.closest("button, a, input, textarea, label") ?? target
  ).getBoundingClientRect();
  return Math.hypot(box.x + box.width / 2 - clientX, box.y + box.height / 2 - clientY) < 1.5;
}

function notePress(event) {
  if (isAssistive(event)) return;
  input = event.pointerType === "mouse" ? "mouse" : "touch";
  if (input !== "mouse" || event.button) return;
  count("pointer_clicks");
  // People press again where the pointer rests. Only a new place needs a way to it.
  const hasMoved = lastPress && Math.hypot(event.x - lastPress.x, event.y - lastPress.y) > 20;
  if ((hasMoved && moves < 2) || isDeadCentre(event)) count("jumps");
  [lastPress, moves] = [{ x: event.x, y: event.y }, 0];
}

function noteText({ target, inputType = "", isComposing, isTrusted }) {
  if (!target.matches?.(TEXT_FIELDS)) return;
  lastText.set(target, target.value);
  if (!isTrusted || !(hasKeyed || isComposing || EXPLAINED.test(inputType))) untyped.add(target);
}

watch("pointermove", () => (moves += 1));
watch("pointerdown", notePress);
watch("paste", () => count("pastes"));
watch("keydown", () => ([input, hasKeyed] = ["keyboard", true]));
watch("focusin", () => (hasKeyed = false));
addEventListener("input", noteText, true);
for (const type of ["click", "keydown", "input"])
  addEventListener(type, (event) => event.isTrusted || count("scripted"), true);

function device() {
  if (!matchMedia("(pointer: coarse)").matches) return "computer";
  return Math.min(screen.width, screen.height) < TABLET_PX ? "phone" : "tablet";
}

export function takeSigns() {
  for (const field of main.querySelectorAll(TEXT_FIELDS)) {
    // A script can set the text with no event at all.
    const isSlipped = field.value !== (lastText.get(field) ?? field.defaultValue);
    if (field.value && (isSlipped || untyped.has(field))) count("untyped");
  }
  if (navigator.webdriver) count("webdriver");
  const signs = counts;
  counts = {};
  untyped.clear();
  return { device: device(), input, ...(Object.keys(signs).length && { signs }) };
}
