"""Solve with the last commit, installed without extras from the wheel that its sdist gives. tox runs this.

An install from a git URL builds from all the files of the clone, so it cannot lack one that the sdist has.
"""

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

    run("git", "clone", "-q", ROOT, "clone")
    run(sys.executable, "-m", "build", "clone", "--outdir", "dist")
    if sys.platform == "linux":  # as cibuildwheel does
        run("auditwheel", "repair", "--wheel-dir", "dist", built := next(folder.glob("dist/*.whl")))
        built.unlink()
    print(run("twine", "check", "--strict", *folder.glob("dist/*")))
    [wheel] = folder.glob("dist/*.whl")
    if wheel.stat().st_size > 15e6:
        sys.exit(f"the wheel has {wheel.stat().st_size:,} bytes, and must stay under 15 MB")
    run(sys.executable, "-m", "pip", "uninstall", "-q", "-y", "irs-weber")
    run(sys.executable, "-m", "pip", "install", "-q", wheel)
    outputs = [word for kind in ("html", "xlsx", "csv", "geojson") for word in ("--out", f"plan.{kind}")]
    printed = run("irs", "solve", ROOT / "examples/france_study.irs", "--iterations", 3, "--json", "--quiet", *outputs)
    print(f"The wheel solved the example, at a cost of {json.loads(printed)['cost']['total']:,.0f}.")
