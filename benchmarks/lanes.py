"""Loading the largest two-stage instance, whose million lanes go by product, and checking a plan of it."""

import tempfile
import time
from pathlib import Path

import pandas as pd
from harness import markdown
from two_stage import two_stage_instance

import irs

NAME, TABLES = "PSC1-C1-100-10", ("distances", "transfer_distances")


def lanes(bench):
    rows = []

    def timed(step, function, *arguments):
        began = time.perf_counter()
        value = function(*arguments)
        rows.append([step, f"{time.perf_counter() - began:.2f}"])
        return value

    instance = timed("Build it from NumPy arrays", two_stage_instance, bench.data, NAME)
    text = irs.dumps(instance)
    with tempfile.TemporaryDirectory() as folder:
        inline, from_files = Path(folder, "inline.irs"), Path(folder, "files.irs")
        inline.write_text(text, encoding="utf-8")
        for table in TABLES:
            pd.DataFrame(dict(getattr(instance, table))).to_csv(Path(folder, f"{table}.csv"), index=False)
        sources = "".join(f'\n{table} from "{table}.csv"' for table in TABLES)
        from_files.write_text(text.partition("\ndistances {")[0] + sources, encoding="utf-8")
        assert timed("Load it with the lanes in CSV files", irs.load, from_files) == instance
        assert timed("Load it from one .irs file", irs.load, inline) == instance
    plan = irs.solve(instance, iterations=1, threads=1)
    assert plan.facilities and not timed("Check a plan", irs.check, instance, plan).violations
    return markdown(["Step", "Seconds"], rows)
