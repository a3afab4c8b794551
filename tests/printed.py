"""Comparing printed results with those that a page or a notebook shows."""

import math
import re

NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
DRIFT = 0.02  # another BLAS may break a tie the other way, which moves a count of pivots a little


def wording(text):
    """Text without its numbers, and without the spaces and rules whose widths follow them."""
    return re.sub(r"[-\s]+", "", NUMBER.sub("#", text))


def is_close(shown, fresh):
    """Whether two printed numbers differ by no more than drift, the last digit's rounding, or noise about zero."""
    decimals = re.fullmatch(r"[^.]*\.(\d+)", shown)
    rounding = 1.5 * 10 ** -len(decimals[1]) if decimals else 1e-6
    return math.isclose(float(shown.replace(",", "")), float(fresh.replace(",", "")), rel_tol=DRIFT, abs_tol=rounding)


def is_current(shown, fresh, varies=False):
    """If the result `varies`, as a measured time does, only its wording counts."""
    if wording(shown) != wording(fresh):
        return False
    return varies or all(map(is_close, NUMBER.findall(shown), NUMBER.findall(fresh)))


def is_excerpt(shown, fresh, varies=False):
    """The same, where `...` in what is shown stands for any text."""
    text = wording(fresh)
    numbers = NUMBER.findall(fresh)
    pieces = shown.split("...")

    def matches(piece, start):
        if piece == len(pieces):
            return start == len(text)
        words = wording(pieces[piece])
        places = [0] if piece == 0 else range(start, len(text) + 1)
        for place in (place for place in places if text.startswith(words, place)):
            theirs = numbers[text.count("#", 0, place) :]
            agrees = varies or all(map(is_close, NUMBER.findall(pieces[piece]), theirs))
            if agrees and matches(piece + 1, place + len(words)):
                return True
        return False

    return matches(0, 0)
