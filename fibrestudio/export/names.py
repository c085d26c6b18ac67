"""Users' text as the names of files."""

import re
import unicodedata
from collections.abc import Iterable

_DEVICES = re.compile(r"con|prn|aux|nul|(?:com|lpt)\d", re.IGNORECASE)  # on Windows, with any suffix
_LONGEST = 80  # bytes


def safe_stem(text: str, otherwise: str = "untitled") -> str:
    """Return letters, digits, hyphens and underscores that name a file on any system, and no folder."""
    words = re.findall(r"\w+", unicodedata.normalize("NFKC", text))
    stem = "-".join(words).encode()[:_LONGEST].decode(errors="ignore").rstrip("-") or otherwise
    return f"{stem}_" if _DEVICES.fullmatch(stem) else stem


def distinct_stems(texts: Iterable[str], otherwise: str = "untitled") -> list[str]:
    """Return a safe stem for each text. They differ even where a file system ignores letter case."""
    stems, taken = [], set()
    for text in texts:
        stem = first = safe_stem(text, otherwise)
        number = 1
        while (key := unicodedata.normalize("NFKD", stem.upper().casefold())) in taken:
            number += 1
            stem = f"{first}-{number}"
        taken.add(key)
        stems.append(stem)
    return stems
