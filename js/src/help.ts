// One bubble that shows a control's help while the pointer rests on it or the keyboard is in it.
import { element, setText } from "./dom";
import { clamp } from "./numbers";

const REST_MS = 450;
const GAP_PX = 6;

export function showHelpIn(root: HTMLElement): void {
  const bubble = Object.assign(element("div", "bsw-bubble"), { role: "tooltip", hidden: true });
  let timer: ReturnType<typeof setTimeout> | undefined;
  let current: Element | null = null;
  root.append(bubble);

  const hide = (): void => {
    clearTimeout(timer);
    bubble.hidden = true;
  };
  const show = (field: Element): void => {
    const text = field.querySelector(":scope > .bsw-help[hidden]")?.textContent;
    if (!text) return;
    setText(bubble, text);
    bubble.hidden = false;
    const [frame, box] = [root.getBoundingClientRect(), field.getBoundingClientRect()];
    const { offsetWidth: width, offsetHeight: height } = bubble;
    const below = box.bottom + GAP_PX + height < frame.bottom;
    const top = below ? box.bottom + GAP_PX : box.top - GAP_PX - height;
    bubble.style.left = `${clamp(box.left - frame.left, 0, frame.width - width - GAP_PX)}px`;
    bubble.style.top = `${top - frame.top}px`;
  };
  const fieldOf = (event: Event): Element | null => (event.target as Element).closest(".bsw-field");

  root.addEventListener("pointerover", (event) => {
    const field = fieldOf(event);
    if (field === current) return;
    current = field;
    hide();
    if (field && !event.buttons) timer = setTimeout(() => show(field), REST_MS);
  });
  root.addEventListener("pointerleave", () => {
    current = null;
    hide();
  });
  root.addEventListener("focusin", (event) => {
    const field = fieldOf(event);
    if (field && field !== current && (event.target as Element).matches(":focus-visible")) {
      show(field);
    }
  });
  for (const type of ["pointerdown", "focusout", "input", "click"]) {
    root.addEventListener(type, hide);
  }
  root.addEventListener("keydown", (event) => event.key === "Escape" && hide());
}
