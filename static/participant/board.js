// A trial's screen, and what can be put on it. trial.js says when.

import { blockTitle } from "./blocks.js";
import { announce, h, heading, main, sleep } from "./dom.js";
import { machineRow, mark } from "./machines.js";
import { exhibit, playOut } from "./media.js";
import { pointAt, robotFigure, robotStage } from "./robot.js";
import { armName, points, room, say } from "./study.js";

const NEVER = new Promise(() => {});

export class Board {
  // `lastOutcome` is a sentence on the round before.
  constructor(step, lastOutcome) {
    this.step = step;
    this.onMachine = null;
    this.row = machineRow(step, (arm) => this.onMachine?.(arm));
    // An earlier step of this trial leaves its stimulus as it was: played, or already hidden.
    const earlier = step.continues && main.querySelector(this.selector() + " .stimulus");
    this.isStimulusNew = Boolean(!earlier && step.stimulus);
    this.stimulus = earlier || (step.stimulus && exhibit(step.stimulus, "stimulus"));
    this.stage = step.robot && robotStage(step.robot);
    this.words = this.stage?.querySelector(".words");
    this.words?.setAttribute("id", "speech");
    this.stage?.classList.toggle("roomy", ["picture", "clip"].includes(step.advice_shown?.kind));
    this.prompt = h("p", { id: "prompt" });
    this.controls = h(".choices");
    this.timer = h(".timer", { "aria-hidden": true }, h("span"));
    this.score = h("b", { id: "score", dir: "ltr" }, step.score != null && points(step.score));
    this.outcome = h("p.small", { id: "outcome" }, lastOutcome);
    const advisers =
      !step.robot && step.may_ask && h(".advisers", {}, step.may_ask.map(robotFigure));
    const hasButtons = step.kind === "offer" || (step.robot && step.response !== "direct");
    this.controls.classList.toggle("reserved", Boolean(hasButtons || step.stake || step.certainty));
    this.node = h(
      ".board",
      { "data-block": step.block, "data-trial": step.trial },
      this.timer,
      h(
        ".status",
        {},
        h("", {}, h("p.small", {}, blockTitle(step)), heading(say("round", step))),
        step.score != null && h("p.score", {}, say("score"), " ", this.score),
      ),
      h(".scene", {}, this.stimulus, this.stage, advisers),
      this.row,
      h(".panel", {}, this.prompt, this.controls),
      this.outcome,
    );
    const { classList } = this.stimulus || h("");
    this.node.classList.toggle("has-stimulus", classList.contains("stimulus"));
    this.node.classList.toggle(
      "has-scenery",
      classList.contains("picture") || classList.contains("clip"),
    );
    this.allow(() => false);
  }

  selector() {
    return `[data-block="${this.step.block}"][data-trial="${this.step.trial}"]`;
  }

  set phase(name) {
    this.node.dataset.phase = name;
  }

  // Whatever waits on a board that has left the screen, as after a withdrawal, stops there.
  async during(promise) {
    const value = await promise;
    return this.node.isConnected ? value : NEVER;
  }

  async hold(ms) {
    if (ms > 0) await this.during(sleep(ms));
  }

  machine(arm) {
    return this.row.children[arm];
  }

  allow(isPlayable) {
    [...this.row.children].forEach((machine, arm) => {
      if (machine.matches("button")) machine.setAttribute("aria-disabled", !isPlayable(arm));
    });
  }

  // Puts up the question of the moment, and the buttons that answer it.
  ask(words, ...controls) {
    if (this.controls.contains(document.activeElement))
      this.node.querySelector("h1").focus({ preventScroll: true });
    this.prompt.textContent = words;
    this.controls.replaceChildren(...controls);
  }

  speak(words, ...more) {
    if (!this.stage) return;
    this.words.textContent = words;
    this.words.classList.remove("brief");
    while (this.words.nextSibling) this.words.nextSibling.remove();
    this.words.after(...more.filter(Boolean));
  }

  // Gives the advice, after any sound or clip that goes with it. Returns it in words.
  async advise({ recommended: arm, say: line, confidence, advice_shown: shown }, usualKey) {
    const figure = shown && exhibit(shown, "advice");
    if (["sound", "clip"].includes(shown?.kind)) {
      this.speak("", figure);
      await this.during(playOut(figure));
    }
    const name = armName(this.step, arm);
    const usual = say(usualKey, { arm: name });
    const percent = confidence == null ? null : Math.round(100 * confidence);
    const sureness =
      percent !== null && !/\d\s?%/.test(line ?? "") && say("robot_confidence", { percent });
    this.speak(
      line ?? usual,
      sureness && h("span.confidence", {}, sureness),
      shown?.kind !== "sound" && figure,
    );
    this.words?.classList.toggle("brief", !line);
    mark(this.machine(arm), "advised");
    if (this.stage) pointAt(this.stage.firstChild, this.machine(arm));
    const aloud = [line ?? usual, sureness].filter(Boolean).join(" ");
    await this.during(room.speak?.(this.step, "advice", aloud, this.step.recommended == null));
    // A line of the study's own need not name the arm, and the pointing cannot be heard.
    return [line, usual, sureness, shown?.text].filter(Boolean).join(" ");
  }

  nudge() {
    this.prompt.animate({ background: ["#ffe08a", "transparent"] }, 700);
    announce(this.prompt.textContent);
  }
}
