// A row of tabs, with a menu for the views that are asked for less.
import type { ControlView } from "./controls";
import { element, kept, setChildren, setText } from "./dom";
import type { Link } from "./link";
import type { Select } from "./scene";

export function tabs({ name, label }: Select, link: Link): ControlView<Select> {
  const input = Object.assign(element("div", "bsw-tabs"), { role: "tablist", ariaLabel: label });
  const buttons = new Map<number, HTMLButtonElement>();
  input.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const open = [...input.querySelectorAll<HTMLElement>("[aria-disabled=false]")];
    if (!by) return;
    const next = open.at((open.indexOf(event.target as HTMLElement) + by) % open.length);
    next?.focus();
    next?.click();
  });
  const make = (): HTMLButtonElement => {
    const tab = Object.assign(element("button"), { role: "tab" });
    tab.addEventListener("click", () => tab.ariaDisabled === "true" || link.set(name, tab.value));
    return tab;
  };
  const menu = Object.assign(element("select"), { ariaLabel: "More views" });
  let listed = "";
  menu.addEventListener("change", () => link.set(name, menu.value));
  return {
    input,
    parts: [input, menu],
    update(control) {
      const value = link.unconfirmed<string>(name) ?? control.value;
      const rest = control.choices.slice(control.tabs ?? Infinity);
      const inMenu = rest.some(({ key }) => key === value);
      const shown = control.choices.slice(0, control.tabs).map(({ key, label, reason }, i) => {
        const tab = kept(buttons, i, make);
        tab.value = key;
        setText(tab, label);
        tab.ariaSelected = String(key === value);
        tab.ariaDisabled = String(Boolean(reason));
        const reached = inMenu ? i === 0 : key === value;
        return Object.assign(tab, { title: reason, tabIndex: reached ? 0 : -1 });
      });
      setChildren(input, shown);
      if (listed !== JSON.stringify(rest)) {
        const options = rest.map(({ key, label, reason }) =>
          Object.assign(new Option(label, key), { disabled: Boolean(reason), title: reason }),
        );
        menu.replaceChildren(Object.assign(new Option("More", ""), { hidden: true }), ...options);
      }
      listed = JSON.stringify(rest);
      menu.hidden = !rest.length;
      menu.classList.toggle("bsw-chosen", inMenu);
      if (menu.value !== (inMenu ? value : "")) menu.value = inMenu ? value : "";
    },
  };
}
