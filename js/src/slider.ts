import type { ControlView } from "./controls";
import { element, setText, uniqueId } from "./dom";
import type { Link } from "./link";
import { format } from "./numbers";
import type { Slider } from "./scene";

/** Marks closer than this share of a slider have no room for centred labels. */
const CROWDED = 0.17;
const ARROWS: Record<string, number> = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

export function slider({ name }: Slider, link: Link): ControlView<Slider> {
  const input = Object.assign(element("input"), { type: "range", id: uniqueId() });
  const label = Object.assign(element("label"), { htmlFor: input.id, id: uniqueId() });
  const text = element("span", "bsw-value");
  const automatic = element("button", "bsw-auto", "auto");
  const marks = element("div", "bsw-marks");
  let marked = "";
  let latest: Slider | undefined;
  input.addEventListener("input", () => link.set(name, input.valueAsNumber));
  // A step too small to reach the next of a saved page's stops would only spring back.
  input.addEventListener("keydown", (event) => {
    const by = ARROWS[event.key];
    if (!by || !latest?.stops) return;
    event.preventDefault();
    const next = latest.stops[latest.stops.indexOf(latest.value) + by];
    if (next !== undefined) link.set(name, next);
  });
  automatic.title = "Go back to the automatic value";
  automatic.setAttribute("aria-describedby", label.id);
  automatic.addEventListener("click", () => link.set(name, null));

  const mark = (control: Slider, [value, caption]: [number, string]): HTMLElement => {
    const node = element("button", "", caption);
    const share = (value - control.low) / (control.high - control.low);
    // Labels that would touch lean away from each other.
    for (const [other] of control.marks) {
      const gap = (other - value) / (control.high - control.low);
      if (gap && Math.abs(gap) < CROWDED) node.dataset.lean = gap > 0 ? "left" : "right";
    }
    node.style.left = `calc(8px + ${share} * (100% - 16px))`;
    node.addEventListener("click", () => link.set(name, value));
    return node;
  };

  return {
    input,
    parts: [element("div", "bsw-row", label, text, automatic), input, marks],
    update(control) {
      latest = control;
      const asked = link.unconfirmed<number>(name);
      const { low, high, step } = control;
      Object.assign(input, { min: low, max: high, step: control.stops ? "any" : step });
      input.valueAsNumber = asked ?? control.value;
      input.ariaValueText = asked === undefined ? control.text : format(asked);
      setText(label, control.label);
      setText(text, input.ariaValueText);
      automatic.hidden = control.automatic === null;
      automatic.ariaPressed = String(asked === undefined && control.automatic);
      const wanted = JSON.stringify([low, high, control.marks]);
      if (wanted !== marked) marks.replaceChildren(...control.marks.map((m) => mark(control, m)));
      marked = wanted;
    },
  };
}
