"""The two ways in which things go wrong: bad input, and a step of a task that fails."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

_MOST_CHOICES = 30


class InputError(Exception):
    """A file or setting that cannot be used. Its text names the place, the cause and the remedy."""

    def __init__(self, cause: str, source: str | Path | None = None, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause = cause
        self.source = source
        self.line = line

    def __str__(self) -> str:
        if self.source is None:
            return self.cause
        place = f"{self.source}:{self.line}" if self.line else str(self.source)
        return f"{place}: {self.cause}"


class ActionError(Exception):
    """A step that could not be done: a code for trees to branch on, and a sentence for people."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]"


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else lists the choices."""
    known = sorted(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if close := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    if len(known) > _MOST_CHOICES:
        return "Check its spelling against the reference."
    return f"Choose from: {', '.join(known)}." if known else "Remove it."


def sentence(text: str) -> str:
    """The text with a full stop, unless it already ends a sentence."""
    return text if text.endswith((".", "?")) else f"{text}."
