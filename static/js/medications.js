// Add and remove rows of discharge medications.
(() => {
  const list = document.getElementById("medications");
  const add = document.getElementById("add-medication");
  const pattern = list.lastElementChild.cloneNode(true);
  let number = Math.max(...[...list.querySelectorAll("input")].map(({ name }) => name.split(".")[1]));

  pattern.querySelectorAll(".invalid-feedback").forEach((message) => message.remove());
  for (const control of pattern.querySelectorAll("input, select")) {
    control.classList.remove("is-invalid");
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }

  add.addEventListener("click", () => {
    const row = pattern.cloneNode(true);
    number += 1;
    for (const element of row.querySelectorAll("*")) {
      for (const name of ["id", "for", "name"]) {
        const value = element.getAttribute(name);
        if (value) element.setAttribute(name, value.replace(/\.\d+\./, `.${number}.`));
      }
    }
    row.querySelectorAll("input, select").forEach((control) => (control.value = ""));
    list.append(row);
    row.querySelector("input").focus();
  });

  list.addEventListener("click", ({ target }) => {
    if (!target.matches("button")) return;
    target.closest(".medication").remove();
    add.focus();
  });
})();
