"""Write france_study.xlsx, and the app's example, from france_towns.csv. All but the towns is invented."""

import csv
import math
from datetime import datetime
from pathlib import Path

import xlsxwriter

TONNES_PER_HEAD = {2025: 0.0048, 2026: 0.005}
WAREHOUSES = [  # name, latitude, longitude, capacity, fixed cost, open
    ("Rungis", 48.75, 2.35, 45_000, 900_000, "always"),
    ("Orléans", 47.95, 1.88, 20_000, 550_000, "optional"),
    ("Dijon", 47.28, 5.06, 20_000, 500_000, "optional"),
    ("Avignon", 43.92, 4.87, 25_000, 500_000, "optional"),
    ("new", None, None, 20_000, 500_000, "optional"),
]

with Path(__file__).with_name("france_towns.csv").open(encoding="utf-8") as file:
    towns = [(name, *map(float, numbers)) for name, *numbers in list(csv.reader(file))[1:]]


def nearest(lat, lon):
    return min(WAREHOUSES[:-1], key=lambda one: math.hypot(one[1] - lat, (one[2] - lon) * math.cos(math.radians(lat))))[
        0
    ]


sheets = {
    "Customers": [("Town", "Latitude", "Longitude", "Warehouse")]
    + [(name, lat, lon, nearest(lat, lon)) for name, lat, lon, _ in towns],
    "Deliveries": [("Town", "Year", "Tonnes")]
    + [(town[0], year, round(rate * town[3])) for year, rate in TONNES_PER_HEAD.items() for town in towns],
    "Warehouses": [("Name", "Latitude", "Longitude", "Capacity", "Fixed cost", "Open", "Count")]
    + [(*one, 1 if one[1] else 8) for one in WAREHOUSES],
}


def write(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        book.set_properties(
            {"comments": "Towns: GeoNames, CC BY 4.0. All else is invented.", "created": datetime(2026, 12, 21)}
        )
        for title, (headings, *rows) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
            sheet.autofit()


write(Path(__file__).with_name("france_study.xlsx"), sheets)
existing = [row[:5] for row in sheets["Warehouses"][:-1]]  # the app's form states the new ones, and which may close
write(Path(__file__).parents[1] / "irs/_app/example/france.xlsx", sheets | {"Warehouses": existing})
