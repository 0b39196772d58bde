// The footer: a copy of the consent form, and withdrawal.

import { request } from "./api.js";
import { actions, button, byId, h } from "./dom.js";
import { selfContained } from "./media.js";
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
    h("body", {}, h("h1", {}, say("title")), await selfContained(agreed.html), h("p", {}, record)),
  );
  const file = new Blob(["<!doctype html>", page.outerHTML], { type: "text/html" });
  h("a", { href: URL.createObjectURL(file), download: `consent-${study.name}.html` }).click();
}

export function confirmWithdrawal(withdraw) {
  const opener = document.activeElement;
  function close() {
    dialog.close?.();
    dialog.remove();
    document.body.classList.remove("covered");
    (opener.isConnected ? opener : byId("main")).focus({ preventScroll: true });
  }
  const choice = (action, erase) =>
    button(
      action,
      say(`withdraw_${action}`),
      ({ detail }) => {
        if (detail > 1) return; // The rest of a double click that opened the dialog.
        close();
        if (action !== "cancel") withdraw(erase);
      },
      "plain",
    );
  const title = h("h2", { id: "leaving", tabindex: -1, autofocus: "" }, say("withdraw_title"));
  const dialog = h(
    "dialog.card",
    {
      role: "alertdialog",
      "aria-labelledby": "leaving",
      onclose: () => dialog.isConnected && close(),
      onkeydown({ key }) {
        if (key === "Escape") close();
      },
    },
    title,
    h("p", {}, say("withdraw_text")),
    actions(choice("keep", false), choice("erase", true), choice("cancel")),
  );
  document.body.append(dialog);
  if (dialog.showModal) return dialog.showModal();
  // A browser without <dialog> shows it in place of the page.
  dialog.setAttribute("open", "");
  document.body.classList.add("covered");
  title.focus();
}

export function offerConsentCopy(token) {
  byId("footer").replaceChildren(
    button("save-consent", say("consent_copy"), () => saveConsent(token), "quiet"),
  );
}

export function offerRights(step, token, withdraw) {
  if (step.erased) return byId("footer").replaceChildren();
  // Buttons that were made anew on each step would lose a press that spans two.
  if (step.kind !== "end" && byId("footer").querySelector("[data-action=withdraw]")) return;
  offerConsentCopy(token);
  if (step.kind === "end") return;
  byId("footer").append(
    button("withdraw", say("withdraw"), () => confirmWithdrawal(withdraw), "quiet"),
  );
}
