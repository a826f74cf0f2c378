// @ts-check
// Tells a shortcut from typing, on any system and keyboard layout.

const onMac = /Mac|iPhone|iPad/.test(navigator.platform + navigator.userAgent);

/** What is held for the screen's own shortcuts. On a Mac, Option alone types a character. */
export const ALT = onMac ? "Control+Option" : "Alt";

const OF_ANOTHER_SCRIPT = /^(?!\p{Script=Latin})[\p{L}\p{M}]/u;
const INPUT_METHOD = 229;

/**
 * Whether an input method took the key. Safari ends the composition before its Enter arrives.
 * @param {KeyboardEvent} event
 */
export const composing = ({ isComposing, key, keyCode }) => isComposing || (keyCode === INPUT_METHOD && key !== "Dead");

/**
 * Which family of shortcuts the held keys ask for: none if they type, "other" if it is not ours.
 * @param {KeyboardEvent} event
 * @returns {"alt" | "control" | "other" | ""}
 */
export function familyOf(event) {
  const { altKey, ctrlKey, metaKey, key } = event;
  if (!altKey) return ctrlKey || metaKey ? "control" : "";
  if (metaKey) return "other";
  // Windows reports AltGr as Ctrl with Alt.
  const types = onMac ? !ctrlKey : ctrlKey || event.getModifierState("AltGraph");
  if (!types) return "alt";
  if ([...key].length === 1) return "";
  return onMac && key === "Enter" ? "alt" : "other";
}

/**
 * A shortcut's key, in lower case: the letter that this layout gives it, wherever it lies.
 * @param {KeyboardEvent} event
 */
export function nameOf({ altKey, code, key, keyCode }) {
  // French has other marks on the row of digits. The keypad's are no shortcuts: with Alt they spell a character.
  if (code.startsWith("Digit")) return code.slice(-1);
  if (code.startsWith("Numpad") && key !== "Enter") return "";
  const hidden = OF_ANOTHER_SCRIPT.test(key) || (onMac && altKey && !/^([a-z]|Enter)$/i.test(key));
  if (!hidden) return key.toLowerCase();
  // Russian has no Latin letters, and Option puts another character in the letter's place.
  if (keyCode && keyCode !== INPUT_METHOD) return keyCode >= 65 && keyCode <= 90 ? String.fromCharCode(keyCode).toLowerCase() : "";
  return code.startsWith("Key") ? code.slice(-1).toLowerCase() : "";
}

/**
 * Give the list of keys a Mac's names for them.
 * @param {HTMLElement} help
 */
export function nameKeys(help) {
  if (!onMac) return;
  for (const key of help.querySelectorAll("kbd")) key.textContent = key.dataset.mac ?? key.textContent;
}
