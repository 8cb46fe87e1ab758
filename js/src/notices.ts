// Lines of text that show their beginning, and open for the rest.
import { element, kept, setChildren, setText } from "./dom";

export class Folded {
  private readonly summary = element("summary");
  private readonly details = element("details", "bsw-folded", this.summary);
  readonly node: HTMLElement;

  constructor(className: string) {
    this.node = element("div", className, this.details);
  }

  /** Show `text`, with any `buttons` at its end. */
  update(text: string, buttons: HTMLElement[] = []): HTMLElement {
    setText(this.summary, text);
    setChildren(this.node, [this.details, ...buttons]);
    return this.node;
  }
}

/** More notices than this share the last line, so that the charts keep their room. */
const MOST_LINES = 4;

export class Notices {
  readonly node = Object.assign(element("div", "bsw-notices"), { ariaLive: "polite" });
  private readonly lines = new Map<number, Folded>();

  update(texts: string[], remedies: (text: string) => HTMLElement[]): void {
    const own = texts.length > MOST_LINES ? texts.slice(0, MOST_LINES - 1) : texts;
    const rest = texts.slice(own.length);
    const lines = rest.length ? [...own, `${rest.length} more: ${rest.join("\n")}`] : own;
    const nodes = lines.map((text, i) =>
      kept(this.lines, i, () => new Folded("bsw-notice")).update(text, remedies(text)),
    );
    setChildren(this.node, nodes);
  }
}
