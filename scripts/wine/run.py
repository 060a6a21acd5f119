"""Builds a Windows wheel with MinGW, and runs the README's example and the tests from it under Wine.

It is `tox -e wine`, and passes its arguments to pytest. CONTRIBUTING.md says what it needs.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORK = ROOT / "build" / "wine"
PREFIX = WORK / "prefix"
PYTHON, FOLDER = PREFIX / "drive_c" / "python", PREFIX / "drive_c" / "Études 仓库"
VERSION, TAG, COMPILER = "3.12", "cp312", "x86_64-w64-mingw32-gcc"
WINE = {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe,mscoree,mshtml=",  # Microsoft's C library, and no dialogs
    "WINEPATH": r"C:\python;C:\python\Library\bin;C:\python\Scripts",
    "LC_ALL": "C.UTF-8",
    "OPENBLAS_NUM_THREADS": "1",
}


def run(*words: object, cwd: Path = ROOT, **environment: str) -> None:
    subprocess.run(list(map(str, words)), cwd=cwd, env=os.environ | environment, check=True)


def under_wine(*words: object) -> None:
    """Its output goes through a pipe, as Python cannot start with a file of Linux for that."""
    own = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PIP_", "CI"))}
    pipes = {"input": b"", "stdout": sys.stdout, "stderr": subprocess.STDOUT}
    command = f"set -o pipefail; wine {shlex.join(map(str, words))} 2>&1 | cat"
    if code := subprocess.run(["bash", "-c", command], cwd=FOLDER, env=own | WINE, check=False, **pipes).returncode:
        sys.exit(code)


def prepare() -> None:
    """A Windows 10 with conda-forge's Python, and with the functions that Wine 8 lacks."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    under_wine("winecfg", "-v", "win10")
    (host := PREFIX / "dosdevices/unc/127.0.0.1").mkdir(parents=True, exist_ok=True)
    (host / "c$").symlink_to(PREFIX / "drive_c")  # the share that Windows has of its own disk
    run("micromamba", "create", "-qy", "-p", PYTHON, "--platform", "win-64", "-c", "conda-forge", f"python={VERSION}")
    shutil.rmtree(PYTHON / "lib")  # for Linux, and on Windows the namesake of Lib
    (PYTHON / "DLLs" / "_wmi.pyd").unlink()  # Wine cannot answer it, and Python does without
    run(COMPILER, "-shared", HERE / "bcryptprimitives.c", "-o", PYTHON / "bcryptprimitives.dll")


def install_libraries() -> None:
    """Only as wheels, but for one of the tests' own, which is pure Python."""
    wanted = ["-r", "pyproject.toml", "--extra", "test", "pip", "--only-binary", ":all:", "--no-binary", "odfpy"]
    platform = ["--python-platform", "windows", "--python-version", VERSION, "--target", PYTHON / "Lib/site-packages"]
    run(sys.executable, "-m", "uv", "pip", "install", "-q", "--native-tls", *wanted, *platform)
    shutil.copy(HERE / "sitecustomize.py", PYTHON / "Lib/site-packages")


def build_wheel() -> Path:
    """By setup.py, from the sdist."""
    shutil.rmtree(dist := WORK / "dist", ignore_errors=True)
    libraries = WORK / "libraries.cfg"
    libraries.write_text(f"[build_ext]\nlibraries = python{TAG[2:]}\nlibrary_dirs = {PYTHON}\n", encoding="utf-8")
    cross = {
        "CC": COMPILER,
        "CFLAGS": f"-DMS_WIN64 -DNDEBUG -I{shlex.quote(str(PYTHON / 'include'))} -Werror=overflow",
        "LDSHARED": f"{COMPILER} -shared -static-libgcc -s",
        "SETUPTOOLS_EXT_SUFFIX": f".{TAG}-win_amd64.pyd",
        "DIST_EXTRA_CONFIG": str(libraries),
    }
    run(sys.executable, "-m", "build", "-q", "--outdir", dist, **cross)
    tags = ["--python-tag", TAG, "--abi-tag", TAG, "--platform-tag", "win_amd64"]
    run(sys.executable, "-m", "wheel", "tags", "--remove", *tags, *dist.glob("*.whl"))
    return next(dist.glob("*.whl"))


def main() -> None:
    if missing := [one for one in ("wine", "micromamba", COMPILER) if not shutil.which(one)]:
        sys.exit(f"{', '.join(missing)} must be on the PATH")
    if not (PYTHON / "bcryptprimitives.dll").exists():
        prepare()
    install_libraries()
    wheel = build_wheel()
    shutil.rmtree(FOLDER)
    shutil.unpack_archive(next(wheel.parent.glob("*.tar.gz")), WORK, filter="data")
    next(WORK.glob("irs_weber-*")).rename(FOLDER)
    under_wine("python", "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--force-reinstall", f"Z:{wheel}")
    example = re.findall(r"bin/irs (.*)", (ROOT / "README.md").read_text(encoding="utf-8"))[0]
    under_wine("irs", *shlex.split(example))
    under_wine("python", "-P", "-m", "pytest", "-q", "-rsfE", "-n", "auto", "--dist", "worksteal", *sys.argv[1:])


if __name__ == "__main__":
    main()
