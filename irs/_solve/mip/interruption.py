"""Run SCIP so that it can be stopped: by a signal, by another thread, or after so much counted work."""

import ctypes
import math
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import pyscipopt

from irs._solve.runtime.limits import Limits
from irs._solve.runtime.threads import wait_for

_EVENTS = ("PRESOLVEROUND", "NODEFOCUSED", "LPEVENT", "ROWADDEDSEPA")


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """A handler that stops SCIP when asked, or after so much work. SCIP calls it on its own thread, between steps."""

    def __init__(self, work: float) -> None:
        self.work, self.has_lp, self.stop = work, False, False

    def eventinit(self) -> None:
        self.has_lp = True
        for name in _EVENTS:
            self.model.catchEvent(getattr(pyscipopt.SCIP_EVENTTYPE, name), self)

    def eventexec(self, _: Any) -> None:
        if self.stop or (self.work < math.inf and self.model.getDeterministicTime() > self.work):
            self.model.interruptSolve()


def optimise(model: Any, limits: Limits) -> tuple[bool, str | None]:
    """Run SCIP on a thread of its own, and wait for it. Return whether Ctrl-C was pressed, and any error."""
    watcher, errors, interrupted = _Watcher(limits.budget.left), list[str](), threading.Event()
    model.includeEventhdlr(watcher, "irs", "stops the solve")

    def work() -> None:
        try:
            model.optimizeNogil()
        except Exception as error:  # PySCIPOpt raises the base class on numerical trouble
            errors.append(str(error) or type(error).__name__)

    def stop() -> None:
        watcher.stop = True
        if watcher.has_lp:
            _lp_interrupter()(model)

    def poll() -> None:
        if interrupted.is_set() or limits.stopped():
            stop()

    wait_for("irs-scip", work, poll, interrupted.set)
    limits.budget.left -= model.getDeterministicTime() if watcher.has_lp else 0
    return interrupted.is_set(), errors[0] if errors else None


@cache
def _lp_interrupter() -> Callable[[Any], object]:
    """Return a function that stops SCIP within a linear program, which can take minutes and raises no event.

    `SCIPinterruptLP` sets a flag that the LP solver watches, and PySCIPOpt does not wrap it. Where its library does
    not export it either, a stop waits for the linear program to end.
    """
    module = Path(pyscipopt.scip.__file__)  # Windows looks only in the library that it is given, not in those it needs
    library = next(module.parents[1].glob("pyscipopt.libs/libscip*.dll"), module)
    interrupt = getattr(ctypes.CDLL(str(library)), "SCIPinterruptLP", None)
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return lambda model: interrupt and interrupt(ctypes.c_void_p(address(model.to_ptr(False), b"scip")), 1)
