// What the server sends, as irs/_app/views.py writes it. docs/reference/interfaces.md describes the public API's parts.

type Pair = [number, number];
type Value = string | number | boolean | null;
type Child = Tree | string | number | false | null | undefined | Child[];

/** The description of an element. A `key` among its props tells it from its siblings. */
interface Tree {
  tag: string;
  props: Record<string, any>;
  children: (Tree | string)[];
}

/** A setting, or a column of a table, as the language declares it. */
interface Declared {
  name: string;
  label: string;
  help: string;
  type: "number" | "text" | "word" | "boolean";
  default: Value;
  blank: string; // what leaving it out means, where the default does not say so
  choices: Record<string, string>; // the label of each word
  sweepable?: boolean;
}

interface Home {
  declarations: { settings: Declared[]; tables: { name: string; label: string; columns: Declared[] }[] };
  folder: string;
  studies: { id: string; name: string; changed: number }[];
  version: string;
  most_megabytes: number;
  tiles: { url: string; attribution: string } | null;
  pdf: boolean;
}

interface Where {
  header: string;
  equal: boolean;
  values: string[];
}

interface Statement {
  name: string;
  line?: number;
  value?: Value;
  columns?: string[];
  rows?: Value[][] | null;
  size?: number;
  file?: string;
  settings?: Record<string, Value>;
  where?: Where[];
  joins?: Statement[];
}

interface Edit {
  replaced?: Record<number, Statement | null>;
  added?: Statement[];
}

/** A block of the study's text: the index of its statement, and that of a join within the statement. */
interface Spot {
  statement: number | null;
  join: number | null;
}

interface Remedy {
  text: string;
  settings?: Record<string, Value>;
  where?: Where;
  country?: string;
  place?: { text: string; place: string }; // a row for the table places
  join?: Record<string, Value>;
  open?: boolean; // only the user knows the value
}

interface Message extends Spot {
  parts: (string | Remedy)[];
  line?: number;
  column?: number;
  width?: number;
  kind: string | null;
  settings: string[]; // the names of the settings, tables or columns that it is about
}

/** A warning about a plan. */
interface Finding {
  kind: string;
  text: string;
  settings: string[];
}

/** A plan's main figures in words, by the kind of their card. */
type Figures = Record<string, string>;

interface Reading extends Spot {
  statement: number;
  sheets: string[];
  sheet: string | null;
  header_row: number | null;
  size: number | null;
  headers: { name: string; reference: string; meanings: string[] }[];
  rows: { line: number; state: string; cells: string[] }[];
  assumed: Record<string, string>;
  remarks: string[];
  doubtful_places: { text: string; rows: number[]; doubt: string; taken: string | null; candidates: string[] }[];
}

interface Draft {
  text: string;
  statements: Statement[] | null;
  today: Figures | null;
  is_asking: boolean; // only open questions keep it from being solved
  error: Message | null; // the first doubt, while only doubts are in the way
  doubts: Message[];
  warnings: Message[];
  files: Reading[];
  columns: Record<string, string[]>;
}

interface Listed {
  id: string[];
  position: (Pair | null)[];
  demand?: number[];
  tier?: (string | null)[]; // null for a site that any tier may take
}

interface Points {
  axes?: [string, string];
  movable?: string[];
  customers?: Listed;
  facilities?: Listed;
  sites?: Listed;
  suppliers?: Listed;
}

interface Grid {
  title: string;
  headings: string[];
  rows: string[][];
  words: number[];
  remark?: string;
  kind?: string;
  marked?: number[];
  plans?: (number | null)[];
}

interface Facility {
  id: string;
  name: string;
  type: string;
  tier: string | null;
  site: string | null;
  existing: boolean;
  position: Pair | null;
  colour: string;
}

type Card = [label: string, value: string, detail: string];

interface Plan {
  name: string;
  cost: Record<string, number>;
  cards: Card[];
  violations: string[];
  broken_settings: string[];
  notes: string[];
  facilities: Facility[];
  closed: Facility[];
  table: Grid & { keys: string[] };
  tiers: { name: string; outline: Pair[]; size: number }[];
  transfers: { from: number; to: number; load: number; width: number }[];
  tables: Grid[];
  assignment: number[];
  distance: (number | null)[];
  minutes: (number | null)[] | null;
}

interface Zone {
  caption: string;
  colour: string;
  rings: Pair[][];
}

interface Described {
  title: string;
  lead: string[];
  facts: [string, string][];
  fact_kinds: string[];
  findings: Finding[];
  tables: Grid[];
  plans: Plan[];
  first: number;
  palette: string[];
  zones: Zone[];
}

/** The answer to a question. Its plans have only their names and costs. */
interface Answer extends Described {
  key: string;
}

interface Job {
  kind: string;
  seconds: number;
  stopping: boolean;
  progress: {
    seconds: number;
    cost: number | null;
    lower_bound: number | null;
    gap: number | null;
    greatest_distance: number | null;
  }[];
  cases: Pair | null;
}

interface Study {
  revision: string;
  keys: string[];
  name: string;
  folder: string;
  files: { path: string; used: boolean; superseded: boolean }[];
  outdated: string[]; // the kinds of answer that no longer hold, and so are not sent
  undo: string | null;
  redo: string | null;
  notice: string;
  notice_settings: string[]; // those that the notice is about
  job: Job | null;
  draft: Draft;
  points: Points;
  plan: {
    described: Described | null;
    misfit: string;
    is_waiting?: boolean; // there is a saved plan, which cannot be shown until the study can be read
    is_today?: boolean;
    repriced?: boolean;
    figures?: Figures;
    pinned?: string[];
    closed?: number;
  };
  scenarios: { name: string; figures: Figures; violations: number; differences: string[] }[];
  answers: Record<string, Answer>;
}

/** All that the page shows. */
interface State {
  home: Home | null;
  id: string | null;
  screen: string;
  study: Study | null;
  failure: string; // why the study cannot be opened
  offline: boolean;
  pending: number; // actions under way
  busy: string;
  toast: { text: string; bad: boolean } | null;
  spot: Spot | null; // the table that the data screen shows
  selected: string | null; // a facility's id
  adding: boolean;
  addedTier: string | null; // the tier that the user has last chosen for a facility to add
  preview: Described | null; // while a facility is being moved
  question: string;
  chosen: { key: string; index: number; plan: Plan | null } | null; // the plan of an answer that the map shows
}

/** What the map shows. */
interface Scene {
  points: Points;
  plan: Plan | null;
  preview: Plan | null;
  zones: Zone[];
  palette: string[];
  pinned: string[];
  selected: string | null;
  editable: boolean;
}
