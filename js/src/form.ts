// The inputs of the form that takes a file and names its columns.
import type { ControlView } from "./controls";
import { element, labelled, setText, uniqueId } from "./dom";
import { upload } from "./files";
import type { Link } from "./link";
import type { TextBox, Ticks, Upload } from "./scene";

export function text({ name }: TextBox, link: Link): ControlView<TextBox> {
  const input = Object.assign(element("input"), { type: "text", spellcheck: false });
  const label = labelled(input);
  let typing = false;
  input.addEventListener("input", () => {
    typing = true;
  });
  input.addEventListener("change", () => link.set(name, input.value));
  for (const event of ["change", "blur"]) {
    input.addEventListener(event, () => {
      typing = false;
    });
  }
  return {
    input,
    parts: [label, input],
    update(control) {
      setText(label, control.label);
      input.placeholder = control.hint;
      if (!typing) input.value = link.unconfirmed<string>(name) ?? control.value;
    },
  };
}

export function ticks({ name }: Ticks, link: Link): ControlView<Ticks> {
  const title = Object.assign(element("b"), { id: uniqueId() });
  const input = Object.assign(element("div", "bsw-ticks"), { role: "group" });
  input.setAttribute("aria-labelledby", title.id);
  let boxes: HTMLInputElement[] = [];
  let listed = "";
  input.addEventListener("change", () => {
    const ticked = boxes.flatMap((box, place) => (box.checked ? [place] : []));
    link.set(name, ticked);
  });
  return {
    input,
    parts: [title, input],
    update({ label, choices, value }) {
      setText(title, label);
      const wanted = JSON.stringify(choices);
      if (wanted !== listed) {
        boxes = choices.map(() => Object.assign(element("input"), { type: "checkbox" }));
        input.replaceChildren(
          ...boxes.map((box, i) => element("label", "", box, choices[i] ?? "")),
        );
      }
      listed = wanted;
      const ticked = link.unconfirmed<number[]>(name) ?? value;
      for (const [place, box] of boxes.entries()) box.checked = ticked.includes(place);
    },
  };
}

export function file({ name }: Upload, link: Link): ControlView<Upload> {
  const input = Object.assign(element("input"), { type: "file" });
  const label = labelled(input);
  const bar = Object.assign(element("progress"), { ariaLabel: "Upload" });
  const words = element("span");
  const progress = Object.assign(element("div", "bsw-progress", bar, words), { hidden: true });
  const show = (sent: number, size: number): void => {
    const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(0);
    setText(words, sent < size ? `${megabytes(sent)} of ${megabytes(size)} MB` : "Reading…");
    if (sent < size) bar.value = sent / size;
    else bar.removeAttribute("value");
  };
  input.addEventListener("change", async () => {
    const chosen = input.files?.[0];
    if (!chosen) return;
    // The pieces of two files must not mingle.
    [input.hidden, progress.hidden] = [true, false];
    try {
      await upload(link, name, chosen, show);
    } finally {
      [input.hidden, progress.hidden] = [false, true];
      // Choosing the same file again, once mended, must count as a change.
      input.value = "";
    }
  });
  return {
    input,
    parts: [label, input, progress],
    update: (control) => setText(label, control.label),
  };
}
