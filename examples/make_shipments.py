"""Write shipments.csv and depots.csv: an invented year of deliveries to real German postcodes (GeoNames, CC BY 4.0)."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from dsl.metric import straight
from irs._geo.geocoding.countries import countries

DEPOTS = {"Nord": ("Hamburg", 53.55, 9.99, 410_000), "Mitte": ("Kassel", 51.32, 9.5, 290_000)}
DEPOTS |= {"West": ("Koeln", 50.93, 6.95, 380_000), "Rhein-Main": ("Frankfurt am Main", 50.12, 8.68, 450_000)}

rng, germany = np.random.default_rng(0), countries()["DE"]
codes = rng.choice(rng.choice(len(germany.codes), 400, replace=False), 1500)
places = np.column_stack(germany.code_columns[:2])[codes]
apart = straight("great_circle", "km", places[:, None], np.array([one[1:3] for one in DEPOTS.values()]))
origins = np.array(list(DEPOTS))[(apart * rng.lognormal(0, 0.35, apart.shape)).argmin(axis=1)]  # mostly the nearest
days, tonnes = np.sort(rng.integers(365, size=len(codes))), rng.lognormal(3.5, 0.8, len(codes))
lines = [
    f"{date(2026, 1, 1) + timedelta(int(day))},{origin},{int(germany.codes[code])},{weight:.1f}"  # without zeros
    for day, origin, code, weight in zip(days, origins, codes, tonnes, strict=True)
]
here = Path(__file__).parent
(here / "shipments.csv").write_text("\n".join(["Ship date,Origin DC,Ship-to postcode,Tonnes", *lines, ""]))
depots = [f"{name},{town},{rent}" for name, (town, _, _, rent) in DEPOTS.items()]
(here / "depots.csv").write_text("\n".join(["DC,City,Fixed cost", *depots, ""]))
