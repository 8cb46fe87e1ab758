// The Save menu's entry for a live page: a dialog that chooses its controls and shows progress.
import type { ControlView } from "./controls";
import { element, setText } from "./dom";
import type { Link } from "./link";
import type { Offer, Share } from "./scene";

function checkbox(text: string, checked: boolean): [HTMLInputElement, HTMLElement] {
  const input = Object.assign(element("input"), { type: "checkbox", checked });
  return [input, element("label", "", input, text)];
}

function dialogFor(offer: Offer, link: Link, name: string, now: () => Share): HTMLDialogElement {
  const boxes = offer.controls.map(({ label, usual }) => checkbox(label, usual));
  const [hide, hiding] = checkbox("Leave the individual times out", false);
  const outcome = Object.assign(element("p"), { role: "status" });
  const bar = Object.assign(element("progress"), { ariaLabel: "Scenes made", hidden: true });
  const [make, cancel] = [element("button", "", "Save the page"), element("button", "", "Cancel")];
  const choices = element(
    "fieldset",
    "",
    element("legend", "", "Save a page that needs no Python. These controls will work in it:"),
    element("div", "bsw-boxes", ...boxes.map(([, label]) => label)),
    element("p", "", offer.caution),
    hiding,
  );
  const buttons = element("div", "bsw-row", bar, cancel, make);
  const dialog = element("dialog", "bsw-dialog", choices, outcome, buttons);
  dialog.ariaLabel = "Live page";

  const chosen = () => offer.controls.filter((_, i) => boxes[i]?.[0].checked);
  const count = (): void => {
    const list = chosen();
    const scenes = list.reduce((n, c) => n * (list.length > 1 ? c.among : c.alone), 1);
    const largest = list.toSorted((a, b) => b.among - a.among)[0];
    make.disabled = scenes > offer.most;
    const counted = `${scenes.toLocaleString("en")} scene${scenes > 1 ? "s" : ""}`;
    const over = `${counted} is past the limit of ${offer.most}. Untick ${largest?.label}.`;
    setText(outcome, make.disabled ? over : `${counted} to compute.`);
    outcome.classList.toggle("bsw-error", make.disabled);
  };
  const run = async (): Promise<void> => {
    count();
    choices.disabled = make.disabled = true;
    Object.assign(bar, { hidden: false, value: 0 });
    link.press(name, { do: "start", controls: chosen().map((c) => c.name), data: !hide.checked });
    await link.settled();
    while (now().progress !== null && link.health !== "gone") {
      bar.value = now().progress ?? 0;
      link.press(name, { do: dialog.open ? "continue" : "cancel" });
      await link.settled();
    }
    if (!link.scene.refused) return dialog.close();
    choices.disabled = make.disabled = false;
    bar.hidden = true;
    setText(outcome, link.scene.error);
    outcome.classList.add("bsw-error");
  };
  choices.addEventListener("change", count);
  make.addEventListener("click", () => void run());
  cancel.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  count();
  return dialog;
}

export function share(first: Share, link: Link): ControlView<Share> {
  const input = element("button", "bsw-button", first.label);
  let control = first;
  let asked = false;
  input.addEventListener("click", () => {
    asked = true;
    link.press(first.name, { do: "offer" });
  });
  link.transport.onReply(({ offer }) => {
    if (!offer || !asked) return;
    asked = false;
    const dialog = dialogFor(offer, link, first.name, () => control);
    input.closest(".bsw")?.appendChild(dialog).showModal();
  });
  return {
    input,
    parts: [input],
    update(latest) {
      control = latest;
    },
  };
}
