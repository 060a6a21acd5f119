"""The tables and columns of the language that no module of `dsl.rules` declares."""

import math

from dsl.schema.declarations import MAX_FACILITIES, MAX_MAGNITUDE, OPEN, Choice, Column, Number, TableDeclaration, Text

_MANY_ROWS = 20_000_000
_OPTIONAL = Number(math.nan)
_OPTIONAL_OR_INFINITE = Number(math.nan, may_be_infinite=True)
_LIMIT = Number(math.inf)
_REQUIRED_TEXT = Text(required=True)

_ID = Column(
    "id", Text(), "Name or id", "The name by which plans and other tables refer to the row.", blank="its number"
)
_SERVED_FROM = Column(
    "served_from", Text(), "Served today from", "The existing facility that serves it today.", seldom=True
)


def _position(blank: str = "") -> tuple[Column, ...]:
    """Return the columns of a position. It is required unless `blank` says what a row without one means."""
    default = math.nan if blank else None
    on_plane = Number(default, low=-MAX_MAGNITUDE)
    return (
        Column("x", on_plane, "X", "The first coordinate on a plane.", blank=blank),
        Column("y", on_plane, "Y", "The second coordinate on a plane.", blank=blank),
        Column(
            "lat",
            Number(default, low=-90, high=90),
            "Latitude",
            "The latitude in degrees, in place of x and y.",
            blank=blank,
        ),
        Column(
            "lon",
            Number(default, low=-180, high=360),
            "Longitude",
            "The longitude in degrees, in place of x and y.",
            blank=blank,
        ),
    )


CUSTOMERS = TableDeclaration(
    "customers",
    "Customers",
    "Each row is a place that needs deliveries.",
    (
        _ID,
        *_position(),
        Column("demand", Number(1), "Demand", "The quantity that the customer needs. It uses a facility's capacity."),
        Column(
            "weight",
            _OPTIONAL,
            "Weight",
            "The quantity by which distance is multiplied to price transport.",
            blank="the demand",
        ),
        Column(
            "shipments", Number(1), "Shipments", "The number of equal shipments that a rate card prices.", seldom=True
        ),
        Column(
            "max_distance",
            _OPTIONAL_OR_INFINITE,
            "Greatest distance",
            "The customer's own limit on the distance to its facility.",
            seldom=True,
            blank="the setting",
        ),
        Column(
            "unserved_cost",
            _OPTIONAL_OR_INFINITE,
            "Cost of unserved demand",
            "The customer's own cost for each unit of demand that is left out.",
            seldom=True,
            blank="the setting",
        ),
        Column(
            "pinned_to", Text(), "Pinned to", "The site or existing facility that must serve the customer.", seldom=True
        ),
        _SERVED_FROM,
        Column(
            "sourcing",
            Text(),
            "Sourcing",
            "The customer's own sourcing: customer, product or split.",
            seldom=True,
            blank="the setting",
        ),
    ),
    max_rows=_MANY_ROWS,
)

FACILITIES = TableDeclaration(
    "facilities",
    "Facilities",
    "Each row is a type of facility. A type with a position is an existing facility.",
    (
        _ID,
        Column("count", Number(1, high=MAX_FACILITIES, whole=True), "Count", "The number of facilities of this type."),
        Column("capacity", _LIMIT, "Capacity", "The most demand that each facility can serve."),
        Column("fixed_cost", Number(0), "Fixed cost", "The cost of each open facility, whatever its load."),
        *_position(blank="free to move"),
        Column(
            "min_load", Number(0), "Least load", "The least demand that each open facility must serve.", seldom=True
        ),
        Column("handling_cost", Number(0), "Handling cost", "The cost of each unit of a facility's load.", seldom=True),
        Column(
            "opening_cost", Number(0), "Opening cost", "The one-off cost of each new facility that opens.", seldom=True
        ),
        Column(
            "closing_cost",
            Number(0),
            "Closing cost",
            "The one-off cost of each existing facility that closes.",
            seldom=True,
        ),
        Column(
            "open",
            Choice(OPEN, ("Always", "If it pays")),
            "Open",
            "With optional, the count is only an upper limit, and an existing facility may close.",
        ),
    ),
    max_rows=MAX_FACILITIES,
)

MACHINES = TableDeclaration(
    "machines",
    "Machines",
    "Each row is a type of machine. Without this table, no machines are needed.",
    (
        _ID,
        Column("capacity", Number(above_low=True), "Capacity", "The demand that one machine can handle."),
        Column("cost", Number(), "Cost", "The cost of one machine."),
        Column(
            "available",
            Number(math.inf, whole=True),
            "Available",
            "The most machines of this type in all facilities together.",
        ),
    ),
    max_rows=100,
)

SITES = TableDeclaration(
    "sites",
    "Candidate sites",
    "With this table, each new facility stands on a site of its own.",
    (
        _ID,
        *_position(),
        Column("capacity", _LIMIT, "Capacity", "The most demand that a facility on this site can serve.", seldom=True),
        Column(
            "fixed_cost",
            Number(0),
            "Fixed cost",
            "A cost that is added to the fixed cost of a facility here.",
            seldom=True,
        ),
        Column(
            "handling_cost", Number(0), "Handling cost", "A cost that is added for each unit of load here.", seldom=True
        ),
        Column(
            "opening_cost",
            Number(0),
            "Opening cost",
            "A one-off cost that is added when a facility opens here.",
            seldom=True,
        ),
        Column(
            "open",
            Choice(("optional", "always", "never"), ("If it pays", "Always", "Never")),
            "Open",
            "Whether the site may, must or must not hold a facility.",
            seldom=True,
        ),
    ),
    max_rows=_MANY_ROWS,
)

DISTANCES = TableDeclaration(
    "distances",
    "Distances",
    "Each row is a link from a site or an existing facility to a customer.",
    (
        Column("site", _REQUIRED_TEXT, "Site", "The id of a site or of an existing facility."),
        Column("customer", _REQUIRED_TEXT, "Customer", "The id of a customer."),
        Column(
            "distance", _OPTIONAL_OR_INFINITE, "Distance", "The length of the link, to which circuity is not applied."
        ),
        Column("cost", _OPTIONAL_OR_INFINITE, "Cost", "The whole cost of serving the customer over this link."),
        Column("rate", _OPTIONAL_OR_INFINITE, "Rate", "The cost of the link for one unit of weight."),
    ),
    max_rows=_MANY_ROWS,
)

SUPPLIERS = TableDeclaration(
    "suppliers",
    "Suppliers",
    "Each row is a plant or a port from which the facilities draw their goods.",
    (
        _ID,
        *_position(),
        Column(
            "cost",
            _OPTIONAL,
            "Cost",
            "The cost of moving one unit of load over one unit of distance from here.",
            seldom=True,
            blank="transport_cost",
        ),
        Column("share", _OPTIONAL, "Share", "The share of every facility's load that comes from here.", seldom=True),
        Column("capacity", _LIMIT, "Capacity", "The most that the supplier can send.", seldom=True),
        Column("product", Text(), "Product", "The only product that the supplier sends.", blank="any"),
    ),
    max_rows=1000,
)

INBOUND_DISTANCES = TableDeclaration(
    "inbound_distances",
    "Distances from suppliers",
    "Each row is a link from a supplier to a site or an existing facility.",
    (
        Column("supplier", _REQUIRED_TEXT, "Supplier", "The id of a supplier."),
        Column("site", _REQUIRED_TEXT, "Site", "The id of a site or of an existing facility."),
        Column("distance", _OPTIONAL_OR_INFINITE, "Distance", "The length of the link."),
    ),
    max_rows=_MANY_ROWS,
)

SERVICE = TableDeclaration(
    "service",
    "Service targets",
    "Each row asks that some share is served from within some distance.",
    (
        Column("within", Number(), "Within", "The distance within which a delivery counts."),
        Column("share", Number(high=1), "Share", "The least share that must be this near, as 80% or 0.8."),
        Column(
            "of",
            Choice(("demand", "customers"), ("Demand", "Customers")),
            "Of",
            "Whether the share is of the demand, or of the number of customers.",
        ),
    ),
    max_rows=20,
)

DEMANDS = TableDeclaration(
    "demands",
    "Order lines",
    "Each row is an order line or a shipment. A customer's demand is the sum of its rows.",
    (
        Column("customer", _REQUIRED_TEXT, "Customer", "The id of a customer."),
        Column("product", Text(), "Product", "The product that is ordered."),
        Column("demand", Number(), "Demand", "The quantity that is ordered."),
        Column("served_from", Text(), "Served today from", "The existing facility that sends it today."),
        Column("shipments", Number(1), "Shipments", "The row stands for this many equal shipments.", seldom=True),
        Column("shipment", Text(), "Shipment", "A customer's rows that share this id travel as one shipment."),
    ),
    max_rows=_MANY_ROWS,
)

RATES = TableDeclaration(
    "rates",
    "Rate card",
    "Each row is a carrier's price for one band of distance.",
    (
        Column(
            "over",
            _OPTIONAL,
            "Over",
            "The distance at which the band begins. It is only checked against the row before.",
        ),
        Column("up_to", _LIMIT, "Up to", "The distance at which the band ends."),
        Column("base", Number(0), "Base", "The price of one unit of weight, whatever the distance."),
        Column("rate", Number(0), "Rate", "The price of one unit of weight over one unit of distance."),
        Column("minimum", Number(0), "Minimum", "The least that one shipment costs."),
    ),
    max_rows=200,
)

ZONES = TableDeclaration(
    "zones",
    "Zones",
    "Each row is a circle, a country or a polygon in which new facilities cost more or less, or are banned.",
    (
        _ID,
        *_position(blank="no circle"),
        Column("radius", _OPTIONAL, "Radius", "The radius of a circle around the position.", seldom=True),
        Column(
            "fixed_cost_factor",
            Number(1, high=1e6),
            "Fixed cost factor",
            "Multiplies the fixed cost of a new facility in the zone.",
        ),
        Column(
            "open",
            Choice(("allowed", "never"), ("Allowed", "Never")),
            "Open",
            "Whether a new facility may stand in the zone.",
        ),
        Column("country", Text(), "Country", "The country that the zone covers."),
        Column("polygon", Text(), "Polygon", "The outline of the zone, as WKT."),
    ),
    max_rows=1000,
)

PRODUCTS = TableDeclaration(
    "products",
    "Products",
    "Each row is a product that customers order.",
    (
        _ID,
        Column("weight", Number(1), "Weight", "The transport weight of one unit of the product."),
    ),
    max_rows=1_000_000,
)

CAPACITIES = TableDeclaration(
    "capacities",
    "Capacities by product",
    "Each row limits one product at a type of facility or at a site.",
    (
        Column("facility", _REQUIRED_TEXT, "Facility", "The id of a type of facility or of a site."),
        Column("product", _REQUIRED_TEXT, "Product", "The product that is limited."),
        Column(
            "capacity", Number(may_be_infinite=True), "Capacity", "The most of the product that one facility can send."
        ),
    ),
    max_rows=_MANY_ROWS,
)

PLACES = TableDeclaration(
    "places",
    "Settled places",
    "Each row says what a doubtful place in any other table means.",
    (
        Column("text", _REQUIRED_TEXT, "Text", "The place as the other table writes it."),
        Column("place", _REQUIRED_TEXT, "Place", "A fuller name, a postcode, or lat,lon."),
    ),
    max_rows=1_000_000,
)

CORE_TABLES = (
    CUSTOMERS,
    FACILITIES,
    MACHINES,
    SITES,
    DISTANCES,
    SUPPLIERS,
    INBOUND_DISTANCES,
    SERVICE,
    DEMANDS,
    RATES,
    ZONES,
    PRODUCTS,
    CAPACITIES,
    PLACES,
)
