// The values under the pointer.
import { extent, fractions, type Surface } from "./chart";
import { element } from "./dom";
import { format, unpack } from "./numbers";

export class Readout {
  readonly node = element("div", "bsw-readout");
  private tip: unknown = null;
  private grid = { packed: "", values: new Float32Array() as Float32Array };

  constructor(
    private readonly stage: HTMLElement,
    surfaces: () => Surface[],
  ) {
    this.node.hidden = true;
    stage.addEventListener("pointermove", (event) => {
      const lines = event.buttons ? [] : this.fromMark() || this.fromSurface(surfaces(), event);
      this.show(lines, event);
    });
    stage.addEventListener("pointerleave", () => {
      this.node.hidden = true;
    });
  }

  /** Take the tooltip of the mark that Vega found under the pointer. */
  readonly hold = (tip: unknown): void => {
    this.tip = tip;
  };

  private fromMark(): [string, unknown][] | null {
    if (this.tip === null || this.tip === undefined || this.tip === "") return null;
    return typeof this.tip === "object" ? Object.entries(this.tip) : [["", this.tip]];
  }

  private fromSurface(surfaces: Surface[], event: MouseEvent): [string, unknown][] {
    for (const surface of surfaces) {
      const [across, up] = fractions(surface, this.stage, event);
      if (Math.min(across, up) < 0 || Math.max(across, up) >= 1) continue;
      const { grid, rows, x_title, y_title, quantity } = surface.datum;
      if (grid !== this.grid.packed) this.grid = { packed: grid, values: unpack(grid) };
      const columns = this.grid.values.length / rows;
      const [i, j] = [Math.floor(across * rows), Math.floor(up * columns)];
      const centre = (axis: 0 | 1, fraction: number): string => {
        const [low, high] = extent(surface, axis);
        return format(low + fraction * (high - low));
      };
      return [
        [quantity, format(this.grid.values[i * columns + j] ?? Number.NaN, 3)],
        [x_title, centre(0, (i + 0.5) / rows)],
        [y_title, centre(1, (j + 0.5) / columns)],
      ];
    }
    return [];
  }

  private show(lines: [string, unknown][], event: MouseEvent): void {
    this.node.hidden = !lines.length;
    if (!lines.length) return;
    this.node.replaceChildren(
      ...lines.flatMap(([name, value]) => [
        element("span", "", name),
        element("b", "", `${value}`),
      ]),
    );
    const box = this.stage.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const { offsetWidth: width, offsetHeight: height } = this.node;
    this.node.style.left = `${Math.max(x + 14 + width > box.width ? x - 14 - width : x + 14, 0)}px`;
    this.node.style.top = `${y > height + 10 ? y - 10 - height : y + 18}px`;
  }
}
