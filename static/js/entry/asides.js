// What the server makes of the typing besides findings: words beside a row, and a summary.

const write = (element, text) => element.textContent === text || Object.assign(element, { textContent: text });

export function showAsides({ asides, summary }, { order, paths }) {
  if (!asides) return;
  const told = new Map(paths.map((path, place) => [order[place].line, asides[path]]).filter(([, text]) => text));
  for (const aside of document.querySelectorAll(".aside")) if (!told.has(aside.closest(".line"))) write(aside, "");
  for (const [line, text] of told) {
    const note = line.querySelector(".note");
    if (!line.querySelector(".aside")) note.after(Object.assign(document.createElement("div"), { className: "aside" }));
    write(note.nextElementSibling, text);
    note.nextElementSibling.title = text;
  }
  for (const list of document.querySelectorAll(".live-summary")) {
    list.replaceChildren(...summary.flatMap((pair) => ["dt", "dd"].map((tag, at) => (
      Object.assign(document.createElement(tag), { textContent: pair[at] })
    ))));
  }
}
