"""Notice a tier that is a source only because the leg into it was forgotten."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.doubts import Notice
from dsl.errors import listing, quote
from irs._io.vocabulary.headers import further, words


def unlikely_sources(study: Mapping[str, Any]) -> list[Notice]:
    """Warn of each source that is not named like a place where goods begin, if the study has other sources too.

    Where suppliers feed several tiers and none is a plant, nothing can be bypassed, so there is no warning.
    """
    if (tiers := study["_tiers"]) is None:
        return []
    sources = [tiers.names[tier] for tier in np.flatnonzero(tiers.is_source)]
    origins = further("a_plant") | further("a_source")
    unlikely = [name for name in sources if origins.isdisjoint(words(name))]
    if len(sources) < 2 or (study["suppliers"] is not None and unlikely == sources):
        return []
    does = "makes its own goods" if study["suppliers"] is None else "draws straight on the suppliers"
    return [
        Notice(
            "unlikely_source",
            "",
            f"no leg leads into the tier {quote(name)}, so it {does} and needs nothing from "
            f"{listing(one for one in sources if one != name)}; add the leg that supplies it, "
            f"or call it {quote(f'{name} source')} if that is right",
            "legs",
        )
        for name in unlikely
    ]
