// The transport to a Jupyter kernel, and the watch on that kernel's life.
import type { AnyModel } from "@anywidget/types";
import type { Health, Transport } from "./transport";

export type Model = AnyModel<{ _scene: string }>;

/** The part of @jupyterlab/services' kernel connection that is read here. */
interface Kernel {
  id: string;
  status: string;
  connectionStatus: string;
  isDisposed: boolean;
  statusChanged: { connect(slot: () => void): void; disconnect(slot: () => void): void };
  requestCommInfo(filter: object): Promise<{ content: { comms?: Record<string, unknown> } }>;
}

const CHECK_MS = 1000;
/** A connection that drops for fewer checks than this is not worth a word. */
const CHECKS_TO_LOSE = 3;
const ENDED = ["restarting", "autorestarting", "terminating", "dead"];

/** JupyterLab, Notebook 7 and Voila show their kernel to a widget; other front ends do not. */
function kernelOf(model: Model): Kernel | undefined {
  const kernel = (model.widget_manager as { kernel?: Kernel } | undefined)?.kernel;
  return kernel?.statusChanged ? kernel : undefined;
}

/**
 * Silence never counts as death, since a busy kernel is silent too. The kernel is gone when the
 * front end says so, or when the kernel that answers does not know this widget.
 */
export class KernelTransport implements Transport {
  private readonly listeners = new Set<(health: Health) => void>();
  private health: Health = "alive";
  private unansweredSince = Infinity;
  private offline = 0;
  private doubted = false;

  constructor(
    private readonly model: Model,
    signal: AbortSignal,
  ) {
    this.onScene(() => {
      this.unansweredSince = Infinity;
    });
    const kernel = kernelOf(model);
    if (!kernel) return;
    const changed = (): void => {
      if (kernel.isDisposed || ENDED.includes(kernel.status)) this.report("gone");
      // A restart from another window shows here only as a start.
      this.doubted ||= kernel.status === "starting";
    };
    const timer = setInterval(() => {
      changed();
      this.check(kernel);
    }, CHECK_MS);
    kernel.statusChanged.connect(changed);
    signal.addEventListener("abort", () => {
      clearInterval(timer);
      kernel.statusChanged.disconnect(changed);
    });
  }

  scene = (): string => this.model.get("_scene");

  send: Transport["send"] = (request) => {
    if (this.health === "gone") return;
    // Slow extras would take time from a cell that is running.
    if ("extras" in request && kernelOf(this.model)?.status === "busy") return;
    if ("steps" in request) this.unansweredSince = performance.now();
    try {
      this.model.send(request);
    } catch {
      // The front end refuses to send on a channel that it has closed.
      this.report("gone");
    }
  };

  onScene: Transport["onScene"] = (listener) => this.model.on("change:_scene", listener);

  onReply: Transport["onReply"] = (listener) => this.model.on("msg:custom", listener);

  onHealth: Transport["onHealth"] = (listener) => this.listeners.add(listener);

  private check(kernel: Kernel): void {
    if (this.health === "gone") return;
    if (kernel.connectionStatus !== "connected") {
      this.doubted = true;
      if (++this.offline >= CHECKS_TO_LOSE) this.report("lost");
      return;
    }
    this.offline = 0;
    this.report("alive");
    if (!this.doubted && performance.now() - this.unansweredSince < 2 * CHECK_MS) return;
    [this.doubted, this.unansweredSince] = [false, Infinity];
    kernel.requestCommInfo({ target_name: "jupyter.widget" }).then(
      ({ content: { comms } }) => {
        if (comms && !(JSON.parse(this.scene()).channel in comms)) this.report("gone");
      },
      () => {
        this.doubted = true;
      },
    );
  }

  private report(health: Health): void {
    if (this.health === "gone" || this.health === health) return;
    this.health = health;
    for (const listener of this.listeners) listener(health);
  }
}
