// Changes to more than one cell: rows in and out, pasted blocks, clearing. Each can be undone.

import { stranded } from "./skips.js";

/** The cells of a block copied from a spreadsheet, which quotes those with a break or a tab. */
export function parseBlock(text) {
  const rows = [[]];
  const cell = /"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*)/y;
  const source = text.replace(/\r\n?/g, "\n").replace(/\n+$/, "");
  for (;;) {
    const [, quoted, plain] = cell.exec(source);
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    const separator = source[cell.lastIndex];
    if (!separator) return rows;
    if (separator === "\n") rows.push([]);
    cell.lastIndex += 1;
  }
}

export class Edits {
  /** `changed(cell)` is called after each edit, with the cell that should get the focus. */
  constructor(form, changed) {
    Object.assign(this, { form, changed, done: [] });
  }

  get last() { return this.done.at(-1); }

  record(name, undo, focus, obstacle = () => "") {
    this.done.push({ name, undo, obstacle });
    this.changed(focus);
    this.fresh = true; // until anything else is typed or done
  }

  /** Returns a message if the last edit cannot be undone. */
  undo() {
    const obstacle = this.last?.obstacle();
    if (this.last && !obstacle) this.changed(this.done.pop().undo());
    return obstacle;
  }

  /** Returns a message if the row cannot be inserted. */
  insertAbove(row) {
    const { segment } = row;
    const spare = segment.rows.at(-1);
    if (segment.full && (spare === row || !spare.blank)) {
      return `The limit is ${segment.item.most} rows.`;
    }
    if (segment.full) segment.remove(spare);
    this.changed(segment.insert(row.index).cells[0]);
    return "";
  }

  remove(row) {
    const { segment, index, name } = row;
    const column = row.cells.findIndex((cell) => cell.input === document.activeElement);
    segment.remove(row);
    segment.grow();
    const focus = (segment.rows[index] ?? segment.rows.at(-1)).cells[Math.max(column, 0)];
    if (row.blank) return this.changed(focus);
    const obstacle = () => (
      segment.full && !segment.rows.at(-1).blank ? `The limit is ${segment.item.most} rows. Empty the last one first.` : ""
    );
    return this.record(`Restore ${name}`, () => {
      if (segment.full) segment.remove(segment.rows.at(-1));
      return segment.insert(Math.min(index, segment.rows.length), row).cells[0];
    }, focus, obstacle);
  }

  /** Set cells to new texts. Undoing leaves alone any cell that has been retyped since. */
  overwrite(name, texts, focus) {
    const before = new Map([...texts.keys()].map((cell) => [cell, [cell.input.value, cell.typedAt]]));
    for (const [cell, text] of texts) {
      cell.input.value = text;
      cell.typedAt = 0;
    }
    this.record(name, () => {
      for (const [cell, was] of before) if (!cell.typedAt) [cell.input.value, cell.typedAt] = was;
      return focus ?? [...before.keys()][0];
    }, focus);
  }

  /** Returns a message if the block does not fit; then nothing is pasted. */
  paste(cell, block) {
    const { segment, index, cells } = cell.row;
    const column = cells.indexOf(cell);
    const width = Math.max(...block.map((texts) => texts.findLastIndex((text) => text.trim()) + 1));
    if (column + width > cells.length) {
      return `Nothing was pasted: the block has ${width} columns, and ${cells.length - column} are left from here.`;
    }
    if (index + block.length > segment.item.most) {
      return `Nothing was pasted: it would pass the limit of ${segment.item.most} rows.`;
    }
    const texts = new Map();
    block.forEach((line, down) => {
      const row = segment.rows[index + down] ?? segment.insert(index + down);
      line.slice(0, cells.length - column).forEach((text, across) => texts.set(row.cells[column + across], text));
    });
    this.overwrite("Undo the paste", texts, cell);
    return "";
  }

  clearSkipped() {
    const cells = this.form.shape.cells.filter(
      (cell) => stranded(cell) || (cell.text && cell.row.segment?.asked === false),
    );
    if (cells.length) this.overwrite("Bring back the cleared answers", new Map(cells.map((c) => [c, ""])));
  }
}
