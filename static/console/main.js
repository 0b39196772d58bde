// Every page works without scripts. These add copying, questions before big steps, and live parts.

import { setUpEditor } from "./editor.js";
import { keepFresh } from "./live.js";
import { toast } from "./toast.js";

const textOf = (element) => element.value ?? element.textContent;

async function copy(element) {
  try {
    await navigator.clipboard.writeText(textOf(element));
  } catch {
    // Plain HTTP on a lab's network has no clipboard object.
    if (element.select) element.select();
    else getSelection().selectAllChildren(element);
    if (!document.execCommand("copy")) return toast("It is selected. Copy it with Ctrl+C or ⌘C.");
  }
  toast("Copied");
}

function save(element, name) {
  const href = URL.createObjectURL(new Blob([`${textOf(element)}\n`], { type: "text/plain" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

addEventListener("click", ({ target }) => {
  const wish = target.closest("button")?.dataset ?? {};
  if (wish.copy) copy(document.getElementById(wish.copy));
  if (wish.save) save(document.getElementById(wish.save), wish.name);
  if ("print" in wish) print();
});

addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (!question) return;
  event.preventDefault();
  // A copy, because a refresh may change the form while the question is on screen.
  const form = Object.assign(event.target.cloneNode(true), { hidden: true });
  const dialog = document.getElementById("confirm");
  dialog.querySelector("p").textContent = question;
  dialog.querySelector(".primary").textContent = form.querySelector("button").textContent;
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue && document.body.appendChild(form).submit();
  dialog.showModal();
});

const editor = document.getElementById("editor");
if (editor) setUpEditor(editor);
const refreshed = document.querySelector("[data-refresh]");
if (refreshed) keepFresh(Number(refreshed.dataset.refresh), "whileBusy" in refreshed.dataset);
