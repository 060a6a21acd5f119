"""Install the committed project three ways, without extras and outside the checkout, and solve with each."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")

    def run(*words):
        return subprocess.run(list(map(str, words)), cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    run("git", "clone", "-q", ROOT, "clone")
    run(sys.executable, "-m", "build", "clone", "--outdir", "dist")
    run(sys.executable, "-m", "venv", "venv")
    outputs = [word for kind in ("html", "xlsx", "csv", "geojson") for word in ("--out", f"plan.{kind}")]
    sources = [*folder.glob("dist/*.whl"), *folder.glob("dist/*.tar.gz"), f"git+{(folder / 'clone').as_uri()}"]
    assert len(sources) == 3
    for source in sources:
        run(scripts / "pip", "install", "-q", source)
        plan = json.loads(
            run(scripts / "irs", "solve", "clone/examples/france.irs", "--iterations", 3, "--json", "--quiet", *outputs)
        )
        assert plan["status"] == "feasible"
        print(f"{Path(source).name}: solved, cost {plan['cost']['total']:,.0f}")
        run(scripts / "pip", "uninstall", "-q", "-y", "irs-weber")
