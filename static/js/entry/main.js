// Ties the entry screen together. Without this script the form still posts and saves.

import { showAsides } from "./asides.js";
import { guide, offer, offerClearing, say, showStatus } from "./bar.js";
import { Checks, snapshotOf } from "./checks.js";
import { ALT } from "./chords.js";
import { Edits, parseBlock } from "./edits.js";
import { listenForHelp } from "./help.js";
import { listenToKeys } from "./keys.js";
import { focusOn, isStop } from "./moves.js";
import { offerDates } from "./offers.js";
import { Saving } from "./saving.js";
import { Form, cellOf, rowOf } from "./sheet.js";
import { applySkips, dimSkipped, gateKeys, showMeaning, workOutSkips } from "./skips.js";
import { beeper } from "./sound.js";
import { showNamesakes } from "./staff.js";
import { Sync } from "./sync.js";

const byId = (id) => document.getElementById(id);
const afterPaint = (work) => requestAnimationFrame(() => setTimeout(work));

class Screen {
  constructor(element, data) {
    this.element = element;
    this.form = new Form(data.form, element);
    // Any property of a form is first looked for among its inputs, so a key or a check asks for none.
    this.action = element.getAttributeNode("action");
    this.stranded = element.getElementsByClassName("stranded");
    this.controls = element.querySelectorAll(':is(input, select)[name^="_"]');
    this.gates = gateKeys(data.form);
    this.beep = beeper(byId("sound"));
    this.checks = new Checks(this.form, data.judged, this.beep);
    this.saving = new Saving(this, data.draft);
    this.edits = new Edits(this.form, (cell) => this.edited(cell));
    this.sync = new Sync({
      collect: () => this.collect(),
      address: () => this.address(),
      answered: (result, snapshot) => this.answered(result, snapshot),
      status: (state, count) => showStatus(state, count, this.rival, this.news),
      // The page that the server answers with says why, and shows nothing of the form.
      outOfReach: () => this.saving.submit("resume"),
    });
    element.classList.add("live");
    showStatus(byId("draft-status").dataset.state, 0);
    this.refresh();
    this.checks.reach(this.form.shape.cells.findLast((cell) => cell.text));
    this.checks.receive(data.check, snapshotOf(this.form));
    this.listen();
    this.start(data.focus);
    afterPaint(() => element.classList.add("measured"));
  }

  start(path) {
    const linked = byId(location.hash.slice(1)) ?? byId(`item-${path}`);
    if (linked && this.goTo(linked)) return;
    const refused = this.checks.shown.some(({ state }) => state === "refused");
    const worst = byId("findings")?.querySelector("li");
    const reason = worst && byId("reason")?.value ? null : byId("reason");
    const question = byId("declined") && !refused && (byId("declined").querySelector("input") ?? reason);
    const attention = question || (worst?.querySelector(".confirm") ?? worst?.querySelector("a"));
    const stops = this.form.shape.cells.filter(isStop);
    if (attention) attention.focus({ preventScroll: attention === reason });
    else focusOn(stops.find((cell) => !cell.text && !this.checks.judged) ?? stops[0]);
  }

  goTo(target) {
    return focusOn(cellOf(target) ?? cellOf(target.querySelector('input[id^="item-"], textarea')));
  }

  /** The cells are read once, for the snapshot too. */
  collect() {
    const snapshot = snapshotOf(this.form);
    const fields = {};
    snapshot.order.forEach((member, place) => {
      if (snapshot.texts[place]) fields[snapshot.paths[place]] = snapshot.texts[place];
      for (const [index, { id }] of member.rows?.entries() ?? []) fields[`${snapshot.paths[place]}.${index + 1}.id`] = id;
    });
    return { fields, snapshot };
  }

  address() {
    byId("focus").value = this.current?.input.isConnected ? this.current.path : "";
    const controls = Object.fromEntries([...this.controls]
      .filter(({ type, checked }) => type !== "checkbox" || checked)
      .map(({ name, value }) => [name, value]));
    return { url: this.action.value, controls };
  }

  refresh() {
    for (const member of this.form.flat()) member.grow?.();
    applySkips(this.form);
    this.form.shape.cells.forEach(showMeaning);
    offerDates(this.form);
    this.countStranded();
  }

  countStranded() {
    offerClearing(this.stranded.length);
  }

  typed(cell) {
    const { row } = cell;
    cell.typedAt = Date.now();
    showMeaning(cell);
    if (this.gates.has(cell.item.key) || cell.asked === false) {
      workOutSkips(row);
      // A day's gate dims whole columns, which takes a frame of its own. The key shows first.
      afterPaint(() => {
        dimSkipped(row);
        this.countStranded();
      });
    }
    for (let { segment } = row; segment; segment = segment.row.segment) {
      const added = segment.grow();
      if (added) applySkips(added);
    }
    this.checks.typedIn(cell);
    this.sync.changed(cell);
  }

  edited(cell) {
    this.edits.fresh = false;
    this.refresh();
    if (cell?.input.isConnected) focusOn(cell);
    if (!this.checks.furthest?.input.isConnected) this.checks.furthest = cell;
    offer("undo", this.edits.last && `${this.edits.last.name} (${ALT}+Z)`);
    this.checks.draw();
    this.sync.changed({});
    this.sync.soon();
  }

  /** Show how the server read a cell, unless she has typed something else there since. */
  respell(cell) {
    if (cell.reading?.of !== cell.input.value) return;
    cell.input.value = cell.reading.text;
    showMeaning(cell);
    if (this.gates.has(cell.item.key)) applySkips(cell.row);
  }

  /** Her ID was corrected, or the form was moved, while the page was open. */
  readdress({ was, now, said, url, page }) {
    const link = this.element.querySelector(".entry-head a");
    const typed = byId("item-A1");
    this.readdressed = said;
    this.action.value = url;
    this.saving.field("_opened_as").value = now;
    if (typed?.value === was) typed.value = now;
    link.href = page;
    link.firstElementChild.textContent = now;
    document.title = document.title.replace(was, now);
  }

  answered(result, snapshot) {
    this.rival = result.rival;
    if (result.readdressed) this.readdress(result.readdressed);
    this.news = result.hindrance || this.readdressed;
    this.saving.answered(result);
    for (const cell of this.checks.receive(result, snapshot)) this.respell(cell);
    showAsides(result, snapshot);
    showNamesakes(this.controls, result.namesakes);
    offerDates(this.form);
    const cell = cellOf(document.activeElement);
    if (cell && !this.complaint) guide(cell, this.checks.about(cell));
  }

  entered(cell) {
    this.current = cell;
    this.complaint = "";
    this.checks.reach(cell);
    this.checks.draw();
    guide(cell, this.checks.about(cell));
  }

  left(cell) {
    const typed = this.checks.typingIn === cell;
    this.checks.left();
    this.respell(cell);
    // After the focus has moved and been painted: the draft says where she is, and delays no frame.
    if (typed) afterPaint(() => this.saving.leaving || this.sync.soon());
  }

  complain(message, state = "refused") {
    this.complaint = message;
    if (message) say(message, state);
  }

  reachEnd() {
    this.checks.judged = true;
    const next = byId("reason") ?? this.element.querySelector("[data-finish]");
    next.focus();
    this.arrivedByEnter = next.tagName === "BUTTON";
    this.checks.draw();
    if (this.arrivedByEnter) this.hintAtSaving();
  }

  hintAtSaving() {
    say("That was the last item. Press Space or Ctrl+Enter to save.");
  }

  clicked(event) {
    const remove = event.target.closest(".remove");
    const link = event.target.closest('a[href^="#item-"], a[href^="#section-"]');
    const target = link && (link.closest("#findings li")?.at?.input ?? byId(link.hash.slice(1)));
    if (remove) this.edits.remove(rowOf(remove));
    if (remove || (target && this.goTo(target))) event.preventDefault();
  }

  pasted(event) {
    const cell = cellOf(event.target);
    const text = event.clipboardData.getData("text/plain");
    const isBlock = cell?.item.kind === "text" ? text.includes("\t") : /[\t\n]/.test(text.replace(/[\r\n]+$/, ""));
    if (!cell?.inGrid || !isBlock) return;
    event.preventDefault();
    this.complain(this.edits.paste(cell, parseBlock(text)));
  }

  listen() {
    const on = (type, handler) => this.element.addEventListener(type, handler);
    const onCell = (type, handler) => on(type, ({ target }) => cellOf(target) && handler(cellOf(target)));
    on("input", ({ target }) => {
      this.edits.fresh = false;
      if (cellOf(target)) this.typed(cellOf(target));
      else if (target.name) this.sync.changed(target);
    });
    onCell("focusin", (cell) => this.entered(cell));
    onCell("focusout", (cell) => this.left(cell));
    on("focusout", () => { this.arrivedByEnter = false; });
    on("focusin", ({ target }) => document.documentElement.classList.toggle("in-bar", !!target.closest(".entry-bar")));
    on("click", (event) => this.clicked(event));
    on("paste", (event) => this.pasted(event));
    on("submit", (event) => {
      event.preventDefault();
      this.saving.submit(event.submitter?.value ?? "save", event.submitter?.dataset.ask);
    });
    byId("undo").addEventListener("click", () => this.complain(this.edits.undo()));
    byId("clear-skipped").addEventListener("click", () => this.edits.clearSkipped());
    byId("show-keys").addEventListener("click", () => byId("keys").showModal());
    addEventListener("online", () => this.sync.unsaved.size && this.sync.send());
    addEventListener("pagehide", () => this.saving.leaving || this.sync.part());
    addEventListener("beforeunload", (event) => {
      if (this.saving.leaving || !this.sync.unsaved.size) return;
      this.sync.send();
      event.preventDefault();
    });
    listenToKeys(this);
    listenForHelp(() => (this.current?.input.isConnected ? this.current : null));
  }
}

new Screen(byId("entry"), JSON.parse(byId("entry-data").textContent));
