// A run's secrets are kept twice: in the tab's history entry, which survives a reload even where
// storage is blocked, and in localStorage, for other tabs and a reopened browser.

import { setup } from "./study.js";

function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

// `owner` is the ID, invitation or seat in the link, or "". Nobody else's run is ever recalled.
export function memoryOf(owner) {
  const key = `trustbandit:${setup.root}/${setup.study.name}:${owner}`;
  const inTab = () => (history.state?.key === key ? history.state : null);
  const inBrowser = () => stored((storage) => JSON.parse(storage.getItem(key)));
  const leaveBrowser = () => {
    const { token } = inBrowser() ?? {};
    if (!token || token === inTab()?.token) stored((storage) => storage.removeItem(key));
  };
  // Entering a shared link anew, even in the same tab, is not a reload.
  const entered = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (!owner && entered && inTab()?.end) history.replaceState(null, "");
  return {
    anonymous: !owner,
    recall: () => (inTab()?.token ? inTab() : (inBrowser() ?? inTab() ?? {})),
    keep(secrets) {
      history.replaceState({ ...secrets, key }, "");
      if (!secrets.end) stored((storage) => storage.setItem(key, JSON.stringify(secrets)));
    },
    // The tab keeps the code; the next person to open a shared link starts fresh.
    finish(end) {
      history.replaceState({ ...inTab(), end }, "");
      if (!owner || end.step.erased) leaveBrowser();
    },
    forget() {
      leaveBrowser();
      history.replaceState(null, "");
    },
  };
}
