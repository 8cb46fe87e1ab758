// Text reaches the page only as textContent, so nothing a user names can become markup.

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** An empty label for `input`. */
export function labelled(input: HTMLElement): HTMLLabelElement {
  input.id = uniqueId();
  return Object.assign(element("label"), { htmlFor: input.id });
}

export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

/** Give `parent` these children, leaving in place those that have the focus or the pointer. */
export function setChildren(parent: Element, children: Element[]): void {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    const present = parent.children[index] ?? null;
    if (present !== child) parent.insertBefore(child, present);
  });
}

/** The entry of `known` under `key`, made on first use. */
export function kept<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as Value;
}

export function uniqueId(): string {
  return `bsw-${Math.random().toString(36).slice(2)}`;
}

/** Call `move` as the pointer is dragged from `target`; `start` runs first, and makes it. */
export function onDrag(
  target: HTMLElement,
  start: (down: PointerEvent) => ((move: PointerEvent) => void) | null,
  end: () => void = () => {},
): void {
  target.addEventListener("pointerdown", (down) => {
    const move = down.button === 0 ? start(down) : null;
    if (!move) return;
    target.setPointerCapture(down.pointerId);
    const moved = (event: PointerEvent): void => {
      if (event.clientX !== down.clientX || event.clientY !== down.clientY) move(event);
    };
    const finish = (): void => {
      target.removeEventListener("pointermove", moved);
      end();
    };
    target.addEventListener("pointermove", moved);
    target.addEventListener("lostpointercapture", finish, { once: true });
  });
}
