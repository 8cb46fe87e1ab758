// Native inputs for the controls that a scene describes.
import { element, labelled, setText, uniqueId } from "./dom";
import { entry, figure, figures } from "./figures";
import { file, text, ticks } from "./form";
import type { Link } from "./link";
import { play } from "./play";
import type { Button, Control, Copy, Note, Select, Toggle } from "./scene";
import { share } from "./share";
import { slider } from "./slider";
import { table } from "./table";
import { tabs } from "./tabs";

export interface ControlView<Kind> {
  /** The element that the help describes. */
  input: HTMLElement;
  parts: HTMLElement[];
  update(control: Kind): void;
}

function toggle({ name }: Toggle, link: Link): ControlView<Toggle> {
  const input = Object.assign(element("input"), { type: "checkbox" });
  const label = labelled(input);
  input.addEventListener("change", () => link.set(name, input.checked));
  return {
    input,
    parts: [element("div", "bsw-row", input, label)],
    update(control) {
      setText(label, control.label);
      input.checked = link.unconfirmed(name) ?? control.value;
    },
  };
}

function select({ name }: Select, link: Link): ControlView<Select> {
  const input = element("select");
  const label = labelled(input);
  let listed = "";
  input.addEventListener("change", () => link.set(name, input.value));
  return {
    input,
    parts: [label, input],
    update(control) {
      setText(label, control.label);
      const wanted = JSON.stringify(control.choices);
      if (wanted !== listed) {
        const options = control.choices.map(({ key, label, reason }) => {
          const option = new Option(reason ? `${label} (unavailable)` : label, key);
          return Object.assign(option, { disabled: Boolean(reason), title: reason });
        });
        input.replaceChildren(...options);
      }
      listed = wanted;
      const value = link.unconfirmed<string>(name) ?? control.value;
      if (input.value !== value) input.value = value;
    },
  };
}

function button({ name }: Button, link: Link): ControlView<Button> {
  const input = element("button", "bsw-button");
  input.addEventListener("click", () => link.press(name));
  return {
    input,
    parts: [input],
    update(control) {
      setText(input, control.label);
      input.disabled = control.disabled;
    },
  };
}

function copy({ label }: Copy): ControlView<Copy> {
  const input = element("button", "bsw-button", label);
  const code = Object.assign(element("pre"), { tabIndex: 0 });
  const outcome = Object.assign(element("div"), { role: "status" });
  const sheet = Object.assign(element("div", "bsw-code", outcome, code), { hidden: true });
  input.addEventListener("click", async () => {
    sheet.hidden = false;
    try {
      await navigator.clipboard.writeText(code.textContent ?? "");
      setText(outcome, "Copied. Paste it into a cell.");
    } catch {
      // A page served over plain HTTP has no clipboard.
      getSelection()?.selectAllChildren(code);
      setText(outcome, "Press Ctrl+C or ⌘C to copy.");
    }
  });
  for (const node of [input, code]) {
    node.addEventListener("blur", (event) => {
      sheet.hidden = (event as FocusEvent).relatedTarget !== code;
    });
  }
  return { input, parts: [input, sheet], update: (control) => setText(code, control.value) };
}

function note(): ControlView<Note> {
  const input = element("b");
  return { input, parts: [input], update: (control) => setText(input, control.label) };
}

const MAKERS = {
  ...{ slider, toggle, select, tabs, entry, button, copy, play, table, upload: file },
  ...{ note, figure, figures },
  ...{ text, ticks, rows: figures, share },
};

export interface Field {
  node: HTMLElement;
  update(control: Control): void;
}

/** A control with its help, which help.ts shows on demand. A note's help is its standing text. */
export function field(first: Control, link: Link): Field {
  const make = MAKERS[first.kind] as (control: Control, link: Link) => ControlView<Control>;
  const { input, parts, update } = make(first, link);
  const help = Object.assign(element("div", "bsw-help"), { id: uniqueId() });
  input.setAttribute("aria-describedby", help.id);
  help.hidden = first.kind !== "note";
  const node = element("div", `bsw-field bsw-is-${first.kind}`, ...parts, help);
  return {
    node,
    update(control) {
      setText(help, control.help);
      update(control);
      if (!control.fixed) return;
      node.classList.add("bsw-fixed");
      for (const part of node.querySelectorAll<HTMLInputElement>("input, select, button")) {
        part.disabled = true;
      }
    },
  };
}
