// The charts of a scene, sized to fill the room that the words and controls leave.
import type { Look } from "./chart";
import { element, kept, setChildren } from "./dom";
import type { Vega } from "./library";
import type { Link } from "./link";
import { PanelView } from "./panel";

/** Room that a caption takes from a chart's height. */
const CAPTION_PX = 18;

/** The number of columns that makes `count` charts of one aspect largest in `box`. */
function bestColumns(box: HTMLElement, count: number, aspect: number): number {
  if (count < 2) return 1;
  const width = (columns: number): number =>
    Math.min(
      box.clientWidth / columns,
      (box.clientHeight / Math.ceil(count / columns) - CAPTION_PX) / aspect,
    );
  return [1, 2, 3].filter((n) => n <= count).reduce((a, b) => (width(b) > width(a) ? b : a));
}

export class Panels {
  readonly main = element("div", "bsw-at-main");
  readonly side = element("div", "bsw-at-side");
  readonly key = element("div", "bsw-at-key");
  private readonly views = new Map<string, PanelView>();

  constructor(
    private readonly link: Link,
    private readonly redraw: () => void,
  ) {}

  async draw(vega: Vega, look: Look): Promise<void> {
    const panels = (area: string) => this.link.scene.panels.filter((panel) => panel.area === area);
    const shown = (["main", "side", "key"] as const).flatMap((area) => {
      const views = panels(area).map((panel, i) => {
        const view = kept(this.views, area + i, () => new PanelView(this.link, this.redraw));
        view.prepare(panel);
        return view;
      });
      const nodes = views.map((view) => view.node);
      setChildren(this[area], nodes);
      return views;
    });
    const main = panels("main");
    const columns = bestColumns(this.main, main.length, main[0]?.aspect ?? 1);
    this.main.style.setProperty("--columns", String(columns));
    await Promise.all(shown.map((view) => view.draw(vega, look)));
  }

  dispose(): void {
    for (const view of this.views.values()) view.dispose();
  }
}
