"""Write france_forecast.csv from france_towns.csv. The tonnes are invented: the south and the west grow fastest."""

import csv
from pathlib import Path

TOWNS, TONNES_PER_HEAD, YEARS = 120, 0.005, range(2027, 2032)
GROWTH = {"North": 0.01, "West": 0.09, "South": 0.14}

with Path(__file__).with_name("france_towns.csv").open(encoding="utf-8") as file:
    towns = list(csv.reader(file))[1 : TOWNS + 1]
with Path(__file__).with_name("france_forecast.csv").open("w", encoding="utf-8", newline="") as file:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["Town", "Latitude", "Longitude", "Area", *(f"{year} (t)" for year in YEARS)])
    for name, lat, lon, people in towns:
        area = "South" if float(lat) < 45 else "West" if float(lon) < 1 else "North"
        tonnes = [round(TONNES_PER_HEAD * float(people) * (1 + GROWTH[area]) ** k) for k in range(len(YEARS))]
        writer.writerow([name, lat, lon, area, *tonnes])
