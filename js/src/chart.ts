// One Vega view, kept while its data change.
import type { Mark, Spec, View } from "vega";
import type { Vega } from "./library";
import type { Columns, Panel } from "./scene";
import { chartConfig } from "./theme";

type Row = Record<string, unknown>;

/** A surface as it lies on the canvas, with the row that drew it. */
export interface Surface {
  left: number;
  top: number;
  width: number;
  height: number;
  datum: {
    x: number;
    x2: number;
    y: number;
    y2: number;
    grid: string;
    rows: number;
    x_title: string;
    y_title: string;
    quantity: string;
  };
}

interface Item {
  x?: number;
  y?: number;
  width: number;
  height: number;
  datum: Surface["datum"];
  items?: { marktype: string; items: Item[] }[];
}

function toRows(columns: Columns): Row[] {
  const fields = Object.entries(columns);
  return (fields[0]?.[1] ?? []).map((_, index) => {
    const row: Row = {};
    for (const [field, values] of fields) row[field] = values[index];
    return row;
  });
}

/** Vega would paint a blank while it loads a new image, so it is handed decoded ones. */
async function decode(row: Row): Promise<void> {
  const image = Object.assign(new Image(), { src: row.url, url: row.url });
  await image.decode();
  row.image = image;
}

function takeDecodedImages(marks: Mark[] = []): void {
  for (const mark of marks) {
    if (mark.type === "image")
      Object.assign(mark.encode?.update ?? {}, { image: { field: "image" } });
  }
}

export function compile(vega: Vega, spec: string, dark: boolean, overrides: object = {}): Spec {
  return vega.compile({ ...JSON.parse(spec), ...overrides }, { config: chartConfig(dark) }).spec;
}

/** How the page wants its charts. `zoom` is the size of its text over the usual size. */
export interface Look {
  dark: boolean;
  zoom: number;
}

function zoomed(spec: Spec, zoom: number): Spec {
  const grow = (key: string, value: unknown): unknown => {
    if (!/fontSize$/i.test(key)) return value;
    if (typeof value === "number") return value * zoom;
    const size = (value as { value?: number }).value;
    return size ? { value: size * zoom } : value;
  };
  return zoom === 1 ? spec : JSON.parse(JSON.stringify(spec), grow);
}

export class Chart {
  readonly node = document.createElement("div");
  private readonly view: View;
  /** The tables that the view reads, and what each now holds. */
  private readonly held = new Map<string, { columns?: Columns; text: string }>();
  private size = "";

  /** A panel with an aspect takes its size and its tables from `update`; any other holds its own. */
  constructor(
    vega: Vega,
    { spec, aspect }: Pick<Panel, "spec" | "aspect">,
    { dark, zoom }: Look,
    tip: (value: unknown) => void,
  ) {
    const fitted = aspect !== null;
    const autosize = { type: "fit", contains: "padding", resize: true };
    const sized = { width: 300, height: 300, autosize, padding: 3 };
    const compiled = zoomed(compile(vega, spec, dark, fitted ? sized : {}), zoom);
    if (fitted) {
      takeDecodedImages(compiled.marks);
      for (const data of compiled.data ?? []) {
        if (!("source" in data || "values" in data)) this.held.set(data.name, { text: "{}" });
      }
    }
    this.view = new vega.View(vega.parse(compiled), {
      renderer: "canvas",
      container: this.node,
      hover: !fitted,
      tooltip: (_handler, _event, _item, value) => tip(value),
    });
  }

  async update(tables: Record<string, Columns>, size: [number, number] | null): Promise<void> {
    let changed = this.size !== String(size);
    if (changed && size) this.view.width(size[0]).height(size[1]);
    this.size = String(size);
    for (const [name, held] of this.held) {
      const columns = tables[name];
      if (columns === held.columns) continue;
      const text = JSON.stringify(columns ?? {});
      this.held.set(name, { columns, text });
      if (text === held.text) continue;
      const rows = toRows(columns ?? {});
      if (columns?.url) await Promise.all(rows.map(decode));
      this.view.data(name, rows);
      changed = true;
    }
    if (changed) await this.view.runAsync();
  }

  surfaces(): Surface[] {
    const found: Surface[] = [];
    const visit = (group: Item, left: number, top: number): void => {
      for (const mark of group.items ?? []) {
        if (mark.marktype !== "group" && mark.marktype !== "image") continue;
        for (const item of mark.items) {
          const place = { left: left + (item.x ?? 0), top: top + (item.y ?? 0) };
          const { width, height, datum } = item;
          if (mark.marktype === "group") visit(item, place.left, place.top);
          else if (datum.grid) found.push({ ...place, width, height, datum });
        }
      }
    };
    const [left, top] = this.view.origin();
    const padding = this.view.padding() as { left: number; top: number };
    const { root } = this.view.scenegraph() as unknown as { root: NonNullable<Item["items"]>[0] };
    visit({ items: [root] } as Item, left + padding.left, top + padding.top);
    return found;
  }

  dispose(): void {
    this.view.finalize();
    this.node.remove();
  }
}

/** How far across and up a surface the pointer is, each from 0 to 1 inside it. */
export function fractions(surface: Surface, canvas: Element, event: MouseEvent): [number, number] {
  const box = canvas.getBoundingClientRect();
  return [
    (event.clientX - box.left - surface.left) / surface.width,
    1 - (event.clientY - box.top - surface.top) / surface.height,
  ];
}

/** The ends of a surface's horizontal (0) or vertical (1) axis. */
export function extent({ datum }: Surface, axis: 0 | 1): [number, number] {
  return axis ? [datum.y, datum.y2] : [datum.x, datum.x2];
}
