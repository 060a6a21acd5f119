"""Ctrl-C, for a process that a test has started."""

import signal


def interrupt(process):
    process.send_signal(signal.SIGINT)
