// Helpers for the other scripts, which share one scope with this one.

/**
 * Returns the element that the templates are known to hold.
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
function need(root, selector, type) {
  const found = root.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the report lacks ${selector}`);
  return found;
}

/**
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T[]}
 */
function all(root, selector, type) {
  return [...root.querySelectorAll(selector)].flatMap((found) => (found instanceof type ? [found] : []));
}

/**
 * Makes an element. Strings become text, never markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @typedef {Record<string, string>} Choices A form's values, by name. */

/**
 * @param {HTMLFormElement} form
 * @returns {Choices}
 */
function choicesOf(form) {
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)]));
}

/**
 * Calls update after each change to a form, which is never submitted.
 * @param {HTMLFormElement} form
 * @param {() => void} update
 */
function watch(form, update) {
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
}

/**
 * Returns a test for text that holds every word of a query, in any case.
 * @param {string} query
 * @returns {(text: string) => boolean}
 */
function searchFor(query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}

/**
 * @param {number} shown
 * @param {number} total
 */
function shownOf(shown, total) {
  return shown === total ? `${total} in all` : `${shown} of ${total} match`;
}
