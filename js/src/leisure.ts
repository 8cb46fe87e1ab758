// What a page asks for only while its user's hands are still: slow extras, and a new still picture.
import type { Link } from "./link";

const QUIET_MS = 350;
const LONGEST_MS = 700;
const SOON_MS = 100;

/** The charts under `node` with their titles, as they lie on the page, as a PNG data URL. */
function photograph(node: HTMLElement): string {
  const canvases = [...node.querySelectorAll("canvas")];
  const boxes = [...node.querySelectorAll("canvas, figcaption")].map((part) =>
    part.getBoundingClientRect(),
  );
  const left = Math.min(...boxes.map((box) => box.left));
  const top = Math.min(...boxes.map((box) => box.top));
  const width = Math.max(...boxes.map((box) => box.right)) - left;
  const height = Math.max(...boxes.map((box) => box.bottom)) - top;
  if (!canvases.length || !(width > 0 && height > 0)) return "";
  const sheet = Object.assign(document.createElement("canvas"), { width, height });
  const pen = sheet.getContext("2d");
  if (!pen) return "";
  pen.fillStyle = getComputedStyle(node).getPropertyValue("--paper");
  pen.fillRect(0, 0, width, height);
  for (const canvas of canvases) {
    const box = canvas.getBoundingClientRect();
    pen.drawImage(
      canvas,
      Math.round(box.left - left),
      Math.round(box.top - top),
      box.width,
      box.height,
    );
  }
  pen.textBaseline = "top";
  for (const words of node.querySelectorAll("figcaption > *")) {
    const [box, style] = [words.getBoundingClientRect(), getComputedStyle(words)];
    pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
    pen.fillStyle = style.color;
    pen.fillText(words.textContent ?? "", box.left - left, box.top - top + 2, box.width);
  }
  return sheet.toDataURL();
}

/** Watch over the page in `node`. The function that comes back is to be called after each drawing. */
export function atLeisure(node: HTMLElement, link: Link, signal: AbortSignal): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let inView = false;
  let photographed: unknown = null;

  const rest = (delay: number): void => {
    clearTimeout(timer);
    if (signal.aborted || link.busy || link.health !== "alive") return;
    timer = setTimeout(() => act(delay), delay);
  };
  const act = (waited: number): void => {
    const { scene, transport } = link;
    if (link.busy || node.dataset.state !== "ready") return;
    // The kernel works on extras only for as long as it is asked, so none are made for nobody.
    if (scene.pending && inView && !document.hidden) transport.send({ extras: true });
    if (waited >= LONGEST_MS && photographed !== scene && scene.sections.length) {
      photographed = scene;
      const still = photograph(node);
      if (still) transport.send({ still });
    }
    if (scene.pending || waited < LONGEST_MS)
      rest(waited === QUIET_MS ? SOON_MS : Math.min(2 * waited, LONGEST_MS));
  };
  const sight = new IntersectionObserver((entries) => {
    inView = entries.at(-1)?.isIntersecting ?? false;
  });
  sight.observe(node);
  signal.addEventListener("abort", () => {
    sight.disconnect();
    clearTimeout(timer);
  });
  return () => rest(QUIET_MS);
}
