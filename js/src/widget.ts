// The anywidget module behind every widget of the package.
import type { InitializeProps, RenderProps } from "@anywidget/types";
import { element } from "./dom";
import { save } from "./files";
import { loadVega } from "./library";
import { Link } from "./link";
import { Page } from "./page";

type State = { _scene: string };

/** Hide the still picture that stands in for a widget which has no kernel. */
function hideStill(name: string, signal: AbortSignal): void {
  const rule = `.${name}, .jp-OutputArea-child:has(.${name}) { display: none !important; }`;
  const style = document.head.appendChild(element("style", "", rule));
  signal.addEventListener("abort", () => style.remove());
}

export default () => {
  let link: Link;
  const life = new AbortController();
  return {
    initialize({ model }: InitializeProps<State>) {
      link = new Link(model, async (file) => save(await loadVega(model, life.signal), file));
      return () => life.abort();
    },
    render({ el }: RenderProps<State>) {
      const shown = new AbortController();
      const { signal } = shown;
      const page = new Page(link, signal);
      el.append(page.node);
      void loadVega(link.model, signal).then((vega) => {
        if (signal.aborted) return;
        hideStill(link.scene.still, signal);
        page.start(vega);
      });
      return () => {
        shown.abort();
        page.node.remove();
      };
    },
  };
};
