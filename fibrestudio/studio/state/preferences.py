"""The few things that a user's studios remember from one run to the next."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from fibrestudio.atomic import write_text
from fibrestudio.errors import InputError


class Preferences:
    """They are kept in the folder `home`. Without one, nothing is kept."""

    def __init__(self, home: Path | None) -> None:
        self.home = home

    def get(self, key: str) -> Any:
        return self._all().get(key)

    def remember(self, key: str, value: Any) -> None:
        if self.home:
            with suppress(InputError, OSError):  # a read-only home costs only the preference
                self.home.mkdir(parents=True, exist_ok=True)
                write_text(self.home / "preferences.json", json.dumps({**self._all(), key: value}))

    def _all(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            found = json.loads((self.home / "preferences.json").read_bytes()) if self.home else {}
            return found if isinstance(found, dict) else {}
        return {}
