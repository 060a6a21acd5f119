"""Works around two ways in which Wine 8 differs from Windows."""

import _winapi
import time

del _winapi.CopyFile2  # Wine aborts in it, and shutil does without

# The clock of Windows ticks 64 times a second, and Dask waits until it has read the same time five times over.
_finer = time.time
time.time = lambda: _finer() * 64 // 1 / 64
