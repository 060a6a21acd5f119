// The data of a page, as irs/_report/pages/data.py writes it. Lists that belong together have the same length.

type Kind = "count" | "cost" | "once" | "unit_cost" | "length" | "minutes" | "quantity" | "tonnes" | "per_tonne";
type Pair = [number, number];

interface Units {
  cost: string;
  length: string;
  digits: Record<Kind, number>;
}

interface Customers {
  id: string[];
  demand: number[];
}

/** What the plans of one map share. */
interface Frame {
  bounds: [Pair, Pair];
  customers: Pair[];
  radii: number[]; // of the customers, in pixels
  suppliers: Pair[];
  ground: import("./graphics/scene.js").Ground | null;
  zones: import("./graphics/scene.js").Zone[];
  tiles: string | null;
  unserved_colour: string;
  closed_as: string;
  most_links: number;
}

/** The symbol of an open facility has that facility's index. */
type PlanSymbol = import("./graphics/scene.js").MapSymbol & { facility?: number };

/** One plan on a map. */
interface Drawing {
  facilities: Pair[];
  symbols: PlanSymbol[];
  linked: [customer: number, facility: number][];
  inbound: [supplier: number, facility: number, product: number][];
  transfers: DrawnTransfer[];
}

/** The product is -1 for all the products together. */
type DrawnTransfer = [source: number, target: number, product: number, load: number, width: number];

/** What the customers cost to serve, and the paths of their goods through the tiers. */
interface Traced {
  cost: number[];
  path: number[]; // by customer: its index in `paths`
  paths: { text: string | null; facilities: number[] }[];
}

interface Coverage {
  points: [within: number, share: number][];
  limit: number | null;
  bands: [within: number, share: number][];
}

interface Plan {
  name: string;
  cost: Record<string, number>;
  bound: number | null;
  history: Pair[];
  coverage: Coverage | null;
  time_coverage: Coverage | null;
  facilities: { name: string[]; colour: number[]; details: string[][] };
  facility: number[]; // by customer: its largest deliverer, or -1
  distance: (number | null)[];
  minutes: (number | null)[] | null;
  demand_factor: number;
  demand: number[] | null; // by customer, where the plan is a case with a demand of its own
  flows: { customer: number[]; facility: number[]; product: number[]; demand: number[] } | null;
  traced: Traced | null;
  drawing: Drawing | null;
  markup: Record<string, string> | null; // by the id of its element; the first plan's is in the page
}

interface Sweep {
  table: Record<string, any[]>;
  is_share: boolean; // the axis is written in per cent
  cost_title: string;
  stacked: string[]; // the parts of the cost from the bottom upwards, if they are drawn as bars
  today: { cost: number; emissions: number | null } | null; // on a curve of CO2, the cost is before its price
  spacing: number; // the least difference between two values of x
  flat: { from: number; to: number; text: string } | null;
  title: string;
  counts: boolean;
  stars: Record<string, string>;
  x: number[];
  ticks: [number, string][] | null;
  labels: string[];
  lines: Record<string, number[]>;
  shares: Record<string, string>;
  planned: (number | null)[];
}

/** A chart with the periods, or the scenarios, along its foot. Its bars stand on each other. */
interface TimelineChart {
  title: string;
  kind: Kind | "share";
  labels: string[];
  series: { name: string; values: (number | null)[]; colour: string; shape: "bars" | "line" | "dots" }[];
}

/** A plan with periods or scenarios. The report's plans are its cases, period by period. */
interface Timeline {
  scenarios: number;
  charts: TimelineChart[];
  packed_plans: string; // their JSON, deflated and in base 64
}

interface Report {
  units: Units;
  palette: string[];
  cost_parts: { name: string; title: string }[];
  products: string[];
  customers: Customers;
  plans: Plan[];
  first: number;
  compared: boolean;
  map: Frame | null;
  sweep: Sweep | null;
  steps: { name: string[]; saving: number[] } | null;
  timeline: Timeline | null;
}
