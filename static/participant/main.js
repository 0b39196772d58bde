// The way in: reads the link, then resumes a run or asks for consent.

import { attempt, request } from "./api.js";
import { actions, button, card, h, lock, show, sleep } from "./dom.js";
import { endingCard, showRefusal } from "./endings.js";
import { MediaError, prose } from "./media.js";
import { memoryOf } from "./memory.js";
import { confirmWithdrawal, offerConsentCopy } from "./rights.js";
import { play } from "./run.js";
import { say, setup, study, useStudy } from "./study.js";

const UNFILLED = /[{}]|%\w+%/;

useStudy(setup.study);
const query = new URLSearchParams(location.search);
const secrets = new URLSearchParams(location.hash.slice(1));
const given = (parameters, name) => (name && parameters.get(name)?.trim()) || undefined;
const link = {
  external_id: given(query, study.id_parameter),
  submission_id: given(query, study.submission_parameter),
  ...Object.fromEntries(
    Object.entries(study.link_fields ?? {}).map(([field, name]) => [field, given(query, name)]),
  ),
  invitation: given(secrets, "invite"),
  seat: given(secrets, "seat"),
};
const enrolPath = `studies/${study.name}/participants`;
const seatPath = `studies/${study.name}/seat`;
let memory = memoryOf(link.invitation ?? link.external_id ?? "");

function begin(reply, reloaded) {
  memory.keep({ ...memory.recall(), token: reply.token });
  play(reply, memory, reloaded);
}

async function resume() {
  const { token, end } = memory.recall();
  if (!token) return false;
  const reply = await request("step", undefined, token);
  if (!reply.error) begin({ ...reply, token }, true);
  else if (reply.error !== "bad_token") showRefusal(reply);
  else if (end?.step.erased) play({ ...end, study }, memory, true);
  else {
    memory.forget();
    return false;
  }
  return true;
}

async function enrol() {
  lock();
  if (await resume()) return; // Another tab got there first.
  const random = crypto.getRandomValues(new Uint32Array(6)).join("-");
  const { request_id = `r${random}` } = memory.recall();
  memory.keep({ request_id });
  const reply = await request(enrolPath, {
    ...link,
    consent: true,
    version: study.version,
    request_id,
  });
  if (!reply.error) return begin(reply, reply.step.number > 1);
  memory.forget();
  if (reply.error === "not_started") return location.reload();
  if (reply.error !== "study_changed") return showRefusal(reply);
  useStudy(reply.study);
  askConsent(say("consent_changed"));
}

// The code and the redirect of someone who leaves without a run.
function wayOut() {
  const { code, redirect } = study.no_consent;
  const id = link.external_id;
  const isUsable = redirect && (id || !redirect.includes("{id}"));
  return { code, redirect: isUsable && redirect.replaceAll("{id}", encodeURIComponent(id)) };
}

const backToConsent = () => button("back", say("withdraw_cancel"), () => askConsent(), "quiet");

// Someone who agreed before, in another browser or tab, must not be told that nothing is stored.
function showStoredRun(token) {
  async function withdraw(erase) {
    lock();
    const run = await request("step", undefined, token);
    const reply = run.error ? run : await request("withdrawal", { erase }, token);
    if (reply.error) showRefusal(reply);
    else begin({ ...run, step: reply.step, token }, false);
  }
  function carryOn() {
    lock();
    memory.keep({ token });
    resume().then((found) => found || askConsent());
  }
  const ways = actions(
    button("withdraw-run", say("withdraw"), () => confirmWithdrawal(withdraw), "plain"),
    button("carry-on", say("carry_on"), carryOn, "plain"),
  );
  const words = h("p", {}, say(token ? "declined_run_stored" : "declined_run_elsewhere"));
  show("stored", card(say("stored_title"), words, token ? ways : backToConsent()));
}

async function decline() {
  lock();
  let { token } = memory.recall();
  let stored = Boolean(token);
  if (!stored && !link.seat && (link.external_id || link.invitation)) {
    ({ stored, token } = await request(`studies/${study.name}/decline`, link));
  }
  if (stored) return showStoredRun(token);
  const ending = { ...study.no_consent, ...wayOut(), ending: "no_consent" };
  show("end", endingCard(ending, backToConsent()));
}

// On a link without IDs, whoever finished last in this browser can get their code back.
function codeReminder() {
  const last = memory.lastEnding();
  const back = button("back", say("withdraw_cancel"), arrive, "quiet");
  const recall = () => show("end", endingCard(last, back));
  return last && button("last-code", say("last_code"), recall, "quiet");
}

function askConsent(notice) {
  offerConsentCopy();
  const answers = actions(
    button("agree", say("consent_agree"), enrol),
    button("decline", say("consent_decline"), decline, "plain"),
  );
  const note = notice && h("p.notice", { role: "alert" }, notice);
  show(
    "consent",
    card(say("consent_title"), note, prose(study.html.consent), answers, codeReminder()),
  );
}

// "Seat 1" in "You are at seat {seat}" would say the word twice.
function seatName(name) {
  const [, word, rest] = /^(\S+)\s+(.+)$/.exec(name) ?? [];
  const isSaid = word && study.text.waiting.toLowerCase().includes(`${word.toLowerCase()} {seat}`);
  return isSaid ? rest : name;
}

async function takeSeat() {
  const body = { seat: link.seat };
  let seat;
  for (let waited = false; ; waited = true) {
    seat = await request(seatPath, body);
    if (seat.error) return showRefusal({ error: "not_invited" });
    memory = memoryOf(`${link.seat}:${seat.turn}`);
    if (seat.occupied) {
      if (await resume()) break;
      // One try only: by a later one the seat could belong to someone who has not consented.
      const reply = await attempt(enrolPath, { ...body, consent: true });
      if (reply.token) {
        begin(reply, true);
        break;
      }
    } else if (seat.started) {
      if (!(await resume())) askConsent();
      break;
    }
    const waiting = h("p", {}, say("waiting", { seat: seatName(seat.name) }));
    if (!waited) show("waiting", card(say("waiting_title"), waiting, h(".dots")));
    await sleep(1500);
  }
  for (let turn = seat.turn; turn === seat.turn;) {
    await sleep(4000);
    turn = (await attempt(seatPath, body)).turn ?? turn;
  }
  memory.forget();
  location.reload();
}

async function arrive() {
  const token = given(secrets, "resume");
  if (token) {
    history.replaceState(null, "", location.pathname + location.search);
    if (/^[!-~]+$/.test(token)) memory.keep({ token });
    else return showRefusal({ error: "bad_token" });
    return (await resume()) || showRefusal({ error: "bad_token" });
  }
  if (link.seat) return takeSeat();
  if (await resume()) return;
  const { external_id: id, submission_id: submission, invitation } = link;
  if (UNFILLED.test([id, submission]) || (study.needs_id && !id && !invitation)) {
    return showRefusal({ error: "bad_link" });
  }
  if (study.needs_invitation && !invitation) return showRefusal({ error: "not_invited" });
  const mayBeInside = invitation || (id && submission) || memory.recall().request_id;
  if (setup.availability === "open" || mayBeInside) askConsent();
  else
    showRefusal(
      { error: setup.availability, ...(id && study.needs_id && wayOut()) },
      codeReminder(),
    );
}

// A fault of our own must not leave a dead screen. A browser extension's is not ours to report.
function showFault(error, source) {
  const isOurs = source?.includes(new URL(".", import.meta.url).href);
  if (error instanceof MediaError) showRefusal({ error: "media_failed" });
  else if (isOurs) showRefusal({ error: "problem" });
}
addEventListener("error", ({ error, filename }) => showFault(error, filename));
addEventListener("unhandledrejection", ({ reason }) => showFault(reason, reason?.stack));

// Neither a link that differs only after # nor a page restored by Back loads by itself.
addEventListener(
  "hashchange",
  () => /^#(invite|seat|resume)=/.test(location.hash) && location.reload(),
);
addEventListener("pageshow", (event) => event.persisted && location.reload());
arrive();
