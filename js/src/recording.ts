// The stand-in for a kernel in a saved page. bivsurv_widgets/widgets/sharing/ makes its scenes.
import type { Scene } from "./scene";
import type { Step, Transport } from "./transport";

/** One control's values, and what lies below each: more forks, and at last a scene. */
interface Fork {
  name: string;
  stops: unknown[];
  /** The stop at which the widget stood when it was saved. */
  start: number;
  below: unknown[];
}

export interface Recorded {
  tree: unknown;
  /** The values for which `{ $: index }` stands. */
  parts: unknown[];
}

const isFork = (node: unknown): node is Fork => "below" in (node as object);

function nearest({ stops, start }: Fork, value: unknown): number {
  if (typeof value !== "number") return stops.includes(value) ? stops.indexOf(value) : start;
  const distances = (stops as number[]).map((stop) => Math.abs(stop - value));
  return distances.indexOf(Math.min(...distances));
}

export class RecordedTransport implements Transport {
  /** The values that controls were moved to. The others stand where each scene has them. */
  private readonly wanted = new Map<string, unknown>();
  private readonly listeners = new Set<() => void>();
  private answers = "";

  constructor(private readonly recorded: Recorded) {}

  scene = (): string => JSON.stringify({ ...this.descend().scene, answers: this.answers });

  send: Transport["send"] = (request) => {
    if (!("steps" in request)) return;
    for (const step of request.steps) this.take(step);
    this.answers = request.id;
    queueMicrotask(() => {
      for (const listener of this.listeners) listener();
    });
  };

  onScene: Transport["onScene"] = (listener) => this.listeners.add(listener);

  onReply: Transport["onReply"] = () => {};

  onHealth: Transport["onHealth"] = () => {};

  private take([name, value]: Step): void {
    const { forks, scene } = this.descend();
    const control = scene.sections.flatMap(({ controls }) => controls).find((c) => c.name === name);
    const fork = forks.get(control?.moves?.[0] ?? name);
    if (!control || !fork) return;
    let index = nearest(fork, control.kind === "table" ? (value as { row: number }).row : value);
    if (control.moves) {
      const last = fork.stops.length - 1;
      const next = nearest(fork, this.wanted.get(fork.name)) + control.moves[1];
      const replay = control.kind === "play" && !control.more;
      index = replay ? 0 : Math.max(Math.min(next, last), 0);
    }
    // An automatic value differs from scene to scene, and a return to it must follow that.
    if (index === fork.start) this.wanted.delete(fork.name);
    else this.wanted.set(fork.name, fork.stops[index]);
  }

  private descend(): { forks: Map<string, Fork>; scene: Scene } {
    const forks = new Map<string, Fork>();
    let node = this.recorded.tree;
    while (isFork(node)) {
      forks.set(node.name, node);
      node = node.below[nearest(node, this.wanted.get(node.name))];
    }
    return { forks, scene: this.unpacked(node) as Scene };
  }

  private unpacked(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.map((part) => this.unpacked(part));
    if ("$" in value) return this.unpacked(this.recorded.parts[value.$ as number]);
    return Object.fromEntries(Object.entries(value).map(([k, part]) => [k, this.unpacked(part)]));
  }
}
