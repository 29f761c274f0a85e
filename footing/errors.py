"""The one error that means "the input is at fault", as opposed to a bug."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a scenario, file or option. The message names the cause and the fix."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """The end of a sentence about an unknown `word`: the likeliest choice, or else all of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    if close:
        return f"did you mean '{by_folded[close[0]]}'?"
    listed = list(by_folded.values())
    return f"choose from {', '.join(listed[:20])}{', ...' if len(listed) > 20 else '.'}"
