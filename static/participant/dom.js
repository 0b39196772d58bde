// Building screens. Strings become text; only `innerHTML` takes the server's rendered Markdown.

export const byId = (id) => document.getElementById(id);
export const main = byId("main");
export const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));
export const nextFrame = () => new Promise(requestAnimationFrame);

export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  if (classes.length) node.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on") || name === "innerHTML") node[name] = value;
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const heading = (text) => h("h1", { tabindex: -1 }, text);
export const card = (title, ...children) => h(".card", {}, heading(title), ...children);
export const actions = (...buttons) => h(".actions", {}, ...buttons);
export const button = (action, text, onclick, look = "primary") =>
  h(`button.${look}`, { type: "button", "data-action": action, onclick }, text);

export function announce(...sentences) {
  byId("spoken").replaceChildren(h("span", {}, sentences.filter(Boolean).join(" ")));
}

let lockEnded;
export const isReady = () => "ready" in main.dataset;

// Ignores input until `unlock`, and for longer than a double click takes.
export function lock() {
  delete main.dataset.ready;
  lockEnded = sleep(350);
}

export async function unlock() {
  const [awaited, content] = [lockEnded, main.firstChild];
  await awaited;
  await nextFrame();
  if (content.isConnected && awaited === lockEnded) main.dataset.ready = "";
}

// Draws a screen that takes no input yet. Focus goes to the heading, so that no answer is a default.
export function draw(kind, content, number = "") {
  delete main.dataset.ready;
  Object.assign(main.dataset, { kind, step: number });
  const isBoard = content.matches(".board");
  // From one round to the next, the machines stay where they are.
  if (!(isBoard && main.querySelector(".board"))) scrollTo(0, 0);
  document.body.classList.toggle("playing", isBoard);
  main.replaceChildren(content);
  if (!openDialog()) main.querySelector("h1").focus({ preventScroll: true });
}

export function show(kind, content, number) {
  draw(kind, content, number);
  unlock();
}

export const openDialog = () => document.querySelector("dialog[open]");

function guard(event) {
  const held = event.repeat && event.key === "Enter" && !event.target.matches("textarea");
  const isEarly = event.type !== "keydown" && !isReady() && !event.target.closest(".unguarded");
  if (held || isEarly) {
    event.preventDefault();
    event.stopPropagation();
  }
}
for (const type of ["click", "mousedown", "submit", "keydown"])
  main.addEventListener(type, guard, true);
