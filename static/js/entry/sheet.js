// The form on the page as a tree of rows, segments and cells, kept in step with the DOM.

const cellsByInput = new WeakMap();
const rowsByElement = new WeakMap();

export const cellOf = (input) => cellsByInput.get(input);
export const rowOf = (element) => rowsByElement.get(element.closest("tr, .block"));

const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

/** The server leaves a # in a number where the position of the outermost row goes. */
const onPaper = (number, path) => number.replace("#", path.split(".")[1]);

// crypto.randomUUID is missing on a plain HTTP page.
const newId = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

export class Cell {
  constructor(row, item, input) {
    Object.assign(this, { row, item, input, path: input.name, asked: true });
    this.line = input.closest(".line");
    this.meaning = input.parentElement.querySelector(".meaning");
    cellsByInput.set(input, this);
  }

  get text() { return this.input.value.trim(); }
  get number() { return onPaper(this.item.number, this.path); }
  get inGrid() { return this.line.tagName === "TR"; }
}

export class Segment {
  constructor(row, item, element) {
    Object.assign(this, { row, item, element, asked: true });
    this.line = element.querySelector(".segment-head");
    this.body = element.querySelector(".rows");
    this.rows = [...this.body.children].map((child) => new Row(item.rows, child, this));
  }

  get path() { return this.row.prefix + this.item.key; }
  get pattern() { return `${this.row.segment?.pattern ?? ""}${this.item.key}.`; }
  get full() { return this.rows.length >= this.item.most; }

  newRow() {
    const template = document.querySelector(`template[data-pattern="${this.pattern}"]`);
    return new Row(this.item.rows, document.importNode(template.content, true).firstElementChild, this);
  }

  insert(index, row = this.newRow()) {
    this.body.insertBefore(row.element, this.rows[index]?.element ?? null);
    this.rows.splice(index, 0, row);
    this.renumber(index);
    return row;
  }

  remove(row) {
    const { index } = row;
    this.rows.splice(index, 1);
    row.element.remove();
    this.renumber(index);
  }

  /** Keep one empty row at the end while there is room. Returns it, if it is new. */
  grow() {
    const last = this.rows.at(-1);
    return !this.full && !last?.blank ? this.insert(this.rows.length) : null;
  }

  renumber(from = 0) {
    this.row.form.changedShape();
    this.element.id = `item-${this.path}`;
    for (const row of this.rows.slice(from)) row.rename();
  }
}

export class Row {
  constructor(items, element, segment = null) {
    Object.assign(this, { element, segment });
    rowsByElement.set(element, this);
    const own = (selector) => [...element.querySelectorAll(selector)].filter(
      (found) => (found.parentElement.closest("tr, .block, form") === element),
    );
    const inputs = own('input[id^="item-"], textarea');
    const segments = own(".segment");
    this.members = items.map((item) => (
      item.rows ? new Segment(this, item, segments.shift()) : new Cell(this, item, inputs.shift())
    ));
    this.cells = this.members.filter((member) => member instanceof Cell);
    this.segments = this.members.filter((member) => member instanceof Segment);
    if (segment) {
      [this.idInput] = own('input[type="hidden"]');
      // With an id from the start, a row keeps its confirmations wherever it is moved.
      this.idInput.value ||= newId();
      this.id = this.idInput.value;
      [this.removeButton] = own(".remove");
      [this.position] = own(".position");
    }
  }

  get form() { return this.segment?.row.form ?? this; }
  get index() { return this.segment.rows.indexOf(this); }
  get prefix() { return this.segment ? `${this.segment.path}.${this.index + 1}.` : ""; }

  get name() {
    const own = `${this.segment.item.rowLabel} ${this.index + 1}`;
    return this.segment.row.segment ? `${this.segment.row.name}, ${own}` : capitalized(own);
  }

  get blank() {
    return this.cells.every((cell) => !cell.text || cell.text === "-2")
      && this.segments.every((segment) => segment.rows.every((row) => row.blank));
  }

  /** The cell with that key in this row, or in one above it. */
  gate(key) {
    return this.cells.find((cell) => cell.item.key === key) ?? this.segment?.row.gate(key);
  }

  rename() {
    const { prefix, name } = this;
    this.position.textContent = this.index + 1;
    this.idInput.name = `${prefix}id`;
    this.removeButton.value = `remove:${prefix.slice(0, -1)}`;
    this.removeButton.ariaLabel = `Remove ${name}`;
    for (const cell of this.cells) {
      const { input, item } = cell;
      cell.path = prefix + item.key;
      input.name = cell.path;
      input.id = `item-${input.name}`;
      input.ariaLabel = `${name}, ${`${cell.number} ${item.label}`.trim()}`;
    }
    for (const number of this.element.querySelectorAll("[data-number]")) number.textContent = onPaper(number.dataset.number, prefix);
    for (const segment of this.segments) segment.renumber();
  }

  /** Every cell and segment in the order of the paper. A segment comes after its own rows. */
  flat(into = []) {
    for (const member of this.members) {
      for (const row of member.rows ?? []) row.flat(into);
      into.push(member);
    }
    return into;
  }

  allCells() { return this.flat().filter((member) => member instanceof Cell); }
}

export class Form extends Row {
  changedShape() {
    this.known = null;
  }

  /** Where everything is. It is worked out once for each arrangement of the rows. */
  get shape() {
    if (!this.known) {
      const order = this.flat();
      this.known = { order, cells: order.filter((member) => member instanceof Cell) };
      order.forEach((member, place) => { member.place = place; });
    }
    return this.known;
  }

  /** A member's place in the order of the paper; -1 once its row has been removed. */
  placeOf(member) {
    const { order } = this.shape;
    return member && order[member.place] === member ? member.place : -1;
  }
}
