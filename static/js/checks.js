// @ts-check
// Reads a condition back while it is typed, and keeps the lists in step with the form and item.
const PAUSE_MS = 350;
const form = /** @type {HTMLFormElement} */ (document.getElementById("check"));
const when = /** @type {HTMLTextAreaElement} */ (document.getElementById("id_when"));
/** @type {Set<string>} The ids of the parts that are out of date. */
const stale = new Set();
let asked = 0;
let timer = 0;

async function refresh() {
  const turn = asked;
  const body = new FormData(form);
  const url = form.getAttribute("action") ?? "";
  const response = await fetch(url, { method: "POST", body, redirect: "manual" }).catch(() => null);
  const page = new DOMParser().parseFromString((await response?.text()) ?? "", "text/html");
  if (turn !== asked) return;
  // With no answer, an old reading must not pass for that of the new text.
  document.getElementById("read-back")?.replaceChildren();
  if (!response?.ok) return;
  for (const id of stale) {
    document.getElementById(id)?.replaceChildren(...(page.getElementById(id)?.childNodes ?? []));
  }
  const items = document.getElementById("id_item");
  if (stale.has("id_item") && items instanceof HTMLSelectElement) {
    items.selectedIndex = Math.max(0, [...items.options].findIndex((each) => each.defaultSelected));
  }
  stale.clear();
}

/** @param {number} pause @param {string[]} ids */
function refreshSoon(pause, ...ids) {
  for (const id of ["read-back", ...ids]) stale.add(id);
  asked += 1;
  clearTimeout(timer);
  timer = window.setTimeout(refresh, pause);
}

when.addEventListener("input", () => {
  when.classList.remove("is-invalid");
  when.removeAttribute("aria-invalid");
  refreshSoon(PAUSE_MS);
});
document.getElementById("id_item")?.addEventListener("change", () => refreshSoon(0, "reach"));
document.getElementById("id_form")?.addEventListener("change", () => refreshSoon(0, "reach", "id_item"));
document.getElementById("reach")?.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLElement) || !target.dataset.name) return;
  when.setRangeText(`${target.dataset.name} `, when.selectionStart, when.selectionEnd, "end");
  when.focus();
  when.dispatchEvent(new Event("input", { bubbles: true }));
});
