"""Run work on a thread of its own, so that the caller's thread can hear Ctrl-C."""

import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.02


def wait_for(name: str, work: Callable[[], None], poll: Callable[[], object], interrupt: Callable[[], object]) -> None:
    """Run `work`, and call `poll` now and then until its thread has ended. Raise what either of them raised.

    Ctrl-C, or an exception in `poll`, calls `interrupt`, which must make the work end soon.
    """
    done, errors = threading.Event(), list[BaseException]()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=guarded, name=name)
    while thread.ident is None or thread.is_alive():
        try:
            if thread.ident is None:
                thread.start()
            if done.wait(_POLL_SECONDS):
                thread.join()
            poll()
        except KeyboardInterrupt:
            interrupt()
        except BaseException as error:
            interrupt()
            errors.append(error)
            if thread.ident is None:
                break
    if errors:
        raise errors[0]


def on_own_thread(name: str, work: Callable[[], T]) -> T:
    """Return the result of work that cannot be interrupted."""
    results: list[T] = []
    wait_for(name, lambda: results.append(work()), lambda: None, lambda: None)
    return results[0]
