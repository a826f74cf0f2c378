// A double click would post twice, and the page shown would be the refusal of the second post.
// The pause ends by itself, since a post that downloads a file leaves the page in place.
(() => {
  const PAUSE_MILLISECONDS = 2000;
  let last = null;

  document.addEventListener("submit", (event) => {
    const { target: form, submitter, timeStamp: at } = event;
    if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
    const again = last?.form === form && last.submitter === submitter;
    if (again && at - last.at < PAUSE_MILLISECONDS) event.preventDefault();
    else last = { form, submitter, at };
  });
  for (const change of ["input", "pageshow"]) addEventListener(change, () => (last = null));
})();
