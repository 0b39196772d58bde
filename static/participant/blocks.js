// The screens that open a block.

import { actions, button, card, h } from "./dom.js";
import { useStartKey } from "./keys.js";
import { machineRow } from "./machines.js";
import { prose } from "./media.js";
import { robotStage } from "./robot.js";
import { say, study } from "./study.js";

export const blockTitle = (step) =>
  say(step.practice ? "practice_title" : step.blocks > 1 ? "block_title" : "game_title", step);

function greeting(robot) {
  const usual = say(robot.again ? "robot_again" : "robot_hello", { robot: robot.name });
  return robotStage(robot, robot.greeting ?? usual);
}

export function block(step, { answer }) {
  const { robot, robots = robot ? [robot] : [], shortlist, start_key: startKey } = step;
  const start = () => answer({});
  useStartKey(startKey, start);
  // Bare letters may give way to each trial's own options.
  const isLettered = study.history === "none" && study.arms.every((name) => name.length === 1);
  const hasPreview = shortlist || study.pictures || !isLettered;
  const notes = [
    say("block_note", step),
    step.practice && say("practice_note"),
    !robot && say("block_alone"),
  ];
  return card(
    blockTitle(step),
    prose(step.html),
    h("p", {}, notes.filter(Boolean).join(" ")),
    h(robots.length > 1 ? ".cast.several" : ".cast", {}, robots.map(greeting)),
    hasPreview && machineRow(step),
    shortlist &&
      h(
        "p.notice",
        {},
        "★ ",
        say("shortlist_note", { arms: shortlist.map((arm) => study.arms[arm]).join(", ") }),
      ),
    startKey && h("p.notice", { "data-start-key": startKey }, say("start_key")),
    (!startKey || study.test_run) && actions(button("continue", say("start"), start)),
  );
}

export function elicit(step, { answer, draft }) {
  const picked = new Set(draft.saved);
  const error = h("p.error", { role: "alert" });
  const reflect = () =>
    [...row.children].forEach((each, arm) => each.setAttribute("aria-pressed", picked.has(arm)));
  const row = machineRow(step, (arm) => {
    if (!picked.delete(arm)) picked.add(arm);
    draft.save([...picked]);
    reflect();
    error.replaceChildren();
  });
  reflect();
  const submit = () =>
    picked.size ? answer({ arms: [...picked] }) : (error.textContent = say("answer_needed"));
  return card(
    say("elicit_title"),
    h("p", {}, say("elicit_note")),
    row,
    error,
    actions(button("continue", say("continue"), submit)),
  );
}
