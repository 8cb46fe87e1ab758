export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

export function format(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return "undefined";
  return String(Number(value.toPrecision(digits))).replace(/^-/, "−");
}

/** The nearest multiple of `step`, without the rounding error of the product. */
export function snap(value: number, step: number): number {
  return Number((Math.round(value / step) * step).toPrecision(12));
}

/** Numbers sent as base-64 single precision, which carries NaN where JSON cannot. */
export function unpack(packed: string): Float32Array {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}
