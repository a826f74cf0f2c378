// @ts-check
// The code that some typing stands for, since a skip cannot wait for the server to read it.
// This follows Item.read in uitn/crf; tests/typings.py holds the two together.

/**
 * @typedef {object} Item
 * @property {Record<string, string>} codes
 * @property {Record<string, string>} special
 * @property {boolean} strikeIsBlank
 *
 * @typedef {{ item: Item, text: string }} Typed
 */

export const NO_DATE = "01/01/0101";

const LONGEST_VALUE = 60;
const FULL_WIDTH_SHIFT = 0xfee0;
const STRIKE = /^[-/]$/;
const SPECIAL_CODE = /^- *0?([1239])(?:\.0+)?$/;
const WHOLE_NUMBER = /^\+? *(?=\.?\d)(\d*)(?:\.0*)?[. ]*$/;
const NO_DATE_SPELLINGS = [
  /^0?1([-/.])0?1\1(?:0101)$/,
  /^0101([-/.])0?1\1(?:0?1)$/,
  /^01010101$/,
  /^0?1[- ]?jan(?:uary)?[- ]?0101$/,
  /^jan(?:uary)?\.? ?0?1(?:, ?| )0101$/,
];

/** @param {string} text */
const plain = (text) => text
  .replace(/[\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g, "")
  .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - FULL_WIDTH_SHIFT))
  .replace(/[\u2010-\u2014\u2212]/g, "-")
  .replace(/\s+/g, " ")
  .trim()
  .toLowerCase();

/** @param {Typed} cell */
export const isBlank = ({ item, text }) => !text || (item.strikeIsBlank && STRIKE.test(plain(text)));

/** @param {string} typed */
function specialCode(typed) {
  if (STRIKE.test(typed)) return "-2";
  if (typed === "m" || typed === "missing") return "-9";
  if (NO_DATE_SPELLINGS.some((spelling) => spelling.test(typed))) return NO_DATE;
  const digit = SPECIAL_CODE.exec(typed)?.[1];
  return digit && `-${digit}`;
}

/**
 * @param {string} typed
 * @param {Item["codes"]} codes
 */
function listedCode(typed, codes) {
  if (codes[1] === "Yes" && codes[2] === "No") {
    if (typed === "y" || typed === "yes") return "1";
    if (typed === "n" || typed === "no") return "2";
  }
  const digits = typed === "-0-" ? "0" : WHOLE_NUMBER.exec(typed)?.[1];
  return digits === undefined ? undefined : String(Number(digits));
}

/**
 * The code as the server shows it; undefined if the typing is none that the item takes.
 * @param {Typed} cell
 */
export function codeOf(cell) {
  const { item, text } = cell;
  if (isBlank(cell) || text.length > LONGEST_VALUE) return undefined;
  const typed = plain(text);
  const special = specialCode(typed);
  if (special && special in item.special) return special;
  const listed = listedCode(typed, item.codes);
  return listed && listed in item.codes ? listed : undefined;
}
