"""The stoch file of SMPS: INDEP, BLOCKS and SCENARIOS, each read as independent blocks."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain

import numpy as np

from dplo import InputError
from dplo.formats.deck import Deck
from dplo.formats.mps import DROPPED, Model
from vsw.formats.blocks import LOWER, RHS, UPPER, Block, Cell, Discrete, Mode, core_values
from vsw.model.distribution import MAX_VALUES, Continuous, ContinuousKind

CONTINUOUS_KINDS = {
    "NORMAL": ContinuousKind.NORMAL,
    "UNIFORM": ContinuousKind.UNIFORM,
    "LOGNORM": ContinuousKind.LOGNORMAL,
}

_SECTIONS = ("STOCH", "NAME", "INDEP", "BLOCKS", "SCENARIOS")
_UNSUPPORTED_SECTIONS = ("NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD")
_BOUNDS = {"UP": (UPPER,), "LO": (LOWER,), "FX": (LOWER, UPPER)}
_USUAL_RHS_NAME = re.compile("RHS|RIGHT", re.IGNORECASE)


@dataclass(eq=False)
class _Draft:
    """A block as far as it has been read. An outcome lists only how it differs from its parent, or from the core."""

    name: str
    mode: Mode
    outcomes: list[dict[Cell, float]] = field(default_factory=list)
    parents: list[int | None] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    continuous: Continuous | None = None


def in_any_case(names: Mapping[str, int]) -> dict[str, int]:
    """The three files do not always agree on case. Add the upper and lower case of each name, where that is safe."""
    folded = {name.upper() for name in names}
    if len(folded) < len(names):
        return dict(names)
    return {spelling: item for name, item in names.items() for spelling in (name.upper(), name.lower(), name)}


class StochReader:
    def __init__(self, deck: Deck, model: Model, periods: Sequence[str]) -> None:
        deck.expect_names([*model.rows, *model.columns, *periods])
        self.deck = deck
        self.model = model
        self.periods = {"", *map(str.upper, periods)}
        self.columns = in_any_case(model.columns)
        self.rows = in_any_case(model.rows)
        self.drafts: dict[Hashable, _Draft] = {}
        self.scenarios: dict[str, int] = {}
        self.owners: dict[Cell, _Draft] = {}
        self.cells = cache(self.find_cells)  # a large file names the same few, over and over

    def read(self) -> list[Block]:
        for section, words in self.deck.sections([*_SECTIONS, *_UNSUPPORTED_SECTIONS]):
            if section in _UNSUPPORTED_SECTIONS:
                raise self.deck.error(f"{section} sections are not supported: only INDEP, BLOCKS and SCENARIOS")
            if section == "INDEP":
                self.read_independent(*self.options(words, ["DISCRETE", *CONTINUOUS_KINDS]))
            elif section in ("BLOCKS", "SCENARIOS"):
                self.read_outcomes(section, self.options(words, ["DISCRETE"])[1])
        return [self.finished(draft) for draft in self.drafts.values()]

    def options(self, words: list[str], kinds: list[str]) -> tuple[str, Mode]:
        kind = "DISCRETE"
        mode = Mode.REPLACE
        for word in map(str.upper, words):
            if word in Mode.__members__:
                mode = Mode(word)
                continue
            kind = word.replace("LOGNORMAL", "LOGNORM")
            if kind not in kinds:
                raise self.deck.error(f"{word[:40]} is not supported here: only {', '.join([*kinds, *Mode])}")
        return kind, mode

    def read_independent(self, kind: str, mode: Mode) -> None:
        """Each card is an entry, a value, perhaps a period, and a probability (or a second parameter)."""
        for fields in self.deck.cards():
            name, cells, rest = self.entry(fields)
            if len(rest) < 2:
                raise self.deck.misshapen("a column, a row, a value, a period (optional) and a number", fields)
            self.check_period(rest[1:-1])
            if not cells:
                continue
            if kind == "DISCRETE":
                draft = self.draft(tuple(cells), name, mode)
                self.begin_outcome(draft, rest[-1], parent=None)
            else:
                draft = self.draft(self.deck.position, name, mode)
                draft.continuous = self.continuous(CONTINUOUS_KINDS[kind], rest[0], rest[-1])
                draft.outcomes.append({})
            self.set(draft, name, cells, rest[0])

    def continuous(self, kind: ContinuousKind, first: str, second: str) -> Continuous:
        parameters = self.deck.number(first), self.deck.number(second)
        try:
            return Continuous(kind, *parameters)
        except InputError as error:
            raise self.deck.error(str(error)) from None

    def read_outcomes(self, section: str, mode: Mode) -> None:
        """A BL or SC card opens an outcome, and the cards after it give its values."""
        code = "BL" if section == "BLOCKS" else "SC"
        begin = self.begin_block if section == "BLOCKS" else self.begin_scenario
        draft = None
        for fields in self.deck.cards():
            if fields[0].upper() == code and not self.names_entry(fields):
                draft = begin(fields, mode)
                continue
            if draft is None:
                raise self.deck.misshapen(f"a card that starts with {code}", fields)
            name, cells, rest = self.entry(fields)
            if len(rest) not in (1, 3):
                raise self.deck.misshapen("a column, then one or two pairs of row and value", fields)
            self.set(draft, name, cells, rest[0])
            if len(rest) == 3:
                self.set(draft, f"{fields[0]} {rest[1]}", self.cells(fields[0], rest[1]), rest[2])

    def begin_block(self, fields: list[str], mode: Mode) -> _Draft:
        if len(fields) < 3:
            raise self.deck.misshapen("BL, the block's name, a period and a probability", fields)
        self.check_period(fields[2:-1])
        draft = self.draft(fields[1], f"block {fields[1]}", mode)
        self.begin_outcome(draft, fields[-1], parent=0 if draft.outcomes else None)
        return draft

    def begin_scenario(self, fields: list[str], mode: Mode) -> _Draft:
        if len(fields) < 4:
            raise self.deck.misshapen("SC, the scenario's name, its parent, a probability and a period", fields)
        _, name, parent, probability, *period = fields
        self.check_period(period)
        draft = self.draft(None, "the scenarios", mode)
        from_core = parent not in self.scenarios and parent.strip("'\"").upper() == "ROOT"
        self.begin_outcome(draft, probability, None if from_core else self.deck.find("parent", parent, self.scenarios))
        self.scenarios[name] = len(draft.labels)
        draft.labels.append(name)
        return draft

    def draft(self, key: Hashable, name: str, mode: Mode) -> _Draft:
        if key not in self.drafts:
            self.drafts[key] = _Draft(name, mode)
        if self.drafts[key].mode != mode:
            raise self.deck.error(f"{name} cannot use both {self.drafts[key].mode} and {mode}")
        return self.drafts[key]

    def begin_outcome(self, draft: _Draft, probability: str, parent: int | None) -> None:
        draft.outcomes.append({})
        draft.parents.append(parent)
        draft.probabilities.append(self.deck.number(probability))
        if draft.probabilities[-1] < 0:
            raise self.deck.error(f"the probability {probability} is negative")

    def set(self, draft: _Draft, name: str, cells: list[Cell], text: str) -> None:
        outcome = draft.outcomes[-1]
        for cell in cells:
            owner = self.owners.setdefault(cell, draft)
            if owner is not draft and not owner.mode == draft.mode == Mode.ADD:
                raise self.deck.error(f"{name} has two distributions; only ADD blocks may share an entry")
            value = self.deck.bound(text) if cell.row in (LOWER, UPPER) else self.deck.number(text)
            if outcome.get(cell, value) != value:
                self.deck.note("an entry has two values in one outcome: the later one is used")
            outcome[cell] = value

    def check_period(self, words: list[str]) -> None:
        """With two stages, an entry's row and column already say where it belongs."""
        period = " ".join(words)
        if period.upper() not in self.periods:
            self.deck.note(f"the time file has no period {period[:40]!r}; the problem is read as two-stage")

    def names_entry(self, fields: list[str]) -> bool:
        """Tells a column that is called BL, SC or UP from the code."""
        return len(fields) > 2 and fields[0] in self.model.columns and fields[1] in self.model.rows

    def entry(self, fields: list[str]) -> tuple[str, list[Cell], list[str]]:
        """What a card calls its entry, the cells that this stands for, and the card's other fields."""
        if len(fields) < 3:
            raise self.deck.misshapen("a column, a row and a value", fields)
        if (borders := _BOUNDS.get(fields[0].upper())) and not self.names_entry(fields):
            end = 2 if fields[1] in self.columns and fields[2] not in self.columns else 3  # the set may go unnamed
            column = self.deck.find("column", fields[end - 1], self.columns)
            return " ".join(fields[:end]), [Cell(border, column) for border in borders], fields[end:]
        return f"{fields[0]} {fields[1]}", self.cells(fields[0], fields[1]), fields[2:]

    def find_cells(self, column_name: str, row_name: str) -> list[Cell]:
        if row_name not in self.rows and row_name.upper() == self.model.sets.get("BOUNDS", "").upper():
            return [self.untyped_bound(column_name)]
        column = self.column(column_name)
        row = self.deck.find("row", row_name, self.rows)
        return [] if row == DROPPED else [Cell(row, column)]

    def untyped_bound(self, name: str) -> Cell:
        """mpi-sppy names the set of bounds in place of a row, and means the upper bound that the core has."""
        column = self.deck.find("column", name, self.columns)
        lp = self.model.lp
        if not lp.lower[column] < lp.upper[column] < np.inf:
            raise self.deck.error(
                f"the type of this bound on {name!r} cannot be told: write UP, LO or FX, then the set and the column"
            )
        return Cell(UPPER, column)

    def column(self, name: str) -> int:
        sets = {section: used.upper() for section, used in self.model.sets.items()}
        if name in self.model.columns:
            return self.model.columns[name]
        if name.upper() == sets.get("RHS"):
            return RHS
        if name.upper() == sets.get("RANGES"):
            raise self.deck.error("random RANGES are not supported: give the row a slack column with a random bound")
        if name in self.columns:
            return self.columns[name]
        if _USUAL_RHS_NAME.search(name):
            return RHS
        if "RHS" not in sets:
            self.deck.note(f"{name[:40]!r} is no column, so it is read as the name of the right-hand side")
            return RHS
        return self.deck.find("column", name, self.model.columns | {self.model.sets["RHS"]: RHS})

    def finished(self, draft: _Draft) -> Block:
        name = f"{draft.name} in {self.deck.path}"
        cells = list(dict.fromkeys(chain.from_iterable(draft.outcomes)))
        if draft.continuous:
            return Block(name, cells, draft.continuous, draft.mode)
        if len(draft.outcomes) * len(cells) > MAX_VALUES:
            raise InputError(f"{name}: outcomes times random entries exceed the limit of {MAX_VALUES:,}")
        unchanged = {Mode.ADD: 0.0, Mode.MULTIPLY: 1.0}.get(draft.mode)
        root = core_values(self.model, cells) if unchanged is None else unchanged
        place = {cell: index for index, cell in enumerate(cells)}
        values = np.empty((len(draft.outcomes), len(cells)))
        for row, outcome, parent in zip(values, draft.outcomes, draft.parents, strict=True):
            row[:] = root if parent is None else values[parent]
            row[[place[cell] for cell in outcome]] = list(outcome.values())
        return Block(name, cells, Discrete(values, draft.probabilities, draft.labels or None), draft.mode)
