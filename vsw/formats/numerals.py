"""Numbers as people type them in a table: 2.5 and 2,5, 1 200, 25%, $150."""

import math
import re
from array import array
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Number
from typing import SupportsFloat, cast

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats

MAX_LENGTH = 100  # of a number with signs, separators and symbols

_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is a little over one, or over a thousand
_PLAIN = re.compile(r"[+-]?(?=[.,]?\d)\d*(?:([.,])\d*)?(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?\d[\d.,' ]+")
_LOCALES = {"en": (",", "."), "de": (".", ","), "en_IN": (",", ".")}  # with their marks for thousands and decimals
_FRACTION = re.compile(r"(\d{1,9}) ?/ ?([1-9]\d{0,8})")
_ACCOUNTANTS_MINUS = re.compile(r"\(([^()-]+)\)|([^()-]+)-")
_CURRENCY = re.compile(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$")
_TYPOGRAPHY = str.maketrans("−–－’．，％\u00a0\u202f\u2009", "---'.,%   ")


@dataclass(frozen=True)
class Unusable:
    """Stands in a cell of a workbook whose number cannot be trusted."""

    fault: str


class Numerals:
    """Collects a table's numbers. What one like 1,234 means is settled at the end, by how the others are written."""

    def __init__(self, decimal_point: bool, locate: Callable[[int], str]) -> None:
        """`decimal_point` says that 1.234 is a decimal unless other cells deny it. `locate` names the nth cell."""
        self.decimal_point = decimal_point
        self.locate = locate
        self.values = array("d")
        self.decimal_marks: set[str | None] = set()
        self.group_marks: set[str] = set()
        self.doubtful = {".": array("q"), ",": array("q")}  # by their mark, the places of numbers such as 1,234
        self.examples: dict[str, str] = {}

    def add(self, cell: object, fractions: bool = False) -> None:
        """`fractions` allows 1/3, which elsewhere is more likely a date."""
        value = self.value_of(cell, fractions)
        if not math.isfinite(value):
            raise InputError(f"{self.locate(len(self.values))} {_fault(cell)}")
        self.values.append(value)

    def value_of(self, cell: object, fractions: bool) -> float:
        """The cell's number, or NaN if it holds none."""
        return self._read(cell, fractions) if isinstance(cell, str) else _as_float(cell)

    def _read(self, text: str, fractions: bool) -> float:
        if match := _DOUBTFUL.fullmatch(text):
            self.doubtful[match[1]].append(len(self.values))
            self.examples.setdefault(match[1], text)
            return float(text.replace(",", "."))
        if match := _PLAIN.fullmatch(text):
            self.decimal_marks.add(match[1])
            return float(text.replace(",", "."))
        return self._read_dressed(text, fractions)

    def _read_dressed(self, text: str, fractions: bool) -> float:
        if len(text) > MAX_LENGTH:
            return math.nan
        bare = _CURRENCY.sub(r"\1", text.translate(_TYPOGRAPHY)).strip().removeprefix("'")
        if bare != text:
            return self._read(bare, fractions)
        if match := _ACCOUNTANTS_MINUS.fullmatch(text):
            return -self._read(match[1] or match[2], fractions)
        if text.endswith("%") and text.count("%") == 1:
            return self._read(text[:-1].rstrip(), fractions=False) / 100
        if _GROUPED.fullmatch(text):
            return self._read_grouped(text)
        if fractions and (match := _FRACTION.fullmatch(text)):
            return int(match[1]) / int(match[2])
        return math.nan

    def _read_grouped(self, text: str) -> float:
        """A space or an apostrophe may stand for any locale's separator of thousands."""
        from babel.numbers import NumberFormatError, parse_decimal

        for locale, (group, decimal) in _LOCALES.items():
            with suppress(NumberFormatError):
                spelt = text if group in text else re.sub("[ ']", group, text)
                value = float(parse_decimal(spelt.removeprefix("+"), locale, strict=True))
                self.group_marks.update(set(text) & {group})
                self.decimal_marks.update(set(text) & {decimal})
                return value
        return math.nan

    def settled(self) -> Floats:
        values = np.array(self.values)
        for mark, other in (".", ","), (",", "."):
            places = self.doubtful[mark]
            if not places:
                continue
            marks_groups = mark in self.group_marks
            marks_decimals = mark in self.decimal_marks
            is_assumed_decimal = mark == "." and self.decimal_point
            is_contradicted = marks_groups or other in self.decimal_marks
            if marks_groups and not marks_decimals:
                values[places] = np.round(values[places] * 1000, 2)  # a percentage has two decimals
            elif is_contradicted or not (marks_decimals or is_assumed_decimal):
                text = self.examples[mark]
                raise InputError(
                    f"{self.locate(places[0])} holds {text}, which could be read two ways: "
                    f"write {text.replace(mark, '')}, or else {text}0"
                )
        return values


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell) or (isinstance(cell, float) and math.isnan(cell))


def is_numeral(cell: object) -> bool:
    """Whether a cell could be read as a number."""
    return not math.isnan(Numerals(True, str).value_of(cell, fractions=True))


def _fault(cell: object) -> str:
    if is_empty(cell):
        return "is empty"
    if isinstance(cell, Unusable):
        return cell.fault
    return f"holds {str(cell)[:40]!r}, which is not a finite number"


def _as_float(cell: object) -> float:
    if isinstance(cell, bool | complex) or not isinstance(cell, Number):
        return math.nan
    try:
        return float(cast(SupportsFloat, cell))
    except OverflowError:
        return math.inf
