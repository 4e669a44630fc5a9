"""Column names as people write them."""

import re
import unicodedata
from functools import lru_cache

_SPACING = re.compile(r"[\s_.\-\u200b\ufeff]+")
_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """What is left of a name without its letter case and spacing: `Bit Rate` and `bit_rate` agree."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", name).casefold())


def split_unit(name: str) -> tuple[str, str]:
    """`Bit rate (kbit/s)` as the name and its unit; the unit is empty if there is none."""
    match = _UNIT.fullmatch(name)
    return (match[1], match[2].strip()) if match else (name, "")
