// The robot. Looks differ in colour, head and antennae; the face is the same, so none is friendlier.

import { h } from "./dom.js";
import { picture } from "./media.js";

const ball = (x, y, r = 4.5) => `<circle cx="${x}" cy="${y}" r="${r}"/>`;
const box = (x, y, width, height, r) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="${r}"/>`;
const path = (d) => `<path d="${d}"/>`;

// Hue, head, and what is worn on it.
const LOOKS = [
  [200, box(27, 20, 66, 50, 17), path("M60 20V11") + ball(60, 8)],
  [
    28,
    '<ellipse cx="60" cy="44" rx="35" ry="28"/>',
    path("M46 20 40 10M74 20 80 10") + ball(39, 8) + ball(81, 8),
  ],
  [
    150,
    path("M27 62V46a33 31 0 0 1 66 0V62q0 8-8 8H35q-8 0-8-8Z"),
    box(18, 42, 14, 20, 6) + box(88, 42, 14, 20, 6),
  ],
  [265, path("M38 19H82L97 45 82 70H38L23 45Z"), box(46, 10, 28, 14, 5)],
  [0, box(23, 22, 74, 48, 24), ball(34, 22, 10) + ball(86, 22, 10)],
  [50, box(28, 20, 64, 50, 6), path("M60 20V9M60 9q-9-7-18 0 9 7 18 0 9-7 18 0-9 7-18 0")],
];

const arm = (x) => `<g transform="translate(${x} 82)"><g class="limb">
<path class="beam"/>${box(-4, -4.5, 25, 9, 4.5)}<g class="trim"><path class="finger" d="M24-2.5H36a2.5 2.5 0 0 1 0 5H24"/>${ball(23, 0, 6)}</g></g></g>`;

export function robotFigure({ name, look, picture: digest, lab }) {
  const shown = { "aria-label": name, "data-show": lab?.show === "all" ? null : lab?.show };
  if (digest) return h(".robot.pictured", { role: "img", ...shown }, picture(digest));
  const [hue, head, worn] = LOOKS[look];
  const drawing = `<svg viewBox="0 0 120 120" aria-hidden="true">
<ellipse class="shadow" cx="60" cy="116" rx="22" ry="3"/>
<g class="trim">${box(52, 66, 16, 12, 2)}${worn}</g>
${path("M46 74H74q6 0 6 7V90a20 20 0 0 1-40 0V81q0-7 6-7Z")}${head}
<g class="trim">${ball(60, 90, 6)}</g><g class="visor">${box(35, 30, 50, 31, 13)}</g>
<g class="face">${box(46, 38, 7, 10, 3.5)}${box(67, 38, 7, 10, 3.5)}${path("M54 52q6 5 12 0")}</g>
${arm(37)}${arm(83)}</svg>`;
  const figure = h(".robot", {
    innerHTML: drawing,
    role: "img",
    ...shown,
    "data-look": look,
  });
  figure.style.setProperty("--hue", hue);
  return figure;
}

// A robot with its name, and whatever it says. Without words the name stands alone.
export function robotStage(robot, words) {
  const speech = h("span.words", { dir: "auto" }, words);
  const bubble = h(".speech", {}, h("span.small", {}, robot.name), speech);
  return h(".stage", {}, robotFigure(robot), bubble);
}

// Turns the nearer arm to the target and draws a dotted line to it, whenever the layout changes.
export function pointAt(figure, target) {
  if (!figure.querySelector(".limb")) return;
  const observer = new ResizeObserver(() => {
    if (!target.isConnected) return observer.disconnect();
    const from = figure.getBoundingClientRect();
    if (!from.width) return; // It is hidden for now.
    const to = target.getBoundingClientRect();
    const scale = 120 / from.width;
    const x = (to.left + to.width / 2 - from.left) * scale;
    const side = x < 60 ? 0 : 1;
    const [dx, dy] = [x - [37, 83][side], (to.top - from.top) * scale - 82];
    figure.querySelectorAll(".limb").forEach((limb, index) => {
      limb.classList.toggle("pointing", index === side);
      limb.style.setProperty("--aim", `${Math.atan2(dy, dx)}rad`);
      limb.querySelector(".beam").setAttribute("d", `M44 0H${Math.max(44, Math.hypot(dx, dy))}`);
    });
  });
  observer.observe(target);
  observer.observe(document.body);
}
