// The scene and the requests that will change it, shared by all views of one widget.
import { uniqueId } from "./dom";
import type { Download, Scene } from "./scene";
import type { Health, Step, Transport } from "./transport";

/** A request unanswered for this long may be lost, and no longer holds back the next. */
const PATIENCE_MS = 30_000;

/**
 * One request is in flight at a time. Changes made meanwhile wait here, each replacing the
 * last of its name, so a dragged slider builds no queue and its last value wins.
 */
export class Link {
  scene: Scene;
  health: Health = "alive";
  private waiting: Step[] = [];
  private flying: { id: string; steps: Step[]; since: number } | null = null;
  private readonly client = uniqueId();
  private sent = 0;
  private readonly listeners = new Set<() => void>();

  constructor(
    readonly transport: Transport,
    save: (download: Download) => void,
  ) {
    this.scene = JSON.parse(transport.scene());
    transport.onScene(() => {
      this.scene = JSON.parse(transport.scene());
      if (this.scene.answers === this.flying?.id) this.flying = null;
      this.flush();
    });
    transport.onReply((message) => {
      if (message.download && message.answers?.startsWith(this.client)) save(message.download);
    });
    transport.onHealth((health) => {
      this.health = health;
      this.flush();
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
    // A control that cannot act springs back, so that it always agrees with the chart.
    if (this.health === "gone") [this.flying, this.waiting] = [null, []];
    const free = !this.flying || performance.now() - this.flying.since > PATIENCE_MS;
    if (free && this.waiting.length) {
      const id = `${this.client}-${++this.sent}`;
      this.flying = { id, steps: this.waiting, since: performance.now() };
      this.waiting = [];
      this.transport.send({ id, steps: this.flying.steps });
    }
    for (const listener of this.listeners) listener();
  }
}
