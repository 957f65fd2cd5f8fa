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

/** @param {Grant} grant */
function grantRow(grant) {
  return element(
    "tr",
    {},
    element("td", { class: "name subject" }, grant.permission),
    element("td", { class: "tight" }, grant.kind),
    element("td", { class: "tight" }, stateBadge(grant)),
    element("td", {}, ...reasonOf(grant)),
  );
}

setUpPackageDialog();
