// The script of a saved page: the widgets' own front end, fed from the file and not by a kernel.
import type { Vega } from "./library";
import { Link } from "./link";
import { Page } from "./page";
import { RecordedTransport } from "./recording";

/** The text that the element `id` holds as gzip in base 64. */
function inflated(id: string): Promise<string> {
  const letters = atob(document.getElementById(id)?.textContent ?? "");
  const bytes = new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

async function show(parent: HTMLElement): Promise<void> {
  const [source, scenes] = await Promise.all([inflated("vega"), inflated("scenes")]);
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  const vega: Vega = await import(url);
  const link = new Link(new RecordedTransport(JSON.parse(scenes)), () => {});
  const page = new Page(link, new AbortController().signal);
  parent.replaceChildren(page.node);
  page.start(vega);
  // A control that works must not be folded away.
  for (const section of parent.querySelectorAll<HTMLDetailsElement>("details.bsw-section")) {
    section.open = section.querySelector(".bsw-field:not(.bsw-fixed)") !== null || section.open;
  }
}

const main = document.querySelector("main");
if (main) {
  show(main).catch((error) => {
    main.textContent = `This page could not be shown. Try a newer browser. (${error})`;
  });
}
