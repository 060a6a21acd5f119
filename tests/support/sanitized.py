"""Run the solver's tests on kernels built with IRS_SANITIZED=1. tox runs this."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

FOLDERS = [
    "ext",
    *(f"solve/{name}" for name in ("annealing", "branch_and_price", "p_median", "native", "infeasibility")),
]
FILES = ["solve/model_search/test_plans.py", "solve/model_search/test_enumeration.py::test_each_rule_alone"]
FILES += ["solve/tiers/test_opening_search.py", "solve/tiers/test_bound_on_sites.py"]
FILES += ["solve/cases/test_history_bound.py"]
FILES += [f"api/test_{name}.py" for name in ("solve", "network", "tolerance", "changes", "greatest_distance")]


def library(name):
    return subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()


kernels = list(Path(find_spec("irs").origin).parent.rglob("annealing*.so"))
if not kernels or b"__asan_report" not in kernels[0].read_bytes():
    sys.exit("the installed kernels are not built with the sanitizers")
# Python is not built with them, so their runtime must be loaded first, and C++'s with it for SCIP's exceptions.
# Python frees little at exit, so leaks cannot be told apart. A stack for each allocation is slow to record.
# Holding back less freed memory, and not filling new memory, saves about a fifteenth of the time.
OPTIONS = "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16:max_malloc_fill_size=0"
preload = {
    "LD_PRELOAD": f"{library('libasan.so')} {library('libstdc++.so')}",
    "ASAN_OPTIONS": f"{OPTIONS}:allocator_release_to_os_interval_ms=-1:{os.environ.get('ASAN_OPTIONS', '')}",
}
tests = sys.argv[1:] or [f"tests/irs/{name}" for name in (*FOLDERS, *FILES)]
# pytest would otherwise hold back the report that a sanitizer writes as it ends the process.
words = [sys.executable, "-P", "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", "--capture", "sys", *tests]
sys.exit(subprocess.run(words, env=os.environ | preload).returncode)
