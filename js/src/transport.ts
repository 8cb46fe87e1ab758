// All that the page needs of whatever makes its scenes. kernel.ts is the one for a Jupyter kernel.
import type { Download, Offer } from "./scene";

export type Step = [name: string, value: unknown];

export type Request =
  /** Use these controls. The scene that follows has `id` as its `answers`. */
  | { id: string; steps: Step[] }
  /** Work on what the scene still lacks, and send a new one if any of it is ready. */
  | { extras: true }
  /** Keep this PNG, a data URL, as the still picture. */
  | { still: string }
  /** Send the source of Vega. */
  | { vega: true };

export interface Reply {
  answers?: string;
  download?: Download;
  vega?: string;
  offer?: Offer;
}

/** A connection that is "lost" may come back. What is "gone" never will. */
export type Health = "alive" | "lost" | "gone";

export interface Transport {
  /** The newest scene, as JSON. */
  scene(): string;
  send(request: Request): void;
  onScene(listener: () => void): void;
  onReply(listener: (reply: Reply) => void): void;
  onHealth(listener: (health: Health) => void): void;
}
