// One view of a widget: it lays out each scene, keeping every element that it can.
import { type Field, field } from "./controls";
import { element, kept, setChildren, setText } from "./dom";
import { keepKeys } from "./keys";
import type { Vega } from "./library";
import type { Link } from "./link";
import { PanelView } from "./panel";
import type { Area, Section } from "./scene";
import { isDark, watchTheme } from "./theme";

interface SectionView {
  node: HTMLElement;
  title: HTMLElement;
  body: HTMLElement;
}

function sectionView({ title, folded }: Section): SectionView {
  const body = element("div", "bsw-fields");
  if (folded === null) {
    const heading = element("div", "bsw-title", title);
    return { node: element("div", "bsw-section", heading, body), title: heading, body };
  }
  const summary = element("summary", "bsw-title", title);
  const node = Object.assign(element("details", "bsw-section", summary, body), { open: !folded });
  return { node, title: summary, body };
}

function setLines(parent: HTMLElement, lines: string[]): void {
  if (parent.textContent === lines.join("")) return;
  parent.replaceChildren(...lines.map((line) => element("p", "", line)));
}

export class Page {
  private readonly areas = Object.fromEntries(
    ["toolbar", "top", "left", "tabs", "under", "bottom", "main", "side"].map((name) => [
      name,
      element("div", `bsw-at-${name}`),
    ]),
  ) as unknown as Record<Area | "main" | "side", HTMLElement>;
  private readonly heading = element("div", "bsw-heading");
  private readonly status = element("div", "bsw-status");
  private readonly notices = element("div", "bsw-notices");
  private readonly error = Object.assign(element("div", "bsw-error"), { role: "alert" });
  private readonly waiting = element(
    "div",
    "bsw-waiting",
    "Waiting for the kernel, which the charts need…",
  );
  readonly node: HTMLElement;
  private readonly sections = new Map<string, SectionView>();
  private readonly fields = new Map<string, Field>();
  private readonly panels = new Map<string, PanelView>();
  private vega: Vega | undefined;
  private dark = false;
  private drawing = false;
  private stale = false;

  constructor(
    private readonly link: Link,
    private readonly signal: AbortSignal,
  ) {
    const { toolbar, top, left, tabs, main, side, under, bottom } = this.areas;
    const charts = element("div", "bsw-charts", main, side);
    const middle = [tabs, this.error, this.waiting, charts, under, this.status, this.notices];
    this.node = element(
      "div",
      // The last two classes keep MathJax from reading dollar signs in users' names.
      "bsw tex2jax_ignore mathjax_ignore",
      element("div", "bsw-head", this.heading, toolbar),
      top,
      element("div", "bsw-body", left, element("div", "bsw-middle", ...middle)),
      bottom,
      element("div", "bsw-busy", "Working…"),
    );
    keepKeys(this.node, signal);
    const sizes = new ResizeObserver(() => this.restyle());
    sizes.observe(this.node);
    watchTheme(() => this.restyle(), signal);
    const stop = link.listen(this.show);
    signal.addEventListener("abort", () => {
      stop();
      sizes.disconnect();
      for (const panel of this.panels.values()) panel.dispose();
    });
    this.show();
  }

  start(vega: Vega): void {
    this.vega = vega;
    this.waiting.remove();
    this.restyle();
  }

  private restyle(): void {
    this.dark = isDark(this.node);
    this.node.dataset.theme = this.dark ? "dark" : "light";
    this.show();
  }

  private readonly show = (): void => {
    const { scene, busy } = this.link;
    this.node.ariaBusy = String(busy);
    this.node.classList.toggle("bsw-bare", !scene.sections.length);
    setText(this.heading, scene.heading);
    setText(this.error, scene.error);
    setLines(this.status, scene.status);
    setLines(this.notices, scene.notices);
    for (const area of ["toolbar", "top", "left", "tabs", "under", "bottom"] as const) {
      const wanted = scene.sections.filter((section) => section.area === area);
      const nodes = wanted.map((section) => this.section(section));
      setChildren(this.areas[area], nodes);
    }
    void this.draw();
  };

  private section(section: Section): HTMLElement {
    const key = [section.area, section.title, section.folded].join();
    const view = kept(this.sections, key, () => sectionView(section));
    const nodes = section.controls.map((control) => {
      const shown = kept(this.fields, control.kind + control.name, () => field(control, this.link));
      shown.update(control);
      return shown.node;
    });
    setChildren(view.body, nodes);
    return view.node;
  }

  /** Draw the newest scene; those that arrive meanwhile are skipped but for the last. */
  private async draw(): Promise<void> {
    this.stale = true;
    if (this.drawing || !this.vega) return;
    this.drawing = true;
    this.node.dataset.state = "drawing";
    try {
      while (this.stale && !this.signal.aborted) {
        this.stale = false;
        await this.drawPanels(this.vega);
      }
    } catch (error) {
      setText(this.error, `The chart could not be drawn: ${error}`);
    } finally {
      this.drawing = false;
      this.node.dataset.state = this.link.busy ? "waiting" : "ready";
    }
  }

  private async drawPanels(vega: Vega): Promise<void> {
    const jobs = (["main", "side"] as const).flatMap((area) => {
      const panels = this.link.scene.panels.filter((panel) => panel.area === area);
      const placed = panels.map((panel, i) => {
        const view = kept(this.panels, area + i, () => new PanelView(this.link, this.show));
        return { panel, view };
      });
      const nodes = placed.map(({ view }) => view.node);
      setChildren(this.areas[area], nodes);
      return placed;
    });
    await Promise.all(jobs.map(({ panel, view }) => view.draw(vega, panel, this.dark)));
  }
}
