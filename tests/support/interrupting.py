"""Ctrl-C, for a process that a test has started with INTERRUPTIBLE."""

import signal
import subprocess
import sys

# On Windows it reaches all processes of a console. So each gets a console of its own, which a helper joins.
INTERRUPTIBLE = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
INTERRUPTIBLE["creationflags"] = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_PRESS = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def interrupt(process):
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-c", _PRESS, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


def hang_up(process):
    process.send_signal(signal.SIGHUP)


SIGNALS = [interrupt] if sys.platform == "win32" else [interrupt, hang_up, subprocess.Popen.terminate]
