// The lines on a surface that can be moved: the "given" line and the knots.
import { extent, fractions, type Surface } from "./chart";
import { element, kept, onDrag, setChildren } from "./dom";
import type { Link } from "./link";
import { clamp, format, snap } from "./numbers";
import type { Knots, Line, Panel } from "./scene";

type Axis = 0 | 1;
type Positions = Knots["positions"];

interface Grip {
  key: string;
  label: string;
  axis: Axis;
  value: number;
  step: number;
  range: [number, number];
  move: (value: number) => void;
  remove?: () => void;
}

const ARROWS: Record<string, number> = {
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
  PageDown: -10,
  PageUp: 10,
};

export class Handles {
  readonly node = element("div", "bsw-handles");
  private readonly nodes = new Map<string, HTMLElement>();
  private grips: Grip[] = [];
  private surface: Surface | undefined;
  private knots: Knots | null = null;
  /** The knots as a drag has them, which a refit must not renumber. */
  private dragged: Positions | null = null;
  private dragging = false;

  constructor(
    private readonly stage: HTMLElement,
    private readonly link: Link,
    private readonly redraw: () => void,
  ) {
    stage.addEventListener("dblclick", (event) => this.addKnot(event));
  }

  update({ line, knots }: Panel, surface: Surface | undefined): void {
    this.surface = surface;
    this.knots = knots && {
      ...knots,
      positions: this.dragged ?? this.link.unconfirmed(knots.name) ?? knots.positions,
    };
    this.grips = surface
      ? [...this.knotGrips(surface), ...(line ? [this.lineGrip(line, surface)] : [])]
      : [];
    for (const side of ["left", "top", "width", "height"] as const) {
      this.node.style[side] = `${surface?.[side] ?? 0}px`;
    }
    setChildren(this.node, surface ? this.grips.map((grip) => this.place(grip, surface)) : []);
  }

  private lineGrip({ name, label, axis, value, step }: Line, surface: Surface): Grip {
    const range = extent(surface, axis);
    const shown = clamp(this.link.unconfirmed(name) ?? value, ...range);
    const move = (to: number): void => this.link.set(name, to);
    return { key: "line", label, axis, value: shown, step, range, move };
  }

  private knotGrips(surface: Surface): Grip[] {
    const knots = this.knots;
    if (!knots) return [];
    return ([0, 1] as const).flatMap((axis) => {
      const [low, high] = extent(surface, axis);
      const step = 10 ** Math.floor(Math.log10((high - low) / 50));
      const along = knots.positions[axis];
      const title = axis ? surface.datum.y_title : surface.datum.x_title;
      const grips = along.map((value, i): Grip => {
        const [before = low, after = high] = [along[i - 1], along[i + 1]];
        return {
          key: `knot ${axis} ${i}`,
          label: `Knot ${i + 1} along ${title}`,
          axis,
          value,
          step,
          range: [Math.min(before + step, value), Math.max(after - step, value)],
          move: (to) => this.send(knots, axis, along.with(i, to)),
          remove: () => this.send(knots, axis, along.toSpliced(i, 1)),
        };
      });
      return grips.filter(({ value }) => low <= value && value <= high);
    });
  }

  private send(knots: Knots, axis: Axis, along: number[]): void {
    const positions = knots.positions.map((old, i) =>
      i === axis || knots.symmetric ? along : old,
    );
    if (this.dragging) this.dragged = positions as Positions;
    this.link.set(knots.name, positions);
  }

  private valueAt(surface: Surface, axis: Axis, event: MouseEvent): number {
    const [low, high] = extent(surface, axis);
    return low + fractions(surface, this.stage, event)[axis] * (high - low);
  }

  private addKnot(event: MouseEvent): void {
    const { knots, surface } = this;
    if (!knots || !surface) return;
    if (fractions(surface, this.stage, event).some((f) => f <= 0 || f >= 1)) return;
    const added = (axis: Axis): number[] => {
      const [low, high] = extent(surface, axis);
      const value = snap(
        this.valueAt(surface, axis, event),
        10 ** Math.floor(Math.log10(high - low) - 2),
      );
      return [...new Set([...knots.positions[axis], value])].sort((a, b) => a - b);
    };
    this.link.set(knots.name, [added(0), added(knots.symmetric ? 0 : 1)]);
  }

  private place(grip: Grip, surface: Surface): HTMLElement {
    const node = kept(this.nodes, grip.key, () => this.make(grip.key));
    const [low, high] = extent(surface, grip.axis);
    const share = (grip.value - low) / (high - low);
    node.style[grip.axis ? "bottom" : "left"] = `calc(${100 * share}% - 5px)`;
    node.style[grip.axis ? "left" : "bottom"] = "0";
    node.className = `bsw-grip ${grip.remove ? "bsw-knot" : "bsw-line"}`;
    node.title = grip.remove ? "Drag to move; double-click or Delete to remove" : "Drag to move";
    node.ariaLabel = grip.label;
    node.ariaOrientation = grip.axis ? "vertical" : "horizontal";
    node.ariaValueMin = String(low);
    node.ariaValueMax = String(high);
    node.ariaValueNow = String(grip.value);
    node.ariaValueText = format(grip.value);
    return node;
  }

  private make(key: string): HTMLElement {
    const node = Object.assign(element("div"), { role: "slider", tabIndex: 0 });
    const current = (): Grip | undefined => this.grips.find((grip) => grip.key === key);
    const moveTo = (grip: Grip, value: number): void =>
      grip.move(clamp(snap(value, grip.step), ...grip.range));
    const start = (): ((event: PointerEvent) => void) | null => {
      const [grip, surface] = [current(), this.surface];
      if (!grip || !surface) return null;
      this.dragging = true;
      return (event) => moveTo(grip, this.valueAt(surface, grip.axis, event));
    };
    onDrag(node, start, () => {
      [this.dragging, this.dragged] = [false, null];
      this.redraw();
    });
    node.addEventListener("dblclick", (event) => {
      event.stopPropagation();
      current()?.remove?.();
    });
    node.addEventListener("keydown", (event) => {
      const [grip, steps] = [current(), ARROWS[event.key]];
      if (grip && steps) moveTo(grip, grip.value + steps * grip.step);
      else if (event.key === "Delete" || event.key === "Backspace") grip?.remove?.();
      else return;
      event.preventDefault();
    });
    return node;
  }
}
