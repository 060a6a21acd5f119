"""The tables and columns of the language that no module of `dsl.rules` declares."""

import math

from dsl.schema.common_columns import ID_COLUMN, MANY_ROWS, position_columns
from dsl.schema.declarations import MAX_FACILITIES, MAX_MAGNITUDE, OPEN, Choice, Column, Number, TableDeclaration, Text

_SERVED_FROM = Column(
    "served_from", Text(), "Served today from", "The existing facility that serves it today.", seldom=True
)


CUSTOMERS = TableDeclaration(
    "customers",
    "Customers",
    "Each row is a place that needs deliveries.",
    (
        ID_COLUMN,
        *position_columns(),
        Column("demand", Number(1), "Demand", "The quantity that the customer needs. It uses a facility's capacity."),
        Column(
            "weight",
            Number(math.nan),
            "Weight",
            "The quantity by which distance is multiplied to price transport.",
            blank="the demand",
        ),
        _SERVED_FROM,
    ),
    max_rows=MANY_ROWS,
)

FACILITIES = TableDeclaration(
    "facilities",
    "Facilities",
    "Each row is a type of facility. A type with a position is an existing facility.",
    (
        ID_COLUMN,
        Column("count", Number(1, high=MAX_FACILITIES, whole=True), "Count", "The number of facilities of this type."),
        Column("capacity", Number(math.inf), "Capacity", "The most demand that each facility can serve."),
        Column("fixed_cost", Number(0), "Fixed cost", "The cost of each open facility, whatever its load."),
        *position_columns(blank="free to move"),
        Column(
            "open",
            Choice(OPEN, ("Always", "If it pays")),
            "Open",
            "With optional, the count is only an upper limit, and an existing facility may close.",
        ),
    ),
    max_rows=MAX_FACILITIES,
)


DEMANDS = TableDeclaration(
    "demands",
    "Order lines",
    "Each row is an order line or a shipment. A customer's demand is the sum of its rows.",
    (
        Column("customer", Text(required=True), "Customer", "The id of a customer."),
        Column("product", Text(), "Product", "The product that is ordered."),
        Column("demand", Number(), "Demand", "The quantity that is ordered."),
        Column("served_from", Text(), "Served today from", "The existing facility that sends it today."),
        Column("shipments", Number(1), "Shipments", "The row stands for this many equal shipments.", seldom=True),
        Column("shipment", Text(), "Shipment", "A customer's rows that share this id travel as one shipment."),
        Column(
            "paid",
            Number(math.nan, low=-MAX_MAGNITUDE),
            "Freight paid",
            "What the row's freight really cost. The rows of one shipment add up, and a credit note is negative.",
            seldom=True,
            blank="not known",
        ),
    ),
    max_rows=MANY_ROWS,
)


PRODUCTS = TableDeclaration(
    "products",
    "Products",
    "Each row is a product that customers order.",
    (
        ID_COLUMN,
        Column("weight", Number(1), "Weight", "The transport weight of one unit of the product."),
    ),
    max_rows=1_000_000,
)


PLACES = TableDeclaration(
    "places",
    "Settled places",
    "Each row says what a doubtful place in any other table means.",
    (
        Column("text", Text(required=True), "Text", "The place as the other table writes it."),
        Column("place", Text(required=True), "Place", "A fuller name, a postcode, or lat,lon."),
    ),
    max_rows=1_000_000,
)

CORE_TABLES = (
    CUSTOMERS,
    FACILITIES,
    DEMANDS,
    PRODUCTS,
    PLACES,
)
