"""Words of a suggested command, quoted for the user's shell."""

import os
import re
import shlex
import sys


def shell_word(text: str) -> str:
    """On Windows, double quotes suit both cmd and PowerShell, but for the $ and ` that PowerShell expands in them."""
    if sys.platform != "win32" or "SHELL" in os.environ:  # such as Git Bash
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    if re.search(r"[$`]", text) and "PROMPT" not in os.environ:  # which cmd sets
        return "'" + text.replace("'", "''") + "'"
    return '"' + re.sub(r'(\\*)("|$)', lambda end: 2 * end[0], text) + '"'
