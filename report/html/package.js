// The dialog with one package's facts, its grants and their reasons.

function setUpPackageDialog() {
  const dialog = need(document, "#package", HTMLDialogElement);
  const form = need(dialog, "form", HTMLFormElement);
  /** @type {Grant[]} */
  let grants = [];

  const listGrants = () => {
    const shown = grants.filter(grantFilter(choicesOf(form)));
    need(dialog, "tbody", HTMLElement).replaceChildren(...shown.map(grantRow));
    need(form, "output", HTMLOutputElement).value = shownOf(shown.length, grants.length);
  };
  watch(form, listGrants);

  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || !target.matches("[data-package]")) return;
    const pkg = packages.find(({ name }) => name === target.textContent);
    if (!pkg) return;
    grants = pkg.grants;
    need(dialog, "#package-name", HTMLElement).textContent = pkg.name;
    need(dialog, "#package-facts", HTMLElement).replaceChildren(...factsOf(pkg));
    need(dialog, "#package-findings", HTMLElement).replaceChildren(...findingsOf(pkg));
    form.reset();
    listGrants();
    dialog.showModal();
    dialog.scrollTop = 0;
  });
  need(dialog, "#package-close", HTMLButtonElement).addEventListener("click", () => dialog.close());
}

/** @param {Package} pkg */
function factsOf(pkg) {
  const facts = {
    Path: pkg.path,
    Version: `${pkg.version}, targets API ${pkg.targetSdk}`,
    UID: pkg.sharedUser ? `${pkg.uid}, shared as ${pkg.sharedUser}` : String(pkg.uid),
    "Signed by": pkg.signers.join(" and "),
  };
  return Object.entries(facts).flatMap(([name, value]) => [element("dt", {}, name), element("dd", { class: "name" }, value)]);
}

/**
 * Lists a package's errors and warnings, from the rows under Findings.
 * @param {Package} pkg
 */
function findingsOf(pkg) {
  return all(document, '[data-status="error"], [data-status="warning"]', HTMLElement)
    .filter((row) => row.querySelector("[data-package]")?.textContent === pkg.name)
    .map((row) => {
      const status = row.dataset.status ?? "";
      const message = need(row, "[data-message]", HTMLElement).textContent;
      return element("li", {}, element("span", { class: "badge", "data-tone": status }, status), ` ${message}`);
    });
}

/** @param {Grant} grant */
function grantRow(grant) {
  return element(
    "tr",
    {},
    element("td", { class: "name subject" }, ...breakAtDots(grant.permission)),
    element("td", { class: "tight" }, grant.kind),
    element("td", { class: "tight" }, stateBadge(grant)),
    element("td", {}, ...reasonOf(grant)),
  );
}

/** @param {string} name */
function breakAtDots(name) {
  return name.split(".").flatMap((part, i) => (i === 0 ? [part] : [".", element("wbr", {}), part]));
}

setUpPackageDialog();
