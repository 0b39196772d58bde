// Screens that lead no further, for good or until a later day.

import { actions, announce, button, byId, card, h, show } from "./dom.js";
import { prose } from "./media.js";
import { dateAndTime, points, say } from "./study.js";

const UNAVAILABLE = ["paused", "closed", "full"];
const RETRIED = ["problem", "paused", "media_failed"];
const EXPLAINED = [
  ...UNAVAILABLE,
  ...RETRIED,
  "bad_link",
  "not_invited",
  "already_enrolled",
  "bad_token",
];
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function copyBox(id, label, value) {
  const text = h("code", { id, dir: "ltr" }, value);
  // navigator.clipboard needs https, which a lab's network lacks.
  const copy = button(
    "copy",
    say("code_copy"),
    () => {
      getSelection().selectAllChildren(text);
      if (document.execCommand("copy")) announce((copy.textContent = say("code_copied")));
    },
    "plain",
  );
  return h(".code", {}, h("p", {}, h("span.small", {}, label), text), copy);
}

function wayBack({ code, redirect }) {
  const link = { href: redirect, rel: "noreferrer", "data-action": "redirect" };
  return [
    code && copyBox("code", say("code"), code),
    redirect && h("p", {}, say("redirect_note")),
    redirect && actions(h("a.primary", link, say("redirect"))),
  ];
}

// A refusal has a code and a redirect for someone whom a recruiting service sent.
export function showRefusal({ error, code, redirect }, ...extras) {
  const reason = EXPLAINED.includes(error) ? error : "problem";
  const title = say(UNAVAILABLE.includes(reason) ? "unavailable_title" : "problem_title");
  const retry =
    RETRIED.includes(reason) && button("retry", say("try_again"), () => location.reload());
  if (!["problem", "media_failed"].includes(reason)) byId("footer").replaceChildren();
  show(
    "refusal",
    card(
      title,
      h("p", { "data-reason": reason }, say(reason)),
      retry && actions(retry),
      (code || redirect) && h("p", {}, say("turned_away")),
      wayBack({ code, redirect }),
      extras,
    ),
  );
}

function receipt({ score, payment }) {
  const row = (name, label, value) =>
    h("", {}, h("dt", {}, label), h("dd", { "data-amount": name }, value));
  const money = (name) =>
    row(name, say(`payment_${name}`), say("amount", { ...payment, amount: payment[name] }));
  const rows = [score != null && row("score", say("score"), points(score))];
  if (payment) rows.push(...["show_up", "bonus", "total"].map(money));
  return rows.some(Boolean) && h("dl.receipt", {}, rows);
}

export function endingCard(step, ...extras) {
  const content = card(
    say(`${step.ending}_title`),
    prose(step.html),
    step.erased && h("p", {}, say("erased"), " ", step.payment && say("erased_pay_kept")),
    receipt(step),
    wayBack(step),
    step.debrief &&
      h("section.debrief", {}, h("h2", {}, say("debrief_title")), prose(step.debrief)),
    extras,
  );
  content.dataset.ending = step.ending;
  return content;
}

export function wait(step, { answer, token }) {
  const next = actions(button("continue", say("continue"), () => answer({})));
  const untilOpen = new Date(step.opens_at) - Date.now();
  next.hidden = !step.open;
  // The server has the last word: this computer's clock may be wrong.
  if (!step.open && untilOpen < LONGEST_TIMER_MS)
    setTimeout(() => (next.hidden = false), Math.max(untilOpen, 5000));
  const times = { opens: dateAndTime(step.opens_at), closes: dateAndTime(step.closes_at) };
  const link = `${location.origin}${location.pathname}${location.search}#resume=${token}`;
  return card(
    say(step.open ? "wait_open_title" : "wait_title"),
    h("p", {}, say(step.open ? "wait_open" : "wait_opens", times)),
    next,
    copyBox("way-back", say("wait_link"), link),
    wayBack(step),
  );
}
