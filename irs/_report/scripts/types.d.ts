// The data of a page, as irs/_report/pages/data.py writes it. Lists that belong together have the same length.

declare const Plotly: any;

type Kind = "count" | "cost" | "length" | "quantity";
type Range2 = [number, number];
type Plot = HTMLElement & { _fullLayout: any; layout: any; on(event: string, listener: (event: any) => void): void };

interface Units {
  cost: string;
  length: string;
  digits: Record<Kind, number>;
}

interface Points {
  x: number[];
  y: number[];
}

interface Customers {
  id: string[];
  demand: number[];
}

interface Backdrop {
  corner: Range2;
  unit: number;
  size: Range2;
  sea: string;
  layers: { name: string; path: string; fill: string | null; line: string; width: number }[];
  towns: Points & { name: string[]; scale: number[]; colour: string };
}

interface Frame {
  projection: "plane" | "mercator" | "polar";
  view: [Range2, Range2];
  customers: Points & { size: number[] };
  suppliers: Points & { id: string[]; radius: number };
  backdrop: Backdrop | null;
  zones: { path: string; colour: string; opacity: number }[];
  tiles: string | null;
  unserved_colour: string;
  closed_as: string;
  most_links: number;
}

interface Label {
  text: string;
  x: number;
  y: number;
  radius: number;
  bold: boolean;
}

interface Drawing {
  facilities: Points;
  closed: Points & { name: string[] };
  labels: Label[];
  marker: number;
  linked: Range2[];
  inbound: [number, number, number][];
}

interface Coverage {
  distance: number[];
  share: number[];
  limit: number | null;
  bands: { within: number; share: number }[];
}

interface Plan {
  name: string;
  cost: Record<string, number>;
  bound: number | null;
  history: Range2[];
  coverage: Coverage | null;
  facilities: { name: string[]; colour: number[]; existing: boolean[]; details: string[][] };
  facility: number[]; // by customer: its largest deliverer, or -1
  distance: (number | null)[];
  demand_factor: number;
  flows: { customer: number[]; facility: number[]; product: number[]; demand: number[] } | null;
  drawing: Drawing | null;
  markup: Record<string, string> | null; // by the id of its element; the first plan's is in the page
}

interface Sweep {
  table: Record<string, any[]>;
  axis: string;
  title: string;
  counts: boolean;
  stars: Record<string, string>;
  x: number[];
  ticks: [number[], string[]] | null;
  lines: Record<string, number[]>;
  shares: Record<string, string>;
  planned: (number | null)[];
}

interface Report {
  units: Units;
  palette: string[];
  products: string[];
  customers: Customers;
  plans: Plan[];
  first: number;
  compared: boolean;
  map: Frame | null;
  sweep: Sweep | null;
  steps: { name: string[]; saving: number[] } | null;
}

// The part of a map that is in sight, and the way from its positions to pixels.
interface View {
  x: Range2;
  y: Range2;
  scale: number;
  left: number;
  top: number;
  width: number;
  height: number;
  pixels(x: number, y: number): Range2;
}

// Its middle and half its size, in pixels.
type Box = [number, number, number, number];
