// The date that a day is likely to have. It is only shown; a key takes it.

import { blocksOf } from "./moves.js";

const DATE = /^(\d\d)\/(\d\d)\/(2\d{3})$/;

function dayAfter(text) {
  const [, month, day, year] = DATE.exec(text) ?? [];
  if (!year) return "";
  // UTC has no clock changes.
  const [y, m, d] = new Date(Date.UTC(year, month - 1, Number(day) + 1)).toISOString().slice(0, 10).split("-");
  return `${m}/${d}/${y}`;
}

export function offerDates(form) {
  let above;
  for (const { cells: [cell] } of blocksOf(form)) {
    if (cell.item.kind !== "date") return;
    const start = cell.item.offer && form.gate(cell.item.offer).text;
    cell.offer = above ? dayAfter(above.text) : DATE.exec(start ?? "")?.[0] ?? "";
    const placeholder = cell.offer && `+ ${cell.offer}`;
    if (cell.input.placeholder !== placeholder) cell.input.placeholder = placeholder;
    above = cell;
  }
}
