// Files to and from the user's computer.
import { compile } from "./chart";
import { element } from "./dom";
import type { Vega } from "./library";
import type { Link } from "./link";
import type { Download } from "./scene";

/** Jupyter's server closes a socket that carries a message of over 10 MB. */
const PIECE_BYTES = 2_000_000;

async function contents(vega: Vega, { name, text }: Download): Promise<Blob> {
  // Without a byte-order mark, Excel reads UTF-8 in the local code page.
  if (name.endsWith(".csv")) return new Blob(["\uFEFF", text], { type: "text/csv" });
  const spec = compile(vega, text, false, { background: "white" });
  const view = new vega.View(vega.parse(spec), { renderer: "none" });
  try {
    if (name.endsWith(".svg")) return new Blob([await view.toSVG()], { type: "image/svg+xml" });
    const canvas = await view.toCanvas(3);
    return await new Promise((resolve) => canvas.toBlob((blob) => blob && resolve(blob)));
  } finally {
    view.finalize();
  }
}

export async function save(vega: Vega, download: Download): Promise<void> {
  const href = URL.createObjectURL(await contents(vega, download));
  Object.assign(element("a"), { href, download: download.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function base64(piece: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(piece);
  });
}

export async function upload(link: Link, name: string, file: File): Promise<void> {
  let offset = 0;
  do {
    const data = await base64(file.slice(offset, offset + PIECE_BYTES));
    link.press(name, { name: file.name, size: file.size, offset, data });
    await link.settled();
    offset += PIECE_BYTES;
  } while (offset < file.size && !link.scene.refused && link.health !== "gone");
}
