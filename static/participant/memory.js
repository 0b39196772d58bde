// A run's secrets are kept twice: in the tab's history entry, which survives a reload even where
// storage is blocked, and in localStorage, for other tabs and a reopened browser.

import { setup } from "./study.js";

const CODE_KEPT_MS = 7 * 24 * 3600 * 1000;
// Safari refuses more than 100 changes to a history entry in 30 seconds.
const TAB_WRITE_MS = 500;

function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

const read = (key) => stored((storage) => JSON.parse(storage.getItem(key)));
const remove = (key) => stored((storage) => storage.removeItem(key));
const write = (key, value) =>
  stored((storage) => {
    storage.setItem(key, JSON.stringify(value));
    return true;
  });

let unwritten;
function writeToTab() {
  if (unwritten) history.replaceState({ ...history.state, ...unwritten }, "");
  unwritten = null;
}
for (const type of ["beforeunload", "pagehide"]) addEventListener(type, writeToTab);

// What has been entered on one step and not yet sent. Opening another step's drops it.
function draftOf(key, step) {
  const found = [history.state?.draft, read(key)].find((draft) => draft?.step === step);
  if (!found) {
    remove(key);
    unwritten = history.state?.draft && { draft: null };
    writeToTab();
  }
  return {
    saved: found?.saved,
    save(saved) {
      this.saved = saved;
      if (write(key, { step, saved })) return;
      if (!unwritten) setTimeout(writeToTab, TAB_WRITE_MS);
      unwritten = { draft: { step, saved } };
    },
  };
}

// `owner` is the ID, invitation or seat in the link, or "". Nobody else's run is ever recalled.
export function memoryOf(owner) {
  const key = `trustbandit:${setup.root}/${setup.study.name}:${owner}`;
  const inTab = () => (history.state?.key === key ? history.state : null);
  const inBrowser = () => read(key);
  const leaveBrowser = () => {
    const { token } = inBrowser() ?? {};
    if (!token || token === inTab()?.token) remove(key);
  };
  // Entering a shared link anew, even in the same tab, is not a reload.
  const entered = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (!owner && entered && inTab()?.end) history.replaceState(null, "");
  return {
    anonymous: !owner,
    recall: () => (inTab()?.token ? inTab() : (inBrowser() ?? inTab() ?? {})),
    keep(secrets) {
      history.replaceState({ ...secrets, key }, "");
      if (!secrets.end) write(key, secrets);
    },
    draft: (step) => draftOf(`draft:${key}`, step),
    // The next person to open a shared link starts fresh. Only the code can be called back.
    finish(end) {
      history.replaceState({ ...inTab(), end }, "");
      if (!owner || end.step.erased) leaveBrowser();
      const { ending, code, redirect, erased } = end.step;
      if (!owner && !erased) write(`code:${key}`, { ending, code, redirect, at: Date.now() });
    },
    lastEnding() {
      const last = read(`code:${key}`);
      return Date.now() - last?.at < CODE_KEPT_MS ? last : remove(`code:${key}`);
    },
    forget() {
      remove(`draft:${key}`);
      leaveBrowser();
      history.replaceState(null, "");
    },
  };
}
