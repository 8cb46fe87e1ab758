// Makes the pictures that `plot` shows live. The widget behind this module is never displayed.
import type { InitializeProps } from "@anywidget/types";
import { Chart } from "./chart";
import { element } from "./dom";
import { KernelTransport, type Model } from "./kernel";
import { loadVega, type Vega } from "./library";
import { Readout } from "./readout";
import { isDark, watchTheme } from "./theme";

const TAG = "bsw-chart";

/** Draw the chart that `host` holds in place of its picture, until `signal` aborts. */
function enliven(vega: Vega, host: HTMLElement, signal: AbortSignal): void {
  const spec = host.querySelector("script")?.textContent;
  const still = host.querySelector<HTMLElement>("img, p");
  if (!spec || !still) return;
  const stage = element("div", "bsw-stage");
  const frame = element("div", "bsw bsw-plot", stage);
  let chart: Chart | undefined;
  const readout = new Readout(stage, () => chart?.surfaces() ?? []);
  const draw = async (): Promise<void> => {
    const dark = isDark(frame);
    const theme = dark ? "dark" : "light";
    if (frame.dataset.theme === theme) return;
    frame.dataset.theme = theme;
    chart?.dispose();
    chart = new Chart(vega, { spec, aspect: null }, { dark, zoom: 1 }, readout.hold);
    await chart.update({}, null);
    if (signal.aborted) return;
    stage.replaceChildren(chart.node, readout.node);
    still.style.display = "none";
    frame.dataset.state = "ready";
    frame.setAttribute("aria-busy", "false");
  };
  // A front end may copy an output's nodes, and with them a canvas that nothing paints.
  host.querySelector(".bsw-plot")?.remove();
  host.append(frame);
  void draw();
  watchTheme(() => void draw(), signal);
  signal.addEventListener("abort", () => {
    chart?.dispose();
    frame.remove();
    still.style.display = "";
  });
}

function define(vega: Vega): void {
  if (customElements.get(TAG)) return;
  customElements.define(
    TAG,
    class extends HTMLElement {
      private shown = new AbortController();

      connectedCallback(): void {
        this.shown = new AbortController();
        const { signal } = this.shown;
        // The element's children may not be parsed yet.
        setTimeout(() => signal.aborted || enliven(vega, this, signal));
      }

      disconnectedCallback(): void {
        this.shown.abort();
      }
    },
  );
}

export default {
  initialize({ model }: InitializeProps) {
    const life = new AbortController();
    void loadVega(new KernelTransport(model as Model, life.signal), life.signal).then(define);
    return () => life.abort();
  },
};
