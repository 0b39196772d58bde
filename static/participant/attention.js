// Response time, and time spent away from the page since the last answer.

let shownAt, awaySince, losses, awayMs;

function track() {
  const now = performance.now();
  const away = document.hidden || !document.hasFocus();
  if (awaySince !== undefined) awayMs += now - awaySince;
  else if (away) losses += 1;
  awaySince = away ? now : undefined;
}

export function watchFocus() {
  losses = awayMs = 0;
  for (const type of ["blur", "focus", "visibilitychange"]) addEventListener(type, track);
}

// Call as an answer becomes possible: the clock starts with the frame that shows it.
export function startClock() {
  shownAt = performance.now();
  requestAnimationFrame(() => (shownAt = performance.now()));
}

export const clockMs = () => Math.round(performance.now() - shownAt);

export function takeTimeAway() {
  if (awaySince !== undefined) track();
  const away = { focus_losses: losses, unfocused_ms: Math.round(awayMs) };
  losses = awayMs = 0;
  return away;
}
