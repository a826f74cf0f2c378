// Where each key takes the focus.

import { Cell } from "./sheet.js";
import { stranded } from "./skips.js";

/** Enter stops at what is asked, and at a skipped answer that must be dealt with. */
export const isStop = (cell) => !cell.input.readOnly && (cell.asked !== false || stranded(cell));

export function focusOn(cell) {
  if (!cell) return false;
  cell.input.focus();
  if (cell.input.tagName === "INPUT") cell.input.select();
  return true;
}

const stops = (member) => member instanceof Cell && isStop(member);

/** The outermost empty row that a cell is in. */
function emptyRowAround(cell) {
  let empty = null;
  for (let { row } = cell; row.segment && row.blank; row = row.segment.row) empty = row;
  return empty;
}

/** The empty row around a cell, if only empty ones follow it. */
function spareRowAround(cell) {
  const empty = emptyRowAround(cell);
  return empty?.segment.rows.slice(empty.index).every((row) => row.blank) ? empty : null;
}

/** Whether an empty row may still begin after this cell: all up to here may stay blank. */
function mayBeginAfter(row, cell) {
  const asked = row.allCells().filter((each) => each === cell || isStop(each));
  const next = asked.indexOf(cell) + 1;
  return next < asked.length && asked.slice(0, next).every(({ item }) => item.optional);
}

/** Whether Enter walks on through an empty last row, which the down arrow leaves at once. */
export const walksEmptyRow = (cell) => (
  cell.item.optional && cell.inGrid && cell.row === cell.row.segment.rows.at(-1) && cell.row.blank && mayBeginAfter(cell.row, cell)
);

export function nextStop(form, cell) {
  const empty = spareRowAround(cell);
  const leaves = empty && !mayBeginAfter(empty, cell);
  const from = leaves ? empty.segment : cell;
  return form.shape.order.slice(form.placeOf(from) + 1).find(stops);
}

export function previousStop(form, cell) {
  const before = form.shape.order.slice(0, form.placeOf(cell)).findLast(stops);
  const empty = before && emptyRowAround(before);
  // An empty row that she is not in costs one key, as it does going forward.
  return empty && !empty.allCells().includes(cell) ? empty.flat().find(stops) : before;
}

/** The same column one row up or down; outside a grid, or past its edge, the nearest item. */
export function vertical(form, cell, step) {
  const { row } = cell;
  if (!cell.inGrid) return step > 0 ? nextStop(form, cell) : previousStop(form, cell);
  const neighbour = row.segment.rows[row.index + step];
  if (neighbour) return neighbour.cells[row.cells.indexOf(cell)];
  return step > 0 ? nextStop(form, row.cells.at(-1)) : previousStop(form, row.cells[0]);
}

/** The next cell of the line, once the caret has nowhere left to go in this one. */
export function horizontal(cell, step) {
  const { selectionStart: start, selectionEnd: end, value } = cell.input;
  const atEdge = start === end && start === (step > 0 ? value.length : 0);
  const allSelected = start === 0 && end === value.length;
  if (!cell.row.segment || !(atEdge || allSelected)) return undefined;
  const neighbour = cell.row.cells[cell.row.cells.indexOf(cell) + step];
  return neighbour?.line === cell.line ? neighbour : undefined;
}

/** The rows that have rows of their own: a diary's days. */
export const blocksOf = (form) => (
  form.segments.find((segment) => segment.item.rows.some((item) => item.rows))?.rows ?? []
);

export function blockAround(cell) {
  let { row } = cell;
  while (row.segment?.row.segment) row = row.segment.row;
  return row;
}
