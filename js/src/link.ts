// The line to the kernel, shared by all views of one widget.
import type { AnyModel } from "@anywidget/types";
import { uniqueId } from "./dom";
import type { Download, Scene } from "./scene";

export type Model = AnyModel<{ _scene: string }>;
type Step = [name: string, value: unknown];

/** A request unanswered for this long may be lost, and no longer holds back the next. */
const PATIENCE_MS = 30_000;

/**
 * One request is in flight at a time. Changes made meanwhile wait here, each replacing the
 * last of its name, so a dragged slider builds no queue and its last value wins.
 */
export class Link {
  scene: Scene;
  private waiting: Step[] = [];
  private flying: { id: string; steps: Step[]; since: number } | null = null;
  private readonly client = uniqueId();
  private sent = 0;
  private readonly listeners = new Set<() => void>();

  constructor(
    readonly model: Model,
    save: (download: Download) => void,
  ) {
    this.scene = JSON.parse(model.get("_scene"));
    model.on("change:_scene", () => {
      this.scene = JSON.parse(model.get("_scene"));
      if (this.scene.answers === this.flying?.id) this.flying = null;
      this.flush();
    });
    model.on("msg:custom", (message: { answers?: string; download?: Download }) => {
      if (message.download && message.answers?.startsWith(this.client)) save(message.download);
    });
  }

  get busy(): boolean {
    return this.flying !== null;
  }

  /** Ask for a control to take a value. */
  set(name: string, value: unknown): void {
    this.waiting = this.waiting.filter(([other]) => other !== name);
    this.press(name, value);
  }

  /** Ask for something that counts each time, such as a click. */
  press(name: string, value: unknown = null): void {
    this.waiting.push([name, value]);
    this.flush();
  }

  /** The value that a control was given and the kernel has yet to confirm. */
  unconfirmed<Value>(name: string): Value | undefined {
    const steps = [...(this.flying?.steps ?? []), ...this.waiting];
    return (steps.findLast(([other]) => other === name)?.[1] ?? undefined) as Value | undefined;
  }

  /** Resolves when the kernel has answered everything asked so far. */
  settled(): Promise<void> {
    return new Promise((resolve) => {
      if (!this.busy) return resolve();
      const stop = this.listen(() => {
        if (this.busy) return;
        stop();
        resolve();
      });
    });
  }

  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  private flush(): void {
    const free = !this.flying || performance.now() - this.flying.since > PATIENCE_MS;
    if (free && this.waiting.length) {
      const id = `${this.client}-${++this.sent}`;
      this.flying = { id, steps: this.waiting, since: performance.now() };
      this.waiting = [];
      this.model.send({ id, steps: this.flying.steps });
    }
    for (const listener of this.listeners) listener();
  }
}
