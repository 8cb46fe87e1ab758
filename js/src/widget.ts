// The anywidget module behind every widget of the package.
import type { InitializeProps, RenderProps } from "@anywidget/types";
import { element } from "./dom";
import { save } from "./files";
import { KernelTransport } from "./kernel";
import { loadVega } from "./library";
import { Link } from "./link";
import { Page } from "./page";

type State = { _scene: string };

const RESCUE_MS = 1000;

/** Hide the still picture that stands in for a widget which has no kernel. */
function hideStill(name: string, signal: AbortSignal): void {
  const rule = `.${name}, .jp-OutputArea-child:has(.${name}) { display: none !important; }`;
  const style = document.head.appendChild(element("style", "", rule));
  signal.addEventListener("abort", () => style.remove());
}

/** Put a view of the widget into `parent`; the function that comes back takes it away. */
function mount(parent: Element, link: Link): () => void {
  const shown = new AbortController();
  const { signal } = shown;
  const page = new Page(link, signal);
  parent.append(page.node);
  hideStill(link.scene.still, signal);
  void loadVega(link.transport, signal).then((vega) => signal.aborted || page.start(vega));
  return () => {
    shown.abort();
    page.node.remove();
  };
}

/**
 * After a reload, JupyterLab may give up on an output before the kernel has told it of the model,
 * and it never tries again. The model does arrive, so it can fill that output itself.
 */
function rescueOutputs(link: Link, signal: AbortSignal): void {
  const rescued = new Map<Element, () => void>();
  const timer = setInterval(() => {
    for (const still of document.getElementsByClassName(link.scene.still)) {
      const before = still.closest(".jp-OutputArea-child")?.previousElementSibling;
      const output = before?.querySelector(".jp-OutputArea-output");
      if (!output || output.childElementCount || link.health === "gone") continue;
      if (!output.textContent?.includes("model not found")) continue;
      output.replaceChildren();
      rescued.set(output, mount(output, link));
    }
    // JupyterLab did try again after all.
    for (const [output, unmount] of rescued) {
      if (output.childElementCount === 1 && output.querySelector(":scope > .bsw")) continue;
      unmount();
      rescued.delete(output);
    }
  }, RESCUE_MS);
  signal.addEventListener("abort", () => {
    clearInterval(timer);
    for (const unmount of rescued.values()) unmount();
  });
}

export default () => {
  let link: Link;
  const life = new AbortController();
  return {
    initialize({ model }: InitializeProps<State>) {
      const transport = new KernelTransport(model, life.signal);
      link = new Link(transport, save);
      rescueOutputs(link, life.signal);
      return () => life.abort();
    },
    render: ({ el }: RenderProps<State>) => mount(el, link),
  };
};
