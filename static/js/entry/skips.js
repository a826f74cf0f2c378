// Which items are asked, from the conditions that the server sends as data. A condition is true,
// false, or null while its gate is unanswered. The server alone decides what is a finding.

import { NO_DATE, codeOf, isBlank } from "./reading.js";
import { Cell } from "./sheet.js";

function holds(condition, row) {
  const parts = condition.and ?? condition.or;
  if (parts) {
    const decisive = Boolean(condition.or);
    const results = parts.map((part) => holds(part, row));
    if (results.includes(decisive)) return decisive;
    return results.includes(null) ? null : !decisive;
  }
  const gate = row.gate(condition.gate);
  if (gate.asked === false) return false;
  if (condition.given) return Boolean(gate.asked) && !isBlank(gate);
  if (condition.realDate) {
    // A blank that stands for 01/01/0101 skips, like the code itself.
    if (!gate.text) return gate.item.blankIsCode && gate.asked ? false : null;
    return codeOf(gate) === NO_DATE ? false : gate.asked;
  }
  const code = codeOf(gate);
  if (code === undefined) return null;
  return condition.codes.includes(Number(code)) ? gate.asked : false;
}

/** Whether a skipped cell holds an answer that must not stay there. */
export function stranded(cell) {
  if (cell.asked !== false || isBlank(cell)) return false;
  const code = codeOf(cell);
  const struck = cell.item.struck && holds(cell.item.struck, cell.row);
  if (code === "-2") return struck === false;
  return !(code === "-9" && cell.item.missingWhenSkipped && !struck);
}

export function showMeaning(cell) {
  if (!cell.meaning) return;
  const { item } = cell;
  const code = codeOf(cell);
  const unit = /^[\d.]+$/.test(cell.text) ? item.unit : "";
  const words = item.special[code] ?? item.codes[code] ?? unit;
  if (cell.meaning.textContent !== words) cell.meaning.textContent = words;
}

/** Work out what is asked in a row and in the rows below it. */
export function workOutSkips(row) {
  const within = row.segment ? row.segment.asked : true;
  for (const member of row.members) {
    const own = member.item.asked && within !== false ? holds(member.item.asked, row) : within;
    member.asked = own && !within ? null : own;
    member.rows?.forEach(workOutSkips);
  }
}

export function dimSkipped(row) {
  for (const member of row.members) {
    const skipped = member.asked === false;
    if (member instanceof Cell) {
      member.input.classList.toggle("skipped", skipped);
      member.input.classList.toggle("stranded", stranded(member));
      if (!row.segment) member.line.classList.toggle("skipped", skipped);
    } else {
      member.element.classList.toggle("skipped", skipped);
      member.rows.forEach(dimSkipped);
    }
  }
}

export function applySkips(row) {
  workOutSkips(row);
  dimSkipped(row);
}

/** The keys of the items that some condition reads. */
export function gateKeys(items, keys = new Set()) {
  const collect = (condition) => {
    if (condition?.gate) keys.add(condition.gate);
    (condition?.and ?? condition?.or ?? []).forEach(collect);
  };
  for (const item of items) {
    collect(item.asked);
    if (item.rows) gateKeys(item.rows, keys);
  }
  return keys;
}
