// Paper has no clicks: what matters unfolds for printing, and folds again after.

window.addEventListener("beforeprint", () => {
  const folded = all(document, "[data-print]:not([open])", HTMLDetailsElement);
  for (const details of folded) details.open = true;
  window.addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
