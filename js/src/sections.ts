// The controls of a scene, in their sections. Each element is kept for as long as it can be.
import { type Field, field } from "./controls";
import { element, kept, setChildren } from "./dom";
import type { Link } from "./link";
import type { Section } from "./scene";

interface SectionView {
  node: HTMLElement;
  body: HTMLElement;
}

/** Make a section a menu, which closes when it has been used or left. */
function asMenu(node: HTMLDetailsElement, summary: HTMLElement, body: HTMLElement): void {
  const close = (): void => {
    node.open = false;
    summary.focus();
  };
  node.classList.add("bsw-menu");
  body.addEventListener("click", ({ target }) => {
    if ((target as Element).closest("button")) close();
  });
  node.addEventListener("keydown", (event) => event.key === "Escape" && close());
  node.addEventListener("focusout", ({ relatedTarget }) => {
    // Safari moves no focus to a button that is clicked.
    if (!node.contains(relatedTarget as Node) && !node.matches(":hover")) node.open = false;
  });
}

function sectionView({ area, title, folded }: Section): SectionView {
  const body = element("div", "bsw-fields");
  if (area === "remedy") return { node: body, body };
  if (folded === null) {
    return { node: element("div", "bsw-section", element("div", "bsw-title", title), body), body };
  }
  const summary = element("summary", "bsw-title", title);
  const node = Object.assign(element("details", "bsw-section", summary, body), { open: !folded });
  if (area === "toolbar") asMenu(node, summary, body);
  return { node, body };
}

export class Sections {
  private readonly views = new Map<string, SectionView>();
  private readonly fields = new Map<string, Field>();

  constructor(private readonly link: Link) {}

  /** The elements of the scene's sections that are `wanted`, brought up to date. */
  nodes(wanted: (section: Section) => boolean): HTMLElement[] {
    return this.link.scene.sections.filter(wanted).map((section) => {
      const key = [section.area, section.title, section.folded].join();
      const view = kept(this.views, key, () => sectionView(section));
      const nodes = section.controls.map((control) => {
        const make = (): Field => field(control, this.link);
        const shown = kept(this.fields, [control.kind, control.name, control.fixed].join(), make);
        shown.update(control);
        return shown.node;
      });
      setChildren(view.body, nodes);
      return view.node;
    });
  }
}
