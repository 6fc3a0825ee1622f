"""Parses JSON as people save it, within bounds. Keys are matched in any letter case by those who read them."""

import json
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# In characters, of text that is shown from a file.
_LONGEST_SHOWN = 200


@dataclass(frozen=True)
class Format:
    name: str
    # What one file describes, such as "fabric".
    subject: str
    most_bytes: int
    # Each takes far more memory than its text once it is parsed.
    most_values: int
    # It is given a message for the artist, which follows the file's name.
    error: type[Exception]

    def parse(self, content: bytes, hook: Callable[[dict[str, Any]], Any] | None = None) -> dict[str, Any]:
        """Empty if the file holds anything but a table. `hook` is given each table."""
        needless = f"which no {self.subject} needs. Choose another"
        if len(content) > self.most_bytes:
            raise self.error(f"holds more than {self.most_bytes // 1_000_000} MB of text, {needless}")
        try:
            text = content.decode(json.detect_encoding(content))
        except UnicodeError:
            text = content.decode("cp1252", "replace")
        if not text.strip():
            raise self.error("is damaged: its text is empty. Download or export it again")
        if sum(map(text.count, ",[{")) > self.most_values:
            raise self.error(f"holds more than {self.most_values:,} values, {needless}")
        try:
            found = json.loads(text, object_hook=hook, strict=False)
        except RecursionError as error:
            raise self.error(f"is not {self.name}'s JSON (it is nested too deeply). Export it again") from error
        except ValueError as error:
            raise self.error(f"is damaged, or is not {self.name}'s JSON ({error}). Export it again") from error
        return found if isinstance(found, dict) else {}


def lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}


def folded(name: str) -> str:
    """Alike for names that differ only in letter case, or in whether an accent is a character of its own."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).casefold())


def shown(text: str) -> str:
    """JSON can spell characters that Blender cannot show."""
    return "".join(each if each.isprintable() else " " for each in text[:_LONGEST_SHOWN])
