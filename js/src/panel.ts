// One place for a chart: its caption, its view and what the pointer can do there.
import { Chart, type Look } from "./chart";
import { element, kept, onDrag, setChildren, setText } from "./dom";
import { Handles } from "./handles";
import type { Vega } from "./library";
import type { Link } from "./link";
import { clamp, snap } from "./numbers";
import { previewed } from "./preview";
import { Readout } from "./readout";
import type { Panel, Slider } from "./scene";

/** Views kept for a return to an earlier chart, since building one is the slow part. */
const MOST_VIEWS = 5;
/** How far a chart may be stretched past its aspect, either way, to fill its place. */
const STRETCH = 1.4;
const LEAST_PX = 70;

export class PanelView {
  private readonly title = element("b");
  private readonly subtitle = element("span");
  private readonly stage = element("div", "bsw-stage");
  readonly node = element(
    "figure",
    "bsw-panel",
    element("figcaption", "", this.title, this.subtitle),
    this.stage,
  );
  private readonly charts = new Map<string, Chart>();
  private chart: Chart | undefined;
  private panel: Panel | undefined;
  private readonly readout = new Readout(this.stage, () => this.chart?.surfaces() ?? []);
  private readonly handles: Handles;

  constructor(
    private readonly link: Link,
    redraw: () => void,
  ) {
    this.handles = new Handles(this.stage, link, redraw);
    onDrag(this.stage, (down) => this.turning(down));
  }

  /** Set the caption, on which the room for the chart depends. */
  prepare(sent: Panel): void {
    const value = sent.preview ? this.link.unconfirmed<number>(sent.preview.name) : undefined;
    const panel = sent.preview && value !== undefined ? previewed(sent, sent.preview, value) : sent;
    this.panel = panel;
    setText(this.title, panel.title);
    setText(this.subtitle, panel.subtitle);
    this.title.title = panel.title;
    this.subtitle.title = panel.subtitle;
    this.stage.classList.toggle("bsw-turns", panel.turns !== null);
    this.node.classList.toggle("bsw-own-size", panel.aspect === null);
  }

  private size(aspect: number): [number, number] {
    const width = Math.max(this.stage.clientWidth, LEAST_PX);
    if (this.panel?.area === "key") return [width, this.stage.clientHeight];
    const height = Math.max(this.stage.clientHeight, LEAST_PX);
    return [
      Math.round(Math.min(width, (STRETCH ** 2 * height) / aspect)),
      Math.round(Math.min(height, STRETCH * aspect * width)),
    ];
  }

  async draw(vega: Vega, look: Look): Promise<void> {
    const { panel } = this;
    if (!panel) return;
    const { spec, aspect, line } = panel;
    const make = (): Chart => new Chart(vega, panel, look, this.readout.hold);
    const chart = kept(this.charts, [look.dark, look.zoom, spec].join(), make);
    // The handle draws the line, so that moving it repaints nothing.
    const tables = line ? { ...panel.tables, given: {} } : panel.tables;
    await chart.update(tables, aspect === null ? null : this.size(aspect));
    this.chart = chart;
    setChildren(this.stage, [chart.node, this.handles.node, this.readout.node]);
    this.handles.update(panel, line || panel.knots ? chart.surfaces()[0] : undefined);
    for (const [key, old] of this.charts) {
      if (this.charts.size <= MOST_VIEWS || old === chart) continue;
      old.dispose();
      this.charts.delete(key);
    }
  }

  private turning(down: PointerEvent): ((move: PointerEvent) => void) | null {
    const controls = this.link.scene.sections.flatMap((section) => section.controls);
    const sliders = this.panel?.turns?.map((name) => controls.find((c) => c.name === name));
    if (!sliders) return null;
    return (move) => {
      const moved = [down.clientX - move.clientX, move.clientY - down.clientY];
      (sliders as Slider[]).forEach(({ name, value, low, high, step }, i) => {
        this.link.set(name, clamp(snap(value + (moved[i] ?? 0) / 2, step), low, high));
      });
    };
  }

  dispose(): void {
    for (const chart of this.charts.values()) chart.dispose();
    this.charts.clear();
  }
}
