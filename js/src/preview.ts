// Curves at a slider's new value, worked out here so that dragging never waits for the kernel.
import { clamp, format, unpack } from "./numbers";
import type { Panel, Preview } from "./scene";

const unpacked = new WeakMap<Preview, [string, Float32Array][]>();

export function previewed(panel: Panel, preview: Preview, value: number): Panel {
  const { lines } = panel.tables;
  if (!lines?.y || !lines.curve) return panel;
  const curves =
    unpacked.get(preview) ?? preview.curves.map(([name, text]) => [name, unpack(text)]);
  unpacked.set(preview, curves);
  const { low, high, rows, title } = preview;
  const position = clamp(((value - low) / (high - low)) * rows - 0.5, 0, rows - 1);
  const below = Math.min(Math.floor(position), rows - 2);
  const share = position - below;
  const y = [...lines.y];
  for (const [name, values] of curves) {
    const [first, points] = [lines.curve.indexOf(name), values.length / rows];
    for (let i = 0; i < points; i++) {
      const [a = 0, b = 0] = [values[below * points + i], values[(below + 1) * points + i]];
      const mixed = a + share * (b - a);
      y[first + i] = Number.isFinite(mixed) ? mixed : null;
    }
  }
  // The bands belong to the old value.
  const tables = { ...panel.tables, lines: { ...lines, y }, bands: {} };
  return { ...panel, tables, title: title[0] + format(value) + title[1] };
}
