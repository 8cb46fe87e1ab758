// A small table to type in. The kernel checks each edit, and a refused one springs back.
import type { ControlView } from "./controls";
import { element, setChildren, setText, uniqueId } from "./dom";
import type { Link } from "./link";
import type { Table } from "./scene";

interface RowView {
  node: HTMLElement;
  pick: HTMLInputElement;
  cells: HTMLInputElement[];
  remove: HTMLButtonElement;
}

export function table({ name, label, columns }: Table, link: Link): ControlView<Table> {
  const heads = columns.map(() => Object.assign(element("th"), { scope: "col" }));
  const head = element("thead", "", element("tr", "", element("td"), ...heads, element("td")));
  const body = element("tbody");
  const input = Object.assign(element("table", "", head, body), { ariaLabel: label });
  const group = uniqueId();
  const rows: RowView[] = [];
  /** Cells that hold typing which has not been sent, and which a new scene must leave alone. */
  const typing = new Set<HTMLInputElement>();

  const cell = (row: number, column: number): HTMLInputElement => {
    const node = Object.assign(element("input"), { type: "text", spellcheck: false });
    const send = (): void => {
      if (typing.delete(node)) link.press(name, { do: "edit", row, column, text: node.value });
    };
    node.addEventListener("input", () => typing.add(node));
    node.addEventListener("focus", () => node.select());
    node.addEventListener("blur", send);
    node.addEventListener("keydown", (event) => {
      const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (event.key === "Enter") send();
      if (event.key === "Escape" && typing.delete(node)) node.value = node.defaultValue;
      if (!by) return;
      event.preventDefault();
      rows[row + by]?.cells[column]?.focus();
    });
    return node;
  };

  const rowView = (row: number): RowView => {
    const pick = Object.assign(element("input"), { type: "radio", name: group });
    const cells = columns.map((_, column) => cell(row, column));
    const remove = element("button", "", "×");
    pick.ariaLabel = `Follow row ${row + 1}`;
    remove.ariaLabel = remove.title = `Remove row ${row + 1}`;
    pick.addEventListener("change", () => link.press(name, { do: "pick", row }));
    remove.addEventListener("click", () => link.press(name, { do: "remove", row }));
    const parts = [element("label", "", pick, `${row + 1}`), ...cells, remove];
    const node = element("tr", "", ...parts.map((part) => element("td", "", part)));
    return { node, pick, cells, remove };
  };

  return {
    input,
    parts: [element("div", "bsw-sheet", input)],
    update(control) {
      // Until the kernel has seen every edit, its rows are older than those on the page.
      if (link.unconfirmed(name) !== undefined && rows.length) return;
      for (const [column, node] of heads.entries()) {
        node.title = control.columns[column] ?? "";
        setText(node, node.title);
      }
      rows.splice(control.rows.length);
      control.rows.forEach((texts, row) => {
        const view = rows[row] ?? rowView(row);
        rows[row] = view;
        view.pick.checked = row === control.picked;
        view.pick.disabled = control.stops?.includes(row) === false;
        view.remove.disabled = control.rows.length === 1 || Boolean(control.stops);
        view.cells.forEach((node, column) => {
          node.ariaLabel = `${control.columns[column]}, row ${row + 1}`;
          node.disabled = Boolean(control.stops);
          const text = texts[column] ?? "";
          if (typing.has(node)) return;
          if (node.defaultValue !== text) node.defaultValue = text;
          if (node.value !== text) node.value = text;
        });
      });
      const nodes = rows.map((view) => view.node);
      setChildren(body, nodes);
    },
  };
}
