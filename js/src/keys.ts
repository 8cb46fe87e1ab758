/**
 * Jupyter would take the arrow keys from the controls, and turn letters into commands. It keeps
 * only its shortcuts to save and to run.
 */
export function keepKeys(node: HTMLElement, signal: AbortSignal): void {
  const ours = (event: KeyboardEvent): boolean =>
    !(event.key === "s" && (event.ctrlKey || event.metaKey)) &&
    !(event.key === "Enter" && (event.shiftKey || event.ctrlKey));
  // Notebook 7 listens on the way down, and looks for this mark on the focused element itself.
  const mark = (event: KeyboardEvent): void => {
    const target = event.composedPath()[0];
    if (target instanceof HTMLElement && node.contains(target)) {
      target.toggleAttribute("data-lm-suppress-shortcuts", ours(event));
    }
  };
  window.addEventListener("keydown", mark, { capture: true, signal });
  node.addEventListener("keydown", (event) => ours(event) && event.stopPropagation());
}
