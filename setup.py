"""Builds the Cython kernels. IRS_CHECKED=1 gives the checked build, and IRS_SANITIZED=1 one with sanitizers."""

import multiprocessing
import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("IRS_CHECKED") == "1"
SANITIZED = os.environ.get("IRS_SANITIZED") == "1"
FORKS = multiprocessing.get_all_start_methods()[0] == "fork"  # any other worker would run this file again
KERNELS = Path("irs", "_ext")
HEADERS = sorted(KERNELS.rglob("*.h"))

# For GCC and clang. Nothing here changes a floating-point result or names a CPU: vector.h picks its own instructions.
FLAGS = ["-O3", "-g0", "-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
FLAGS += ["-Wno-unused-function", "-Wno-uninitialized"]  # false alarms in generated code
MSVC_FLAGS = ["/O2", "/std:c11", "/fp:precise"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-O2", "-g1"] * SANITIZED

# Cython's own support code, for memoryviews above all, is compiled once as this module, and not into every kernel.
SUPPORT = "irs._ext.cython_support"
SOURCES = {".".join(source.with_suffix("").parts): [source.as_posix()] for source in sorted(KERNELS.rglob("*.pyx"))}

extensions = [
    Extension(
        name,
        sources,
        include_dirs=sorted({header.parent.as_posix() for header in HEADERS}),
        depends=[header.as_posix() for header in HEADERS],
        define_macros=[("IRS_CHECKED", str(int(CHECKED)))],
        extra_link_args=SANITIZERS,
    )
    for name, sources in {SUPPORT: [], **SOURCES}.items()
]


class BuildKernels(build_ext):
    def build_extension(self, extension: Extension) -> None:
        """The flags go by the compiler, not by the platform."""
        extension.extra_compile_args = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else FLAGS + SANITIZERS
        super().build_extension(extension)


# The builds keep their intermediate files apart, so that none picks up another's.
build = Path("build", "sanitized" if SANITIZED else "checked" if CHECKED else "fast")
description = runpy.run_path("scripts/pypi_description.py")["description"]
setup(
    long_description=description(Path()),
    long_description_content_type="text/markdown",
    ext_modules=cythonize(
        extensions,
        build_dir=(build / "c").as_posix(),
        shared_utility_qualified_name=SUPPORT,
        nthreads=os.cpu_count() if FORKS else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={"build": {"build_base": build.as_posix()}, "build_ext": {"parallel": os.cpu_count()}},
)
