// Files to and from the user's computer.
import { element } from "./dom";
import type { Link } from "./link";
import type { Download } from "./scene";

/** Jupyter's server closes a socket that carries a message of over 10 MB. */
const PIECE_BYTES = 2_000_000;

function contents({ name, text, base64 }: Download): BlobPart[] {
  if (base64) return [Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))];
  // Without a byte-order mark, Excel reads UTF-8 in the local code page.
  return name.endsWith(".csv") ? ["\uFEFF", text] : [text];
}

export function save(download: Download): void {
  const file = new Blob(contents(download), { type: "application/octet-stream" });
  const href = URL.createObjectURL(file);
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

/** Send a file. `progress` hears how much has arrived, and all of it as the last piece leaves. */
export async function upload(
  link: Link,
  name: string,
  file: File,
  progress: (sent: number, size: number) => void,
): Promise<void> {
  let offset = 0;
  do {
    progress(offset + PIECE_BYTES < file.size ? offset : file.size, file.size);
    const data = await base64(file.slice(offset, offset + PIECE_BYTES));
    link.press(name, { name: file.name, size: file.size, offset, data });
    await link.settled();
    offset += PIECE_BYTES;
  } while (offset < file.size && !link.scene.refused && link.health !== "gone");
}
