// The way in: reads the link, then resumes a run or asks for consent.

import { attempt, request } from "./api.js";
import { actions, button, card, h, lock, prose, show, sleep } from "./dom.js";
import { endingCard, showRefusal } from "./endings.js";
import { memoryOf } from "./memory.js";
import { offerConsentCopy } from "./rights.js";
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
  else if (reply.error !== "bad_token") showRefusal(reply.error);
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
  if (reply.error !== "study_changed") return showRefusal(reply.error);
  useStudy(reply.study);
  askConsent(say("consent_changed"));
}

function decline() {
  lock();
  const ending = { ...study.no_consent, ending: "no_consent" };
  const id = link.external_id;
  if (!id && ending.redirect?.includes("{id}")) ending.redirect = null;
  ending.redirect &&= ending.redirect.replaceAll("{id}", encodeURIComponent(id));
  show(
    "end",
    endingCard(
      ending,
      button("back", say("withdraw_cancel"), () => askConsent(), "quiet"),
    ),
  );
}

function askConsent(notice) {
  offerConsentCopy();
  const answers = actions(
    button("agree", say("consent_agree"), enrol),
    button("decline", say("consent_decline"), decline, "plain"),
  );
  const note = notice && h("p.notice", { role: "alert" }, notice);
  show("consent", card(say("consent_title"), note, prose(study.html.consent), answers));
}

async function takeSeat() {
  const body = { seat: link.seat };
  let seat;
  for (let waited = false; ; waited = true) {
    seat = await request(seatPath, body);
    if (seat.error) return showRefusal("not_invited");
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
    const waiting = h("p", {}, say("waiting", { seat: seat.name }));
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
    else return showRefusal("bad_token");
    return (await resume()) || showRefusal("bad_token");
  }
  if (link.seat) return takeSeat();
  if (await resume()) return;
  const { external_id: id, submission_id: submission, invitation } = link;
  if (UNFILLED.test([id, submission]) || (study.needs_id && !id && !invitation)) {
    return showRefusal("bad_link");
  }
  if (study.needs_invitation && !invitation) return showRefusal("not_invited");
  const mayBeInside = invitation || (id && submission) || memory.recall().request_id;
  if (setup.availability === "open" || mayBeInside) askConsent();
  else showRefusal(setup.availability);
}

// Neither a link that differs only after # nor a page restored by Back loads by itself.
addEventListener(
  "hashchange",
  () => /^#(invite|seat|resume)=/.test(location.hash) && location.reload(),
);
addEventListener("pageshow", (event) => event.persisted && location.reload());
arrive();
