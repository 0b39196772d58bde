// Screens that lead no further.

import { actions, announce, button, byId, card, h, prose, show } from "./dom.js";
import { points, say } from "./study.js";

const UNAVAILABLE = ["paused", "closed", "full"];
const EXPLAINED = [...UNAVAILABLE, "bad_link", "not_invited", "already_enrolled", "bad_token"];

export function showRefusal(error) {
  const reason = EXPLAINED.includes(error) ? error : "problem";
  const title = say(UNAVAILABLE.includes(reason) ? "unavailable_title" : "problem_title");
  const retry =
    ["problem", "paused"].includes(reason) &&
    button("retry", say("try_again"), () => location.reload());
  if (reason !== "problem") byId("footer").replaceChildren();
  show(
    "refusal",
    card(title, h("p", { "data-reason": reason }, say(reason)), retry && actions(retry)),
  );
}

function codeBox(code) {
  const text = h("code", { id: "code", dir: "ltr" }, code);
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
  return h(".code", {}, h("p", {}, h("span.small", {}, say("code")), text), copy);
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
    step.erased && h("p", {}, say("erased")),
    receipt(step),
    step.code && codeBox(step.code),
    step.redirect && [
      h("p", {}, say("redirect_note")),
      actions(
        h(
          "a.primary",
          { href: step.redirect, rel: "noreferrer", "data-action": "redirect" },
          say("redirect"),
        ),
      ),
    ],
    extras,
  );
  content.dataset.ending = step.ending;
  return content;
}
