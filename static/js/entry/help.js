// @ts-check
// What the guide says about the item in hand, and its codes as buttons. Neither is a stop for Enter or Tab.

/**
 * @typedef {object} Item
 * @property {string} label
 * @property {string} help
 * @property {string} hint
 * @property {string} unit
 * @property {string[]} guidance
 * @property {boolean} provisional
 * @property {Record<string, string>} codes
 * @property {Record<string, string>} special
 */
/** @typedef {{ item: Item, input: HTMLInputElement, number: string, asked: boolean | null }} Cell */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const dialog = () => /** @type {HTMLDialogElement} */ (byId("item-help"));

/** @param {Cell} cell */
export function codeButtons({ item, input, asked }) {
  if (input.readOnly || asked === false) return [];
  return [...Object.entries(item.codes), ...Object.entries(item.special)].map(([value, words]) => (
    Object.assign(document.createElement("button"), { type: "button", className: "code-choice", value, textContent: `${value} ${words}`.trim() })
  ));
}

/** @param {Cell} cell */
export function showHelp(cell) {
  const { item } = cell;
  const points = [
    cell.asked === false && "This item is skipped, because of an earlier answer.",
    ...(item.guidance.length ? item.guidance : ["Key what the paper says."]),
    item.help,
    !Object.keys(item.codes).length && item.hint && (item.unit ? `The unit is ${item.unit}.` : `How to type it: ${item.hint}`),
    item.provisional && "This item's wording is provisional. It has not been checked against the printed form.",
  ];
  byId("help-title").textContent = `${cell.number} ${item.label}`;
  byId("help-text").replaceChildren(...points.filter(Boolean).map((textContent) => Object.assign(document.createElement("p"), { textContent })));
  byId("help-codes").replaceChildren(...codeButtons(cell));
  dialog().showModal();
}

/**
 * The focus stays in the item, so that a double click cannot answer the next one too.
 * @param {Cell} cell
 * @param {string} code
 */
function choose({ input }, code) {
  dialog().close();
  input.focus();
  input.value = code;
  input.select();
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

/** @param {() => Cell | null} inHand */
export function listenForHelp(inHand) {
  for (const id of ["guide", "show-help"]) byId(id).addEventListener("mousedown", (event) => event.preventDefault());
  byId("show-help").addEventListener("click", () => {
    const cell = inHand();
    if (cell) showHelp(cell);
    else byId("show-keys").click();
  });
  for (const id of ["guide", "help-codes"]) {
    byId(id).addEventListener("click", ({ target }) => {
      const cell = inHand();
      if (cell && target instanceof HTMLButtonElement) choose(cell, target.value);
    });
  }
}
