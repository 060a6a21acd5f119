"""Solve with the last commit: as a wheel built from its sdist, then from a git URL. tox runs this."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)

    def run(*words):
        return subprocess.run(list(map(str, words)), cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    def solve(source):
        outputs = [word for kind in ("html", "xlsx", "csv", "geojson") for word in ("--out", f"plan.{kind}")]
        printed = run(
            "irs", "solve", ROOT / "examples/france_study.irs", "--iterations", 3, "--json", "--quiet", *outputs
        )
        print(f"{source}: solved, cost {json.loads(printed)['cost']['total']:,.0f}")

    run("git", "clone", "-q", ROOT, "clone")
    run(sys.executable, "-m", "build", "clone", "--outdir", "dist")
    if sys.platform == "linux":  # as cibuildwheel does
        run("auditwheel", "repair", "--wheel-dir", "dist", built := next(folder.glob("dist/*.whl")))
        built.unlink()
    print(run("twine", "check", "--strict", *folder.glob("dist/*")))
    for kind, source in (
        ("wheel", next(folder.glob("dist/*.whl"))),
        ("git URL", f"git+{(folder / 'clone').as_uri()}"),
    ):
        run(sys.executable, "-m", "pip", "uninstall", "-q", "-y", "irs-weber")
        run(sys.executable, "-m", "pip", "install", "-q", source)
        solve(kind)
