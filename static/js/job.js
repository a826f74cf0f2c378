// @ts-check
// Keeps a job's page up to date until the job ends.
const EVERY_MS = 1000;
const UNFINISHED = "#job[data-unfinished]";

/** @returns {Promise<boolean>} Whether the job is still under way. */
async function refresh() {
  // The header says that nobody is at the keyboard, so that an idle login still ends.
  const response = await fetch(location.href, { headers: { Unattended: "1" }, redirect: "manual" });
  if (response.status >= 500) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  // Only what changed is replaced, so the Cancel button keeps the focus.
  for (const part of document.querySelectorAll("[data-live]")) {
    const next = fresh.getElementById(part.id);
    if (next && next.innerHTML !== part.innerHTML) part.replaceChildren(...next.childNodes);
  }
  return fresh.querySelector(UNFINISHED) !== null;
}

async function follow() {
  let answered = true;
  try {
    if (!(await refresh())) {
      location.reload();
      return;
    }
  } catch {
    answered = false;
  }
  document.getElementById("job-unreachable")?.toggleAttribute("hidden", answered);
  setTimeout(follow, EVERY_MS);
}

if (document.querySelector(UNFINISHED)) setTimeout(follow, EVERY_MS);
