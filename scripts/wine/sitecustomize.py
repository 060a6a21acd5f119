"""Wine 8 aborts in CopyFile2, and shutil does without it."""

import _winapi

del _winapi.CopyFile2
