// Asks which person is meant, where two at a site share initials.

export const choiceBeside = (cell) => cell.input.parentElement.querySelector("select:not([hidden])");

export function showNamesakes(controls, namesakes) {
  for (const select of [...controls].filter((control) => control.matches('select[name^="_staff."]'))) {
    const { people = [], chosen = "" } = namesakes[select.name.slice("_staff.".length)] ?? {};
    const [prompt, ...offered] = select.options;
    if (offered.map(({ value }) => value).join() === people.map(([id]) => id).join()) continue;
    select.replaceChildren(prompt, ...people.map(([id, name]) => new Option(name, id, false, id === chosen)));
    select.hidden = !people.length;
  }
}
