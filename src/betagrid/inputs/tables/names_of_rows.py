"""Whether a row is named as other rows are, which tells a specimen `C7` from a statistic `fcm` in any language."""

import re
from collections.abc import Collection

_WORDS = "words"


def form_of(name: str) -> str:
    """What the names of one series share: `B12` and `SB3` have one form, `A` and `F` another, and all words a third."""
    if any(map(str.isdigit, name)):
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", name))
    if len(name) == 1:
        return "A" if name.isupper() else "a"
    return _WORDS if name else ""


def is_of_series(name: str, names: Collection[str]) -> bool:
    """Whether it is one of them, or is numbered or lettered as one of them is."""
    return name in names or (form_of(name) != _WORDS and form_of(name) in map(form_of, names))


def breaks_series(name: str, names: Collection[str]) -> bool:
    """Whether it has a form that none of them has."""
    return form_of(name) not in map(form_of, names)
