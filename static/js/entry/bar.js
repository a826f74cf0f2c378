// The bar at the foot of the page: help for the item in hand, and the state of the draft.

import { ALT } from "./chords.js";
import { codeButtons } from "./help.js";

const byId = (id) => document.getElementById(id);
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const STATUS = {
  idle: () => "Your typing is kept as a draft as you go.",
  saving: () => "Saving the draft…",
  saved: () => "✓ Draft saved",
  offline: (count) => `✕ Offline: ${plural(count, "value")} not saved yet. Keep typing; it will catch up.`,
  unavailable: (count) => `✕ The database is unavailable: ${plural(count, "value")} not saved yet. Keep typing; it will catch up.`,
  "turned-down": (count) => `✕ The server turned the draft down: ${plural(count, "value")} not saved. Press Save to see why.`,
  "out-of-reach": () => "✕ You cannot go on with this form. The draft is saved.",
  "signed-out": () => "✕ Your login has ended. The draft is saved, but checks have stopped.",
};

export function showStatus(state, count, rival = false, news = "") {
  const line = byId("draft-status");
  line.dataset.state = state;
  const also = rival ? " Another tab has this form too; each keeps its own draft." : "";
  line.textContent = `${STATUS[state](count)}${news ? ` · ${news}` : also}`;
  line.classList.toggle("has-news", Boolean(news));
  byId("log-in").hidden = state !== "signed-out";
}

export function say(text, state) {
  const guide = byId("guide");
  guide.className = state ? `said is-${state}` : "";
  guide.textContent = text;
  guide.title = text;
}

export function guide(cell, finding) {
  if (finding) {
    const next = finding.state === "warning" ? " If it is right, you will be asked for a reason when you save." : "";
    return say(finding.message + next, finding.state);
  }
  const { item } = cell;
  const offer = cell.offer && !cell.text && `+ takes ${cell.offer}`;
  const hint = !Object.keys(item.codes).length && item.hint;
  const parts = (cell.asked === false ? ["skipped"] : [offer, hint, ...codeButtons(cell), item.help]).filter(Boolean);
  const line = document.createElement("p");
  line.append(`${cell.number} ${item.label}`, ...parts.flatMap((part, index) => [index ? " · " : "  —  ", part]));
  for (const button of line.children) button.tabIndex = -1;
  // A check may answer in the middle of a click, which needs its button to stay.
  if (byId("guide").textContent === line.textContent) return undefined;
  say(line.textContent);
  return byId("guide").replaceChildren(...line.childNodes);
}

export function offer(id, text) {
  const button = byId(id);
  button.hidden = !text;
  if (text) button.textContent = text;
}

export const offerClearing = (count) => (
  offer("clear-skipped", count && `Clear ${plural(count, "skipped answer")} (${ALT}+K)`)
);
