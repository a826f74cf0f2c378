// @ts-check
// A report's Print button, and the box that ticks every row. Both are hidden without this script.
const printButton = document.getElementById("print");
if (printButton) {
  printButton.hidden = false;
  printButton.addEventListener("click", () => window.print());
}

const all = document.getElementById("tick-all");
const count = document.getElementById("ticked-count");
if (all instanceof HTMLInputElement && count) {
  const boxes = [...document.querySelectorAll("input")].filter((box) => box.getAttribute("form") === "ticked");
  const show = () => {
    const ticked = boxes.filter((box) => box.checked).length;
    all.checked = ticked === boxes.length;
    all.indeterminate = ticked > 0 && !all.checked;
    count.textContent = ticked ? `With ${ticked} ticked row${ticked === 1 ? "" : "s"}:` : "With the ticked rows:";
  };
  all.hidden = false;
  all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
  for (const event of ["change", "pageshow"]) addEventListener(event, show);
}
