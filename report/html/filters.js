// Search and filters for the lists that the templates write out. A <select>
// keeps the rows whose data attribute of the same name lists its value.

/** With no more matches than this, the groups that hold them open by themselves. */
const fewMatches = 200;

/**
 * @param {HTMLElement} section
 * @param {HTMLFormElement} form
 */
function filterRows(section, form) {
  const rows = all(section, "[data-row]", HTMLElement);
  const groups = all(section, "[data-group]", HTMLDetailsElement);
  const texts = rows.map((row) => `${row.closest("details")?.dataset.group ?? ""} ${row.textContent}`);

  const update = () => {
    const { search, ...facets } = choicesOf(form);
    const chosen = Object.entries(facets).filter(([, value]) => value);
    const matches = searchFor(search);
    rows.forEach((row, i) => {
      row.hidden = !chosen.every(([name, value]) => row.dataset[name]?.split(",").includes(value)) || !matches(texts[i]);
    });
    const shown = rows.filter((row) => !row.hidden).length;
    need(form, "output", HTMLOutputElement).value = shownOf(shown, rows.length);
    for (const group of groups) {
      const left = group.querySelectorAll("[data-row]:not([hidden])").length;
      need(group, "[data-count]", HTMLElement).textContent = String(left);
      group.hidden = left === 0;
      group.open = search !== "" && shown <= fewMatches;
    }
  };
  watch(form, update);
  update();
}

for (const section of all(document, "[data-filtered]", HTMLElement)) {
  const form = section.querySelector("form");
  if (form) filterRows(section, form);
}
