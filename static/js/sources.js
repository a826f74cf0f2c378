// @ts-check
// The pages of a source document, beside a form. No key or click here moves the focus.

import { composing, familyOf, nameKeys, nameOf } from "./entry/chords.js";

/** @param {string} selector */
const part = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const pane = part("#source");
const view = part(".source-view");
const paper = part(".source-paper");
const absent = part("#source-absent");
const image = /** @type {HTMLImageElement} */ (part(".source-paper img"));
/** @type {string[]} */
const pages = JSON.parse(part("#source-pages").textContent ?? "[]");

const ZOOMS = [1, 1.4, 2, 2.8, 4];
const RETRY_MILLISECONDS = 2000;
const MOST_TRIES = 45;
// Saving loads the page again, and she should find the paper as she left it.
const MEMORY = `source ${pages[0]}`;
/** @type {{ page: number, zoom: number, turns: Record<number, number>, hidden: boolean }} */
const state = { page: 0, zoom: 0, turns: {}, hidden: false, ...JSON.parse(sessionStorage.getItem(MEMORY) ?? "{}") };
let tries = 0;
let retry = 0;

function fit() {
  if (!image.naturalWidth) return;
  const turns = state.turns[state.page] ?? 0;
  const shape = image.naturalWidth / image.naturalHeight;
  paper.classList.add("fitted");
  paper.style.width = `${100 * ZOOMS[state.zoom]}%`;
  paper.style.aspectRatio = String(turns % 2 ? 1 / shape : shape);
  image.style.width = `${turns % 2 ? 100 * shape : 100}%`;
  image.style.rotate = `${90 * turns}deg`;
}

function load() {
  clearTimeout(retry);
  image.src = pages[state.page];
}

function failed() {
  paper.hidden = true;
  absent.hidden = false;
  const waiting = ++tries < MOST_TRIES;
  absent.textContent = waiting ? "This page is not ready yet. It will show here once it is drawn." : "This page cannot be shown. Look at the form's source documents.";
  if (waiting) retry = setTimeout(load, RETRY_MILLISECONDS);
}

/** @param {number} page */
function turnTo(page) {
  state.page = Math.max(0, Math.min(pages.length - 1, page));
  const place = `Page ${state.page + 1} of ${pages.length}`;
  part("#source-place").textContent = place;
  image.alt = `${place} of the source document`;
  if (image.getAttribute("src") === pages[state.page]) return;
  tries = 0;
  view.scrollTo(0, 0);
  load();
}

/** @param {number} step */
function zoom(step) {
  const before = ZOOMS[state.zoom];
  const { scrollLeft, scrollTop } = view;
  state.zoom = Math.max(0, Math.min(ZOOMS.length - 1, state.zoom + step));
  fit();
  const growth = ZOOMS[state.zoom] / before;
  view.scrollTo(scrollLeft * growth, scrollTop * growth);
}

function across() {
  const atEdge = view.scrollLeft + view.clientWidth >= view.scrollWidth - 1;
  view.scrollLeft = atEdge ? 0 : view.scrollLeft + view.clientWidth * 0.8;
}

/** @type {Record<string, () => unknown>} */
const ACTIONS = {
  previous: () => turnTo(state.page - 1),
  next: () => turnTo(state.page + 1),
  smaller: () => zoom(-1),
  larger: () => zoom(1),
  rotate() {
    state.turns[state.page] = ((state.turns[state.page] ?? 0) + 1) % 4;
    fit();
  },
  up: () => view.scrollBy(0, -view.clientHeight / 2),
  down: () => view.scrollBy(0, view.clientHeight / 2),
  across,
  hide: () => (state.hidden = document.documentElement.classList.toggle("source-hidden")),
};
/** @type {Record<string, string>} With Alt. The entry screen has I, K, N, X, Z and the digits. */
const KEYS = { q: "previous", w: "next", a: "smaller", s: "larger", r: "rotate", t: "up", g: "down", b: "across", v: "hide" };

/** @param {string | undefined} name */
function perform(name) {
  if (!name) return;
  ACTIONS[name]();
  sessionStorage.setItem(MEMORY, JSON.stringify(state));
}

document.addEventListener("keydown", (event) => {
  const name = !composing(event) && familyOf(event) === "alt" && KEYS[nameOf(event)];
  if (!name) return;
  event.preventDefault();
  perform(name);
});
pane.addEventListener("mousedown", (event) => event.preventDefault());
pane.addEventListener("click", ({ target }) => perform(/** @type {HTMLElement} */ (target).dataset.do));
paper.addEventListener("mousemove", ({ buttons, movementX, movementY }) => buttons === 1 && view.scrollBy(-movementX, -movementY));
image.addEventListener("error", failed);
image.addEventListener("load", () => {
  paper.hidden = false;
  absent.hidden = true;
  fit();
});

nameKeys(pane);
document.documentElement.classList.toggle("source-hidden", state.hidden);
turnTo(state.page);
if (image.complete && !image.naturalWidth) failed();
fit();
