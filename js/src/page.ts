// One view of a widget. What it shows is a function of the newest scene.
import type { Look } from "./chart";
import { element, setChildren, setText } from "./dom";
import { showHelpIn } from "./help";
import { keepKeys } from "./keys";
import { atLeisure } from "./leisure";
import type { Vega } from "./library";
import type { Link } from "./link";
import { Folded, Notices } from "./notices";
import { Panels } from "./panels";
import { AREAS } from "./scene";
import { Sections } from "./sections";
import { isDark, watchTheme } from "./theme";

const USUAL_FONT_PX = 13;
const TROUBLE = {
  alive: "",
  lost: "The connection to the kernel is lost. The charts will not follow the controls until it is back.",
  gone:
    "This widget's kernel is gone: it was restarted or shut down, so the controls do nothing. " +
    "Run this cell again, after the cells that make its data.",
};
const SILENCE =
  "No answer yet, so the charts are those from before your change. " +
  "If the kernel is idle or was restarted, run this cell again.";

function setLines(parent: HTMLElement, lines: string[]): void {
  if (parent.textContent === lines.join("")) return;
  parent.replaceChildren(...lines.map((line) => element("p", "", line)));
}

export class Page {
  private readonly areas = Object.fromEntries(
    AREAS.map((name) => [name, element("div", `bsw-at-${name}`)]),
  ) as unknown as Record<(typeof AREAS)[number], HTMLElement>;
  private readonly heading = element("div", "bsw-heading");
  private readonly caption = element("div", "bsw-caption");
  private readonly status = element("div", "bsw-status");
  private readonly footnote = new Folded("bsw-footnote");
  private readonly notices = new Notices();
  private readonly trouble = Object.assign(element("div", "bsw-error"), { role: "alert" });
  private readonly error = Object.assign(element("div", "bsw-error"), { role: "alert" });
  private readonly errorText = element("span");
  private readonly waiting = element(
    "div",
    "bsw-waiting",
    "Waiting for the kernel, which the charts need…",
  );
  readonly node: HTMLElement;
  private readonly sections: Sections;
  private readonly panels: Panels;
  private readonly drawn: () => void;
  private vega: Vega | undefined;
  private look: Look = { dark: false, zoom: 1 };
  private drawing = false;
  private stale = false;

  constructor(
    private readonly link: Link,
    private readonly signal: AbortSignal,
  ) {
    this.sections = new Sections(link);
    this.panels = new Panels(link, this.show);
    this.node = this.build();
    this.drawn = atLeisure(this.node, link, signal);
    keepKeys(this.node, signal);
    showHelpIn(this.node);
    // To draw within the observer's own call would resize what it observes.
    const sizes = new ResizeObserver(() => requestAnimationFrame(() => this.restyle()));
    for (const node of [this.heading, this.panels.main, this.panels.side]) sizes.observe(node);
    watchTheme(() => this.restyle(), signal);
    const stop = link.listen(this.show);
    signal.addEventListener("abort", () => {
      stop();
      sizes.disconnect();
      this.panels.dispose();
    });
    this.show();
  }

  /** Whatever comes and goes takes its room from the charts, so that no control moves. */
  private build(): HTMLElement {
    const { toolbar, top, answer, left, tabs, above, under } = this.areas;
    const box = (name: string, ...parts: (Node | string)[]): HTMLElement =>
      element("div", `bsw-${name}`, ...parts);
    const charts = box(
      "charts",
      box("main", this.caption, this.panels.main, this.panels.key),
      box("aside", this.panels.side, under),
    );
    const alerts = box("alerts", this.trouble, this.error, this.notices.node);
    const words = [this.status, this.footnote.node];
    const middle = box("middle", tabs, alerts, this.waiting, above, charts, ...words);
    return element(
      "div",
      // The last two classes keep MathJax from reading dollar signs in users' names.
      "bsw tex2jax_ignore mathjax_ignore",
      box("frame", box("head", this.heading, toolbar), top, answer, box("body", left, middle)),
      box("busy", "Working…", box("silence", SILENCE)),
    );
  }

  start(vega: Vega): void {
    this.vega = vega;
    this.waiting.remove();
    this.restyle();
  }

  private restyle(): void {
    if (this.signal.aborted) return;
    const font = Number.parseFloat(getComputedStyle(this.node).fontSize) || USUAL_FONT_PX;
    this.look = { dark: isDark(this.node), zoom: Math.round((20 * font) / USUAL_FONT_PX) / 20 };
    this.node.dataset.theme = this.look.dark ? "dark" : "light";
    this.show();
  }

  private readonly show = (): void => {
    const { scene, busy, health } = this.link;
    const remedies = (text: string): HTMLElement[] =>
      this.sections.nodes(({ area, title }) => area === "remedy" && title === text);
    this.node.ariaBusy = String(busy);
    this.node.dataset.kernel = health;
    this.node.dataset.pending = String(scene.pending);
    this.node.classList.toggle("bsw-bare", !scene.sections.length);
    this.node.classList.toggle("bsw-chartless", !scene.panels.length);
    setText(this.heading, scene.heading);
    this.heading.title = scene.heading;
    // A chart with no controls needs no kernel once it is drawn.
    setText(this.trouble, scene.sections.length ? TROUBLE[health] : "");
    this.showError(scene.error, remedies(scene.error));
    this.notices.update(scene.notices, remedies);
    setText(this.caption, scene.caption);
    setLines(this.status, scene.status);
    this.footnote.update(scene.footnote).hidden = !scene.footnote;
    for (const name of AREAS) {
      const nodes = this.sections.nodes(({ area }) => area === name);
      setChildren(this.areas[name], nodes);
    }
    void this.draw();
  };

  private showError(text: string, remedies: HTMLElement[] = []): void {
    setText(this.errorText, text);
    setChildren(this.error, text ? [this.errorText, ...remedies] : []);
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
        await this.panels.draw(this.vega, this.look);
      }
    } catch (error) {
      this.showError(`The chart could not be drawn: ${error}`);
    } finally {
      this.drawing = false;
      this.node.dataset.state = this.link.busy ? "waiting" : "ready";
      this.drawn();
    }
  }
}
