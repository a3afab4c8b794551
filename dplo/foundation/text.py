"""Words for messages and pictures: users' names made safe to show, counted nouns, and numbers."""

import math
import re

# Control characters can steer a terminal, and XML forbids most of them. The marks that reverse the direction of text
# can disguise a name, and a lone surrogate cannot be encoded at all.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, keep: str = "") -> str:
    r"""The text with each control character spelt out, as in `\x1b`, except for those in `keep`."""

    def spell(match: re.Match[str]) -> str:
        character = match.group()
        if character in keep:
            return character
        return character.encode("unicode_escape").decode()

    return _UNPRINTABLE.sub(spell, text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, as in "1 row" and "1,200 rows". Give `plural` where adding an s is wrong."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def figure(value: float, digits: int = 4) -> str:
    """A number to read, as in 0.01235, 12.35 and 12,346. Only a tiny one has an exponent."""
    if abs(float(f"{value:.{digits}g}")) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:z#,.{digits}g}"


def percent(fraction: float) -> str:
    """A fraction to read, as in 0.4%, 12% and 1,250%."""
    return f"{fraction:z.1%}" if abs(fraction) < 0.0995 else f"{fraction:,.0%}"


def csv_cell(value: object, digits: int = 15) -> object:
    """A number for a spreadsheet, which keeps 15 digits. One that is not finite leaves the cell empty."""
    if not isinstance(value, float):
        return value
    return float(f"{value:z.{digits}g}") if math.isfinite(value) else ""
