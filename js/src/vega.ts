// The bundle that the kernel sends once per page.
export { parse, View } from "vega";
export { compile } from "vega-lite";
