"""Derive the description that PyPI shows from the README. setup.py calls `description`.

PyPI cannot follow a link to a file of the repository. If pyproject.toml declares a GitHub address as `Repository` under
`[project.urls]`, such links are pointed there. Otherwise they become plain text, and the pictures are left out.
"""

import re
import tomllib
from pathlib import Path

_LOCAL_PICTURE = re.compile(r"!\[([^\]]*)\]\((?!https?://)([^)]+)\)")
_LOCAL_LINK = re.compile(r"\[([^\]]*)\]\((?!https?://|#)([^)]+)\)")


def description(root: Path) -> str:
    """Return the README of the project in this folder, with no link or picture that would be broken on PyPI."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    readme = (root / "README.md").read_text(encoding="utf-8")
    repository = project.get("urls", {}).get("Repository")
    if repository is None:
        without_pictures = _LOCAL_PICTURE.sub("", readme)
        return _LOCAL_LINK.sub(r"\1", without_pictures)

    address = repository.rstrip("/").removesuffix(".git")
    with_pictures = _LOCAL_PICTURE.sub(rf"![\1]({address}/raw/HEAD/\2)", readme)
    return _LOCAL_LINK.sub(rf"[\1]({address}/blob/HEAD/\2)", with_pictures)
