// Requests. Each is safe to repeat, so it is sent until the server itself answers.

import { byId, sleep } from "./dom.js";
import { say, setup } from "./study.js";

export const TIMEOUT_MS = 12000;
const SLOW_MS = 2500;
const delayed = new Set();

// One try: the reply, which holds `error` if refused, or `retryMs` if nothing was confirmed.
export async function attempt(path, body, token) {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(`${setup.root}/api/v1/${path}`, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: {
        "Content-Type": "application/json",
        ...(token && { Authorization: `Bearer ${token}` }),
      },
      cache: "no-store",
      signal: timeout.signal,
    });
    if (response.status === 429 || response.status >= 500) {
      return { retryMs: Math.min(60, Number(response.headers.get("Retry-After")) || 0) * 1000 };
    }
    const reply = await response.json();
    if (response.ok || reply.error) return reply;
  } catch {
    // No connection, or a page from a proxy.
  } finally {
    clearTimeout(timer);
  }
  return { retryMs: 0 };
}

function report() {
  const message = delayed.size ? say("reconnecting") : "";
  if (byId("connection").textContent !== message) byId("connection").textContent = message;
}

// Calls `tryOnce` until it gives something other than `retryMs`. `slowMs` is when to say so.
export async function persist(tryOnce, slowMs) {
  const ticket = {};
  function reassure() {
    delayed.add(ticket);
    report();
  }
  const slow = slowMs && setTimeout(reassure, slowMs);
  for (let pause = 400; ; pause = Math.min(2 * pause, 3000)) {
    const reply = await tryOnce();
    if (!("retryMs" in reply)) {
      clearTimeout(slow);
      delayed.delete(ticket);
      report();
      return reply;
    }
    reassure();
    // Jitter keeps a whole room from returning at once.
    await sleep(Math.max(reply.retryMs, pause) + Math.random() * pause);
  }
}

export const request = (path, body, token) => persist(() => attempt(path, body, token), SLOW_MS);
