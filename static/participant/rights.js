// The footer: a copy of the consent form, and withdrawal.

import { request } from "./api.js";
import { actions, button, byId, h, prose } from "./dom.js";
import { say, study } from "./study.js";

async function saveConsent(token) {
  const agreed = token ? await request("consent", undefined, token) : { html: study.html.consent };
  if (agreed.error) return;
  const record =
    token && say("consent_record", { participant: agreed.participant, time: agreed.consented_at });
  const page = h(
    "html",
    { lang: study.language, dir: document.dir },
    h("head", {}, h("meta", { charset: "utf-8" }), h("title", {}, say("title"))),
    h("body", {}, h("h1", {}, say("title")), prose(agreed.html), h("p", {}, record)),
  );
  const file = new Blob(["<!doctype html>", page.outerHTML], { type: "text/html" });
  h("a", { href: URL.createObjectURL(file), download: `consent-${study.name}.html` }).click();
}

function confirmWithdrawal(withdraw) {
  const choice = (action, erase) =>
    button(
      action,
      say(`withdraw_${action}`),
      ({ detail }) => {
        if (detail > 1) return; // The rest of a double click that opened the dialog.
        dialog.close();
        if (action !== "cancel") withdraw(erase);
      },
      "plain",
    );
  const dialog = h(
    "dialog.card",
    { "aria-labelledby": "leaving", onclose: () => dialog.remove() },
    h("h2", { id: "leaving", tabindex: -1, autofocus: "" }, say("withdraw_title")),
    h("p", {}, say("withdraw_text")),
    actions(choice("keep", false), choice("erase", true), choice("cancel")),
  );
  document.body.append(dialog);
  dialog.showModal();
}

export function offerConsentCopy(token) {
  byId("footer").replaceChildren(
    button("save-consent", say("consent_copy"), () => saveConsent(token), "quiet"),
  );
}

export function offerRights(step, token, withdraw) {
  if (step.erased) return byId("footer").replaceChildren();
  offerConsentCopy(token);
  if (step.kind === "end") return;
  byId("footer").append(
    button("withdraw", say("withdraw"), () => confirmWithdrawal(withdraw), "quiet"),
  );
}
