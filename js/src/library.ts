// Vega is large, so the first widget on a page asks its kernel for it and the others share it.
import type { Transport } from "./transport";

export type Vega = typeof import("./vega");

interface Shared {
  library: Promise<Vega>;
  receive: (source: string) => void;
  received: boolean;
  askedAt: number;
}

const KEY = Symbol.for("bivsurv-widgets/vega-6");
/** After this long, another widget asks too: the first one's kernel may be gone. */
const PATIENCE_MS = 10_000;

function shared(): Shared {
  const page = globalThis as { [KEY]?: Shared };
  if (!page[KEY]) {
    let receive: Shared["receive"] = () => {};
    const library = new Promise<string>((resolve) => {
      receive = resolve;
    }).then((source) => {
      const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
      return import(url).finally(() => URL.revokeObjectURL(url));
    });
    page[KEY] = { library, receive, received: false, askedAt: -Infinity };
  }
  return page[KEY];
}

export function loadVega(transport: Transport, signal: AbortSignal): Promise<Vega> {
  const page = shared();
  const ask = (): void => {
    if (page.received || signal.aborted) return;
    if (performance.now() - page.askedAt < PATIENCE_MS) {
      setTimeout(ask, 1000);
      return;
    }
    page.askedAt = performance.now();
    transport.onReply((message) => {
      if (!message.vega) return;
      page.received = true;
      page.receive(message.vega);
    });
    signal.addEventListener("abort", () => {
      page.askedAt = -Infinity;
    });
    transport.send({ vega: true });
  };
  ask();
  return page.library;
}
