// Native inputs for the controls that a scene describes.
import { element, kept, setChildren, setText, uniqueId } from "./dom";
import { upload } from "./files";
import type { Link } from "./link";
import { play } from "./play";
import type { Button, Control, Copy, Note, Select, Toggle, Upload } from "./scene";
import { slider } from "./slider";
import { table } from "./table";

export interface ControlView<Kind> {
  /** The element that the line of help describes. */
  input: HTMLElement;
  parts: HTMLElement[];
  update(control: Kind): void;
}

function labelled(input: HTMLElement): HTMLLabelElement {
  input.id = uniqueId();
  return Object.assign(element("label"), { htmlFor: input.id });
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

function tabs({ name, label }: Select, link: Link): ControlView<Select> {
  const input = Object.assign(element("div", "bsw-tabs"), { role: "tablist", ariaLabel: label });
  const buttons = new Map<string, HTMLButtonElement>();
  input.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const open = [...input.querySelectorAll<HTMLElement>("[aria-disabled=false]")];
    if (!by) return;
    const next = open.at((open.indexOf(event.target as HTMLElement) + by) % open.length);
    next?.focus();
    next?.click();
  });
  const make = (key: string): HTMLButtonElement => {
    const tab = Object.assign(element("button"), { role: "tab" });
    tab.addEventListener("click", () => tab.ariaDisabled === "true" || link.set(name, key));
    return tab;
  };
  return {
    input,
    parts: [input],
    update(control) {
      const value = link.unconfirmed(name) ?? control.value;
      const shown = control.choices.map(({ key, label, reason }) => {
        const tab = kept(buttons, key, () => make(key));
        setText(tab, label);
        tab.ariaSelected = String(key === value);
        tab.ariaDisabled = String(Boolean(reason));
        return Object.assign(tab, { title: reason, tabIndex: key === value ? 0 : -1 });
      });
      setChildren(input, shown);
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

function file({ name }: Upload, link: Link): ControlView<Upload> {
  const input = Object.assign(element("input"), { type: "file" });
  const label = labelled(input);
  input.addEventListener("change", async () => {
    const chosen = input.files?.[0];
    if (chosen) await upload(link, name, chosen);
    // Choosing the same file again, once mended, must count as a change.
    input.value = "";
  });
  return { input, parts: [label, input], update: (control) => setText(label, control.label) };
}

function note(): ControlView<Note> {
  const input = element("b");
  return { input, parts: [input], update: (control) => setText(input, control.label) };
}

const MAKERS = { slider, toggle, select, tabs, button, copy, note, play, table, upload: file };

export interface Field {
  node: HTMLElement;
  update(control: Control): void;
}

/** A control with its line of help; a button's help is its tooltip. */
export function field(first: Control, link: Link): Field {
  const make = MAKERS[first.kind] as (control: Control, link: Link) => ControlView<Control>;
  const { input, parts, update } = make(first, link);
  const help = Object.assign(element("div", "bsw-help"), { id: uniqueId() });
  input.setAttribute("aria-describedby", help.id);
  help.hidden = input instanceof HTMLButtonElement;
  return {
    node: element("div", `bsw-field bsw-is-${first.kind}`, ...parts, help),
    update(control) {
      setText(help, control.help);
      if (help.hidden) input.title = control.help;
      update(control);
    },
  };
}
