// Keys for the game's buttons, wherever the focus is. `data-key` lists those of a button.

import { isReady, main, openDialog } from "./dom.js";

let startKey, onStart;

// A scanner goes on sending its key through the block, so that key presses no button.
export function useStartKey(key, start) {
  [startKey, onStart] = [key?.toLowerCase(), start];
}

// Last first: a stake's digits take over from the machines above them.
const buttonFor = (key) =>
  [...main.querySelectorAll("[data-key]")]
    .reverse()
    .find(({ dataset }) => dataset.key.split(" ").includes(key));

// The character on show comes first. Layouts such as AZERTY need Shift for a digit, so the key that
// bears it counts too. Not beside - and =, which such a layout may have on those very keys.
function pressed({ key, code }) {
  const digit = /^(?:Digit|Numpad)(\d)$/.exec(code)?.[1];
  const isPlain = /^\p{Nd}$/u.test(key) || !buttonFor("-");
  return buttonFor(key) ?? (digit && isPlain && buttonFor(digit));
}

addEventListener("keydown", (event) => {
  const { key = "", code = "" } = event;
  const isCommand = event.ctrlKey || event.altKey || event.metaKey;
  if (event.repeat || (isCommand && !event.getModifierState("AltGraph"))) return;
  if (!isReady() || openDialog() || event.target.matches?.("input, textarea")) return;
  if ([key, code].some((name) => name.toLowerCase() === startKey)) {
    if (main.dataset.kind !== "block") return;
    event.preventDefault();
    return onStart();
  }
  const target = pressed(event);
  if (!target) return;
  event.preventDefault();
  target.onclick(event); // A click() would count as a sign of a script.
});
