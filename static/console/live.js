// Keeps the [data-live] parts fresh. Only what differs is touched, so focus and scrolling stay.

import { toast } from "./toast.js";

const sleep = (seconds) => new Promise((wake) => setTimeout(wake, seconds * 1000));

// A form is known by its words too, so that a focused button never turns into another.
const keyOf = (node) => `${node.nodeName} ${node.getAttribute?.("id")} ${node.nodeName === "FORM" && node.textContent}`;

function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);

  const spare = [...old.childNodes];
  const pairs = [...fresh.childNodes].map((child) => {
    const index = spare.findIndex((node) => keyOf(node) === keyOf(child));
    return [index < 0 ? child : spare.splice(index, 1)[0], child];
  });
  for (const node of spare) node.remove();
  // Moving a node would drop its focus, so the others move around the one that holds it.
  const held = pairs.findIndex(([node]) => node.contains(document.activeElement));
  let place = old.firstChild;
  pairs.forEach(([node, child], index) => {
    if (node === place || index === held) place = node.nextSibling;
    else old.insertBefore(node, place);
    patch(node, child);
  });
}

async function fetchPage() {
  const options = { headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(20_000) };
  const response = await fetch(location.href, options);
  if (!response.ok) throw new Error(response.statusText);
  return response.redirected ? null : new DOMParser().parseFromString(await response.text(), "text/html");
}

export async function keepFresh(seconds, onlyWhileBusy) {
  const wanted = document.getElementById("keep-live");
  const isOver = () => onlyWhileBusy && !document.querySelector("[data-busy]");
  if (isOver()) return;
  let troubled = false;
  while (!isOver()) {
    await sleep(seconds);
    if (document.hidden || wanted?.checked === false) continue;
    const page = await fetchPage().catch(() => undefined);
    if (page === null) return toast("You have been logged out. Reload the page to log in.", true);
    if (!page) toast("The server does not answer, so this page may be out of date. Still trying…", true);
    else if (troubled) toast("Connected again");
    troubled = !page;
    for (const part of document.querySelectorAll("[data-live]")) {
      const fresh = page?.getElementById(part.id);
      if (fresh) patch(part, fresh);
    }
  }
  toast(document.querySelector("[data-live] .bad") ? "Something could not be built" : "Ready");
}
