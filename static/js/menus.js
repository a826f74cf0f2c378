// @ts-check
// The top bar's menus open without a script. This closes them as people expect a menu to close.

const openMenu = () => document.querySelector(".menu[open]");

for (const type of ["pointerdown", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    const menu = openMenu();
    if (target instanceof Node && !menu?.contains(target)) menu?.removeAttribute("open");
  });
}

document.addEventListener("keydown", ({ key }) => {
  const menu = key === "Escape" ? openMenu() : null;
  menu?.querySelector("summary")?.focus();
  menu?.removeAttribute("open");
});
