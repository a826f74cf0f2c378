// Typing counts as activity, so the login does not end in the middle of a long answer.
(() => {
  const EVERY_MILLISECONDS = 30000;
  const { url } = document.currentScript.dataset;
  let told = Date.now();

  addEventListener("input", () => {
    if (Date.now() - told < EVERY_MILLISECONDS) return;
    told = Date.now();
    fetch(url).catch(() => {});
  });
})();
