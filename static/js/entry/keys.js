// The keyboard. templates/entry/keys.html lists these keys for the user.

import { composing, familyOf, nameKeys, nameOf } from "./chords.js";
import { showHelp } from "./help.js";
import { blockAround, blocksOf, focusOn, horizontal, isStop, nextStop, previousStop, vertical, walksEmptyRow } from "./moves.js";
import { cellOf } from "./sheet.js";
import { choiceBeside } from "./staff.js";

function type(cell, text) {
  cell.input.setRangeText(text, cell.input.selectionStart, cell.input.selectionEnd, "end");
  cell.input.dispatchEvent(new Event("input", { bubbles: true }));
}

// Each handler returns false to leave the key to the browser.

function advance(screen, event, cell) {
  if (event.shiftKey) return focusOn(previousStop(screen.form, cell)) || event.key === "Enter";
  const choice = event.target === cell.input && choiceBeside(cell);
  if (choice) choice.focus();
  else if (!focusOn(nextStop(screen.form, cell))) screen.reachEnd();
  return true;
}

function inCell(screen, event, cell) {
  const { form } = screen;
  const { key } = event;
  if (key === "Enter" || key === "Tab") return advance(screen, event, cell);
  if (event.target !== cell.input) return false;
  if ((key === "+" || key === "=") && cell.offer && !cell.text) return type(cell, cell.offer);
  if (event.shiftKey) return false;
  if (key === "ArrowLeft" || key === "ArrowRight") return focusOn(horizontal(cell, key === "ArrowLeft" ? -1 : 1));
  if (key === "ArrowUp" || key === "ArrowDown") {
    const hasLines = cell.input.scrollHeight > cell.input.clientHeight || cell.input.value.includes("\n");
    if (cell.item.kind === "text" && hasLines) return false;
    return focusOn(vertical(form, cell, key === "ArrowUp" ? -1 : 1));
  }
  if (key === "PageUp" || key === "PageDown") {
    const blocks = blocksOf(form);
    const here = blocks.indexOf(blockAround(cell));
    return here >= 0 && focusOn(blocks[here + (key === "PageUp" ? -1 : 1)]?.cells[0]);
  }
  return false;
}

function withAlt(screen, key, cell) {
  const { edits, form } = screen;
  const row = cell?.row.segment && cell.row;
  // A day that is not there keeps its key, or the browser would change tabs under the typing.
  if (/^[1-9]$/.test(key)) return focusOn(blocksOf(form)[key - 1]?.cells[0]) || blocksOf(form).length > 0;
  if (key === "n") return focusOn(screen.checks.after(cell));
  if (key === "z") return screen.complain(edits.undo());
  if (key === "k") return edits.clearSkipped();
  if (key === "i" && row) return screen.complain(edits.insertAbove(row));
  if (key === "x" && row) return edits.remove(row);
  if (key === "enter" && cell?.item.kind === "text") return type(cell, "\n");
  return false;
}

function withControl(screen, key) {
  if (key === "s") return screen.saving.inPlace();
  if (key === "enter") return screen.element.querySelector("[data-finish]").click();
  // Straight after a paste or a removal there is no typing for the browser to undo.
  if (key === "z" && screen.edits.fresh) return screen.complain(screen.edits.undo());
  return false;
}

/** Enter in a reason goes on to the next reason, and then to the button. */
function inReason(screen, { target }) {
  const reasons = [...screen.element.querySelectorAll(".confirm, #reason, [data-finish]")];
  return reasons[reasons.indexOf(target) + 1].focus();
}

function handle(screen, event) {
  const { target, key } = event;
  const cell = cellOf(target) ?? (target.matches(".answer select") && cellOf(target.parentElement.firstElementChild));
  const inProse = cell ? cell.item.kind === "text" : target.matches('textarea, input:not([type="checkbox"], [type="radio"])');
  const family = familyOf(event);
  if (key === "F1" && cell) return showHelp(cell);
  if (key === "F1" || (key === "?" && !inProse)) return document.getElementById("keys").showModal();
  if (family === "control") return withControl(screen, nameOf(event));
  if (family === "alt") return withAlt(screen, nameOf(event), cell || undefined);
  if (family) return false;
  if (cell) return inCell(screen, event, cell);
  if (key === "Tab" && event.shiftKey && target === screen.element.querySelector(".entry-bar .actions :is(input, button)")) {
    return focusOn(screen.form.shape.cells.findLast(isStop));
  }
  if (key !== "Enter") return false;
  if (target.matches(".confirm, #reason")) return inReason(screen, event);
  // One Enter too many after the last item must not press the button that it reached.
  return target.matches(".entry-bar .btn") && screen.arrivedByEnter && screen.hintAtSaving();
}

/** Enter does not leave rows that may begin in any column, so the empty row shows the key that does. */
function hintAtLeaving({ target }) {
  const cell = cellOf(target);
  if (!cell || !walksEmptyRow(cell)) return;
  target.placeholder = "↓ leaves";
  target.addEventListener("blur", () => target.removeAttribute("placeholder"), { once: true });
}

export function listenToKeys(screen) {
  nameKeys(document.getElementById("keys"));
  screen.element.addEventListener("focusin", hintAtLeaving);
  document.addEventListener("keydown", (event) => {
    if (composing(event) || event.target.closest("dialog")) return;
    if (handle(screen, event) !== false) event.preventDefault();
  });
}
