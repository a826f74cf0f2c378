// @ts-check
// A download leaves the page in place, so the errors of an earlier try would stay on screen.
document.querySelector("form.export")?.addEventListener("submit", () => {
  for (const error of document.querySelectorAll("main .notice-error, main .invalid-feedback")) {
    error.remove();
  }
  for (const field of document.querySelectorAll("main .is-invalid, main [aria-invalid]")) {
    field.classList.remove("is-invalid");
    field.removeAttribute("aria-invalid");
  }
});
