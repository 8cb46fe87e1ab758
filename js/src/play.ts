// A button that presses itself again and again, each time once the kernel has answered.
import type { ControlView } from "./controls";
import { element, setText } from "./dom";
import type { Link } from "./link";
import type { Play } from "./scene";

export function play(first: Play, link: Link): ControlView<Play> {
  const input = element("button", "bsw-button bsw-play");
  let control = first;
  let playing: AbortController | null = null;

  const show = (): void => {
    setText(input, playing ? "Pause" : control.label);
    input.classList.toggle("bsw-playing", playing !== null);
  };
  const stop = (): void => {
    playing?.abort();
    playing = null;
    show();
  };
  const run = async ({ signal }: AbortController): Promise<void> => {
    // Whoever reaches for a neighbour, such as Back, wants to look at where it leads.
    const neighbour = (event: Event): void => {
      if (event.target !== input) stop();
    };
    for (const type of ["click", "input"]) {
      input.closest(".bsw-fields")?.addEventListener(type, neighbour, { signal });
    }
    while (!signal.aborted && input.isConnected) {
      const beat = new Promise((resolve) => setTimeout(resolve, control.interval));
      link.press(control.name);
      await link.settled();
      if (!control.more || link.scene.error || link.health === "gone") break;
      await beat;
    }
    if (!signal.aborted) stop();
  };
  input.addEventListener("click", () => {
    if (playing) return stop();
    playing = new AbortController();
    // The shorter word must not pull the neighbours from under the pointer.
    input.style.minWidth = `${input.offsetWidth}px`;
    show();
    void run(playing);
  });

  return {
    input,
    parts: [input],
    update(latest) {
      control = latest;
      show();
    },
  };
}
