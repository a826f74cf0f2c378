// The keyboard. templates/entry/keys.html lists these keys for the user.

import { blockAround, blocksOf, focusOn, horizontal, isStop, nextStop, previousStop, vertical } from "./moves.js";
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

// By position, not by character: Alt with a letter types something else on a Mac.
function withAlt(screen, { code }, cell) {
  const { edits, form } = screen;
  const row = cell?.row.segment && cell.row;
  if (/^Digit[1-9]$/.test(code)) return focusOn(blocksOf(form)[code.at(-1) - 1]?.cells[0]);
  if (code === "KeyN") return focusOn(screen.checks.after(cell));
  if (code === "KeyZ") return screen.complain(edits.undo());
  if (code === "KeyK") return edits.clearSkipped();
  if (code === "KeyI" && row) return screen.complain(edits.insertAbove(row));
  if (code === "KeyX" && row) return edits.remove(row);
  if (code === "Enter" && cell?.item.kind === "text") return type(cell, "\n");
  return false;
}

function withControl(screen, event) {
  const key = event.key.toLowerCase();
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
  const inProse = target.matches("textarea, .confirm, #reason, .masthead input");
  const control = event.ctrlKey || event.metaKey;
  if (key === "F1" || (key === "?" && !inProse)) return document.getElementById("keys").showModal();
  if (control) return !event.altKey && withControl(screen, event);
  if (event.altKey) return withAlt(screen, event, cell || undefined);
  if (cell) return inCell(screen, event, cell);
  if (key === "Tab" && event.shiftKey && target === screen.element.querySelector(".entry-bar .actions :is(input, button)")) {
    return focusOn(screen.form.shape.cells.findLast(isStop));
  }
  if (key !== "Enter") return false;
  if (target.matches(".confirm, #reason")) return inReason(screen, event);
  // One Enter too many after the last item must not press the button that it reached.
  return target.matches(".entry-bar .btn") && screen.arrivedByEnter && screen.hintAtSaving();
}

export function listenToKeys(screen) {
  document.addEventListener("keydown", (event) => {
    if (event.isComposing || event.target.closest("dialog")) return;
    if (handle(screen, event) !== false) event.preventDefault();
  });
}
