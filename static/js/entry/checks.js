// Shows the server's findings, without moving the focus or anything on the page.

import { Cell } from "./sheet.js";

const STATES = ["refused", "error", "warning", "pending", "confirmed", "waived"];
const BLOCKING = STATES.slice(0, 3);
const MOST_LISTED = 60;

function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Each cell's path and text now. An answer is read against this: rows may move before it comes. */
export function snapshotOf(form) {
  const { order } = form.shape;
  return { order, paths: order.map((member) => member.path), texts: order.map((member) => member.input?.value) };
}

export class Checks {
  /** `judged`: she has tried to save, so every finding shows, reached or not. */
  constructor(form, judged, onRefusal) {
    Object.assign(this, { form, judged, onRefusal, findings: [], shown: [], furthest: null, typingIn: null });
    this.list = document.getElementById("live-findings");
    this.count = document.getElementById("live-count");
    this.saved = [...document.querySelectorAll("#findings li")];
    this.marked = [...form.element.querySelectorAll(".said")].map((said) => said.closest(".line"));
  }

  reach(cell) {
    if (this.form.placeOf(cell) > this.form.placeOf(this.furthest)) this.furthest = cell;
  }

  /** Take a check's result. Returns the cells that now show how their typing was read. */
  receive({ findings, read = {} }, { order, paths, texts }) {
    const memberAt = (path) => (path ? order[paths.indexOf(path)] : undefined);
    const unchanged = (member) => member.input?.value === texts[order.indexOf(member)];
    this.findings = findings
      .map((finding) => ({
        ...finding,
        at: memberAt(finding.path),
        awaits: memberAt(finding.awaits),
        evidence: finding.evidence.map((path) => memberAt(path)?.row),
      }))
      .filter(({ at }) => at && unchanged(at));
    for (const item of this.saved) {
      item.at ??= memberAt(item.dataset.path);
      const stands = this.findings.some(({ at, rule }) => at === item.at && rule === item.dataset.rule);
      if (item.at && unchanged(item.at)) item.classList.toggle("mended", !stands);
    }
    const respelt = [];
    for (const [path, text] of Object.entries(read)) {
      const cell = memberAt(path);
      if (!cell || !unchanged(cell)) continue;
      cell.reading = { of: cell.input.value, text };
      if (cell.input !== document.activeElement) respelt.push(cell);
    }
    this.draw();
    return respelt;
  }

  /** What was said of a cell no longer holds once she types in it. */
  typedIn(cell) {
    this.typingIn = cell;
    if (!this.findings.some(({ at }) => at === cell)) return;
    this.findings = this.findings.filter(({ at }) => at !== cell);
    this.draw();
  }

  left() {
    this.typingIn = null;
  }

  due() {
    const { form } = this;
    const frontier = this.judged ? Infinity : form.placeOf(this.furthest);
    const passed = (member) => form.placeOf(member) < frontier;
    return this.findings.filter(({ at, awaits }) => (
      form.placeOf(at) >= 0 && at !== this.typingIn && (passed(at) || at.text || at.asked === false)
      && (!awaits || passed(awaits))
    ));
  }

  draw() {
    const before = this.shown;
    this.shown = this.due();
    const same = (a, b) => a.at === b.at && a.message === b.message && a.state === b.state;
    const fresh = this.shown.filter((finding) => !before.some((old) => same(old, finding)));
    const counted = new Set(this.shown.flatMap(({ evidence }) => evidence));
    for (const row of before.flatMap(({ evidence }) => evidence)) row?.element.classList.remove("counted");
    for (const row of counted) row?.element.classList.add("counted");
    if (this.drawn && !fresh.length && before.length === this.shown.length) return;
    this.wipe();
    for (const finding of this.shown) this.mark(finding);
    this.drawList();
    if (this.drawn && fresh.length) {
      document.getElementById("announcer").textContent = fresh[0].message;
      if (fresh.some(({ state }) => state === "refused")) this.onRefusal();
    }
    this.drawn = true;
  }

  wipe() {
    for (const line of this.marked) {
      line.querySelector(".note").replaceChildren();
      for (const input of line.querySelectorAll("input, textarea")) {
        input.classList.remove(...STATES.map((state) => `is-${state}`));
        input.removeAttribute("aria-invalid");
        input.removeAttribute("title");
      }
    }
    this.marked = [];
  }

  mark({ at, state, text, message }) {
    this.marked.push(at.line);
    const said = element("span", `said is-${state}`, text);
    said.title = message;
    at.line.querySelector(".note").append(said, " ");
    if (!at.input || at.input.title) return;
    at.input.classList.add(`is-${state}`);
    at.input.title = text;
    if (BLOCKING.includes(state)) at.input.ariaInvalid = "true";
  }

  drawList() {
    this.count.textContent = this.shown.length ? `· ${this.shown.length}` : "· nothing so far";
    this.list.replaceChildren(...this.shown.slice(0, MOST_LISTED).map(({ at, state, message }) => {
      const link = element("a", `said is-${state}`, message);
      link.href = `#item-${at.path}`;
      const item = document.createElement("li");
      item.append(link);
      return item;
    }));
  }

  about(cell) {
    return this.shown.find(({ at }) => at === cell);
  }

  /** The cell of the next finding after this one, going round. */
  after(cell) {
    const cells = this.shown.map(({ at }) => (at instanceof Cell ? at : at.rows[0].cells[0]));
    return cells.find((each) => this.form.placeOf(each) > this.form.placeOf(cell)) ?? cells[0];
  }
}
