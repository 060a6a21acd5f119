// What a map is asked to draw. A point is a position on the flat map, with y upwards. In Mercator, both of its
// coordinates are in degrees at the equator. A pixel is counted from the map's top left corner, with y downwards.

export type Pair = [number, number];

/** The lowest and the highest corner of an area. */
export type Bounds = [Pair, Pair];

export interface Scene {
  zones: Zone[];
  sites: Pair[];
  customers: Customer[];
  deliveries: Link[];
  supplies: Link[];
  transfers: Transfer[];
  symbols: MapSymbol[]; // an earlier one has the first choice of room for its name
}

export interface Zone {
  rings: Pair[][];
  colour: string;
}

export interface Customer {
  point: Pair;
  radius: number; // in pixels
  colour: string;
  isUnserved?: boolean;
  isFaded?: boolean;
}

/** A straight line from a customer or a supplier to a facility. */
export interface Link {
  point: Pair;
  facility: Pair;
  colour: string;
  isFaded?: boolean;
}

/** A flow from one facility to another. */
export interface Transfer {
  from: Pair;
  to: Pair;
  width: number; // in pixels
  isFaded?: boolean;
}

/** A named place. A caption has a name and no shape. */
export interface MapSymbol {
  kind: "new" | "existing" | "closed" | "supplier" | "caption";
  point: Pair;
  name: string;
  radius: number; // in pixels
  colour?: string;
  outline?: Pair[]; // the shape of a facility's tier, within 1 of its middle
  ring?: number; // the radius in pixels of a ring around it, which marks a facility that opens
}

/** The outlines and towns of an area of the globe. */
export interface Ground {
  corner: Pair; // the lowest point of the area
  unit: number; // the length on the map of one unit of `size` and of the paths
  size: Pair;
  layers: Record<string, string>; // an SVG path from the corner, for each of land, lakes, states and borders
  towns: Town[]; // the largest first
}

export interface Town {
  name: string;
  point: Pair;
}
