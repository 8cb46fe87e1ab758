// Results in words and in tables, and the boxes in which one asks for them.
import type { ControlView } from "./controls";
import { element, setText } from "./dom";
import type { Link } from "./link";
import type { Entry, Figure, Figures } from "./scene";

export function figure(): ControlView<Figure> {
  const [label, value, detail] = [element("span"), element("b"), element("span", "bsw-detail")];
  const input = element("div", "", label, " ", value, " ", detail);
  return {
    input,
    parts: [input],
    update(control) {
      setText(label, control.label);
      setText(value, control.value);
      setText(detail, control.detail);
      if (control.help) input.tabIndex = 0;
    },
  };
}

export function figures(): ControlView<Figures> {
  const input = element("table");
  let shown = "";
  const cell = (text: string, scope: string): HTMLElement =>
    Object.assign(element(scope ? "th" : "td", "", text), { title: text }, scope && { scope });
  return {
    input,
    parts: [input],
    update({ label, columns, rows }) {
      const wanted = JSON.stringify([label, columns, rows]);
      if (wanted === shown) return;
      shown = wanted;
      const head = element("tr", "", ...columns.map((text) => cell(text, "col")));
      const body = rows.map((row) =>
        element("tr", "", ...row.map((text, i) => cell(text, i ? "" : "row"))),
      );
      input.replaceChildren(
        element("caption", "", label),
        element("thead", "", head),
        element("tbody", "", ...body),
      );
    },
  };
}

export function entry({ name }: Entry, link: Link): ControlView<Entry> {
  const input = Object.assign(element("input"), { type: "number", step: "any" });
  let typing = false;
  input.addEventListener("input", () => {
    typing = true;
  });
  input.addEventListener("change", () => {
    typing = false;
    // An emptied box goes back to the automatic value.
    link.set(name, Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : null);
  });
  input.addEventListener("blur", () => {
    typing = false;
  });
  return {
    input,
    parts: [input],
    update(control) {
      const value = link.unconfirmed<number>(name) ?? control.value;
      input.ariaLabel = control.label;
      if (!typing && input.valueAsNumber !== value) input.value = String(value);
    },
  };
}
