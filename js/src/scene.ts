// What the kernel tells the page to show. bivsurv_widgets/widgets/scene.py writes it.

export interface Choice {
  key: string;
  label: string;
  /** Why it cannot be chosen, or "". */
  reason: string;
}

interface Named {
  name: string;
  label: string;
  help: string;
  /** In a saved page: whether it only shows its value. */
  fixed?: boolean;
  /** For a saved page: the slider that this button moves, and by how many stops. */
  moves?: [name: string, stops: number];
}

export interface Slider extends Named {
  kind: "slider";
  value: number;
  low: number;
  high: number;
  step: number;
  text: string;
  marks: [number, string][];
  /** Whether the kernel chose the value; null if it never does. */
  automatic: boolean | null;
  /** In a saved page: the only values that it can take, in order. */
  stops?: number[];
}

export interface Toggle extends Named {
  kind: "toggle";
  value: boolean;
}

export interface Select extends Named {
  kind: "select" | "tabs";
  value: string;
  choices: Choice[];
  /** How many choices are tabs; the rest are in a menu. */
  tabs?: number;
}

/** A box to type a number in. Its label is for screen readers and the help. */
export interface Entry extends Named {
  kind: "entry";
  value: number;
}

/** A result: its label, its value in bold, and what qualifies it. */
export interface Figure extends Named {
  kind: "figure";
  value: string;
  detail: string;
}

/** A table to read, whose first column names the rows. */
export interface Figures extends Named {
  kind: "figures" | "rows";
  columns: string[];
  rows: string[][];
}

export interface Button extends Named {
  kind: "button";
  disabled: boolean;
}

export interface Copy extends Named {
  kind: "copy";
  value: string;
}

export interface Upload extends Named {
  kind: "upload";
}

export interface TextBox extends Named {
  kind: "text";
  value: string;
  /** What an empty box stands for. */
  hint: string;
}

export interface Ticks extends Named {
  kind: "ticks";
  choices: string[];
  /** The places of the choices that are ticked. */
  value: number[];
}

export interface Note extends Named {
  kind: "note";
}

export interface Play extends Named {
  kind: "play";
  /** The least time between two presses, in milliseconds. */
  interval: number;
  /** False at the end, where playing stops. */
  more: boolean;
}

export interface Table extends Named {
  kind: "table";
  columns: string[];
  rows: string[][];
  picked: number;
  /** In a saved page, where nothing can be typed: the rows that can be picked. */
  stops?: number[];
}

export interface Share extends Named {
  kind: "share";
  /** The share of a live page's scenes that are made, or null if none is in the making. */
  progress: number | null;
}

/** What can be chosen for a live page. */
export interface Offer {
  /** Each control's number of scenes if it is the only one, and its factor if it is not. */
  controls: { name: string; label: string; alone: number; among: number; usual: boolean }[];
  most: number;
  caution: string;
}

export type Control =
  | Slider
  | Toggle
  | Select
  | Entry
  | Button
  | Copy
  | Upload
  | TextBox
  | Ticks
  | Note
  | Figure
  | Figures
  | Play
  | Share
  | Table;

export const AREAS = ["toolbar", "top", "answer", "left", "tabs", "above", "under"] as const;

/** A "remedy" stands on the line of the notice or error that is its title. */
export type Area = (typeof AREAS)[number] | "remedy";

export interface Section {
  area: Area;
  title: string;
  /** How a section that can be folded starts; null if it cannot. */
  folded: boolean | null;
  controls: Control[];
}

export type Columns = Record<string, unknown[]>;

/** A line across a surface that moves the slider called `name`. */
export interface Line {
  name: string;
  label: string;
  axis: 0 | 1;
  value: number;
  step: number;
}

export interface Knots {
  name: string;
  positions: [number[], number[]];
  symmetric: boolean;
}

/** Curves at evenly spaced values of the slider called `name`, to show until the kernel answers. */
export interface Preview {
  name: string;
  low: number;
  high: number;
  rows: number;
  curves: [string, string][];
  title: [string, string];
}

export interface Panel {
  area: "main" | "side" | "key";
  /** Vega-Lite, as JSON. */
  spec: string;
  tables: Record<string, Columns>;
  title: string;
  subtitle: string;
  /** Height over width; null for a chart that sets its own size. */
  aspect: number | null;
  line: Line | null;
  knots: Knots | null;
  preview: Preview | null;
  /** The sliders that dragging right and down move. */
  turns: [string, string] | null;
}

export interface Scene {
  /** The last request that this scene answers. */
  answers: string;
  /** Whether part of that request could not be carried out. */
  refused: boolean;
  /** The class of the still picture that stands in for the widget when there is no kernel. */
  still: string;
  /** The kernel's name for the widget's channel. */
  channel: string;
  /** Whether slow extras, such as intervals, are yet to come. */
  pending: boolean;
  heading: string;
  sections: Section[];
  panels: Panel[];
  /** What the main panels share. */
  caption: string;
  status: string[];
  /** Fine print: one line, which opens for more. */
  footnote: string;
  notices: string[];
  error: string;
}

/** A file to save: its text, or its bytes in base 64. */
export interface Download {
  base64?: boolean;
  name: string;
  text: string;
}
