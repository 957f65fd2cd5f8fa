// The packages and their grants, as html_grants.go stores them.

/** @typedef {"granted" | "shared" | "unlisted" | "missing" | "later" | "denied"} GrantState */

/**
 * @typedef {object} Grant
 * @property {string} permission
 * @property {string} kind
 * @property {GrantState} state
 * @property {string} reason
 * @property {string} source
 */

/**
 * @typedef {object} PackageFacts
 * @property {string} name
 * @property {string} path
 * @property {string} partition
 * @property {string} version
 * @property {number} targetSdk
 * @property {number} uid
 * @property {string} sharedUser
 * @property {string[]} signers
 */

/** @typedef {PackageFacts & {grants: Grant[]}} Package */

/**
 * Each state has a mark of its own, so that none depends on colour.
 * @type {Record<GrantState, {label: string, mark: string, filters: string[]}>}
 */
const states = {
  granted: { label: "granted", mark: "✓", filters: ["held"] },
  shared: { label: "through its shared UID", mark: "○", filters: ["held"] },
  unlisted: { label: "granted, not allowlisted", mark: "!", filters: ["held", "gap"] },
  missing: { label: "not granted, not allowlisted", mark: "✕", filters: ["lacked", "gap"] },
  later: { label: "may be granted later", mark: "?", filters: ["lacked"] },
  denied: { label: "not granted", mark: "–", filters: ["lacked"] },
};

const packages = readPackages();

/** @returns {Package[]} */
function readPackages() {
  /** @type {{texts: string[], packages: (PackageFacts & {grants: number[][]})[]}} */
  const stored = JSON.parse(need(document, "#grants", HTMLScriptElement).text);
  return stored.packages.map((pkg) => ({
    ...pkg,
    grants: pkg.grants.map((indexes) => {
      const [permission, kind, state, reason, source] = indexes.map((i) => stored.texts[i]);
      return { permission, kind, state: /** @type {GrantState} */ (state), reason, source };
    }),
  }));
}

/**
 * Returns a test for the grants that a form asks for.
 * @param {Choices} choices
 * @returns {(grant: Grant) => boolean}
 */
function grantFilter({ permission, kind, state }) {
  const named = searchFor(permission);
  return (grant) =>
    (!kind || grant.kind === kind) && (!state || states[grant.state].filters.includes(state)) && named(grant.permission);
}

/** @param {Grant} grant */
function stateBadge({ state }) {
  return element("span", { class: "badge", "data-state": state }, states[state].label);
}

/** @param {Grant} grant */
function reasonOf({ reason, source }) {
  return [reason, element("p", { class: "source" }, source)];
}
