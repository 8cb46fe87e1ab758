// Charts follow the colour of the page's text, which serves any front end and any theme.
import type { Config } from "vega-lite";

export function isDark(node: Element): boolean {
  const probe = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  if (!probe) return false;
  probe.fillStyle = getComputedStyle(node).color;
  probe.fillRect(0, 0, 1, 1);
  const [red = 0, green = 0, blue = 0] = probe.getImageData(0, 0, 1, 1).data;
  return red + green + blue > 3 * 128;
}

export function chartConfig(dark: boolean): Config {
  const ink = dark ? "#e4e4e7" : "#27272a";
  const line = dark ? "#71717a" : "#a1a1aa";
  const labels = { labelColor: ink, titleColor: ink, labelFontSize: 11, titleFontSize: 12 };
  return {
    background: "transparent",
    font: "-apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif",
    view: { stroke: null },
    axis: {
      ...labels,
      titleFontWeight: 500,
      titleLimit: 260,
      domainColor: line,
      tickColor: line,
      gridColor: dark ? "#303036" : "#ececef",
    },
    legend: labels,
    header: labels,
    title: { color: ink, subtitleColor: ink },
    text: { color: ink, fontSize: 11 },
  };
}

/** Call `changed` when the theme may have changed, until `signal` aborts. */
export function watchTheme(changed: () => void, signal: AbortSignal): void {
  // A theme's style sheet may arrive a little after the attribute that announces it.
  const check = (): void => {
    for (const delay of [0, 300, 1500]) setTimeout(() => signal.aborted || changed(), delay);
  };
  const observer = new MutationObserver(check);
  const attributeFilter = ["class", "data-theme", "data-jp-theme-name", "data-vscode-theme-kind"];
  for (const node of [document.documentElement, document.body]) {
    observer.observe(node, { attributeFilter });
  }
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", check, { signal });
  signal.addEventListener("abort", () => observer.disconnect());
}
