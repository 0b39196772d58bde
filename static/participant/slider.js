// A slider. Its thumb stays hidden until the person answers: a default would anchor them.

import { h, isReady } from "./dom.js";
import { say } from "./study.js";

const THUMB_PX = 28;
const DRAG_PX = 10;
const AFTER_TOUCH_MS = 400;

export const withUnit = (value, unit = "") =>
  `${value}${/^[\p{L}(]/u.test(unit) ? " " : ""}${unit}`;

export const ends = (labels, id) =>
  labels &&
  h(
    ".ends",
    { id },
    labels.map((label) => h("span", {}, label)),
  );

// Browsers move the thumb as soon as a finger lands, even if it has come to scroll. So their moves
// are undone during a touch, and only a tap or a sideways drag answers.
function followTouches(input, read, moveTo, set) {
  let touch;
  let endedAt = -Infinity;
  function finish() {
    if (touch) endedAt = performance.now();
    touch = null;
  }
  const distances = (event) => [Math.abs(event.x - touch.x), Math.abs(event.y - touch.y)];
  const listen = (type, act) =>
    input.addEventListener(type, (event) => touch && act(event), { passive: true });
  input.addEventListener("pointerdown", ({ pointerType, x, y }) => {
    touch = pointerType === "mouse" ? null : { x, y, before: read() };
    endedAt = -Infinity;
  });
  listen("pointermove", (event) => {
    const [across, down] = distances(event);
    if (!touch.kind && Math.max(across, down) > DRAG_PX)
      touch.kind = across > down ? "drag" : "scroll";
    if (touch.kind === "drag") moveTo(event.x);
  });
  listen("pointerup", (event) => {
    if (!touch.kind) moveTo(event.x);
    finish();
  });
  // The browser has taken the touch for scrolling. The finger is down until `touchend`.
  listen("pointercancel", () => touch.kind === "drag" && set(touch.before));
  listen("touchend", finish);
  listen("touchcancel", finish);
  input.addEventListener("keydown", () => ([touch, endedAt] = [null, -Infinity]));
  return () => touch || performance.now() - endedAt < AFTER_TOUCH_MS;
}

export function slider(id, { min, max, step = 1, unit, labels }, changed) {
  let value = null;
  const shown = h("p.value", { "aria-hidden": true });
  const input = h("input", {
    type: "range",
    min,
    max,
    step,
    "aria-labelledby": id,
    "aria-describedby": labels && `${id}-ends`,
    oninput: () => (isTouched() ? write(value) : set(Number(input.value))),
    // A press on the hidden thumb moves nothing by itself.
    onclick({ clientX, detail }) {
      if (value !== null || isTouched()) return;
      if (detail) moveTo(clientX);
      else set(Number(input.value));
    },
  });
  // Some browsers turn the wheel over a focused slider into an answer.
  input.addEventListener("wheel", () => input.blur(), { passive: true });

  function write(given) {
    value = given;
    input.value = value ?? (min + max) / 2;
    input.classList.toggle("unset", value === null);
    shown.classList.toggle("set", value !== null);
    shown.textContent = value === null ? say("slider_unset") : withUnit(value, unit);
    input.setAttribute("aria-valuetext", shown.textContent);
  }
  function set(given) {
    if (!isReady()) return write(value);
    write(given);
    changed();
  }
  function moveTo(x) {
    const { left, width } = input.getBoundingClientRect();
    const share = (x - left - THUMB_PX / 2) / (width - THUMB_PX);
    input.value = min + (max - min) * (document.dir === "rtl" ? 1 - share : share);
    set(Number(input.value));
  }
  const read = () => value;
  const isTouched = followTouches(input, read, moveTo, set);
  write(null);
  return { node: h(".slider", {}, shown, input, ends(labels, `${id}-ends`)), read, write };
}
