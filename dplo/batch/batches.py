"""Taking LPs through lock-step, batch after batch: where each starts, and the check of its verdict."""

import zlib

import numpy as np

from dplo.accuracy.certificate import check_optimum, without_noise
from dplo.batch.factors import block_lu
from dplo.batch.form import Batch, Form
from dplo.batch.lockstep import MOST_ROUNDS, Bases, Ending, LockStep
from dplo.batch.lps import LPs, chunks
from dplo.batch.matrices import Matrices
from dplo.batch.verdicts import Verdicts
from dplo.foundation.arguments import Indices, Mask
from dplo.results import Basis, Work
from dplo.simplex.tolerances import SMALL_PIVOT

BATCH_VALUES = 300_000  # that a round works on. Larger batches gain nothing more, and leave the cache
FEWEST = 4  # LPs. A round costs about as much as this many pivots of a `Solver`
MOST_WEIGHED_ROWS = 2000  # beyond this, the whole inverse is too large to find the first weights from
MOST_SCREENED_COLUMNS = 100  # of a basis, with entries that differ. To screen more costs more than it saves

# `splu` is twice as fast if it takes the columns as they come, sparsest first, than if it must find an order for them.
MOST_NATURAL_ROWS = 1000  # in a larger basis, that could fill the factors beyond all memory
MOST_FILL = 3.0  # nonzeros of the factors for each of the bases, beyond which finding an order pays


class Batches:
    """Lock-step for LPs that differ at the same entries, with their `whole` form. It keeps their last bases."""

    def __init__(self, lps: LPs, whole: Form, memory: int) -> None:
        self.whole = whole
        self.form = form = Form(lps, presolve=True)
        self.size = BATCH_VALUES // (form.n + 5 * form.m + MOST_ROUNDS)
        self.ordering = "NATURAL" if form.m <= MOST_NATURAL_ROWS else "COLAMD"
        self.last = LastBases(form, memory)
        self.first: FirstBasis | None = None

    def settle(self, positions: Indices, verdicts: Verdicts) -> None:
        """Settle what it can of the LPs at these positions, in this order."""
        for chunk in chunks(len(positions), self.size):
            if verdicts.must_stop():
                return
            lps = verdicts.lps.take(positions[chunk])
            batch = self.form.batch(lps)
            bases, new = self.last.get(lps)
            if len(new):
                if self.first is None:
                    self.first = FirstBasis(self.form, verdicts)
                bases.put(new, self.first.bases(batch.matrix.take(new), len(new)))
            self._settle_batch(positions[chunk], batch, bases, verdicts)
            self.last.put(lps, bases)

    def _settle_batch(self, positions: Indices, batch: Batch, bases: Bases, verdicts: Verdicts) -> None:
        """Run lock-step on fresh factors again and again. An LP stays for as long as it is unsettled and pivots."""
        going = self._uncrossed(positions, batch, verdicts)
        rounds_left = 100 + 10 * self.form.m  # an LP that takes more has stalled
        while len(going) and rounds_left > 0 and not verdicts.must_stop():
            try:
                run = LockStep(batch.take(going), bases.take(going), self.ordering)
            except np.linalg.LinAlgError:
                bases.put(going, Bases.of_rows(self.form.m, self.form.n, len(going)))
                break
            while run.step() and not verdicts.must_stop():
                pass
            bases.put(going, run.bases)
            rounds_left -= run.factors.updates
            if run.factors.fill > MOST_FILL:
                self.ordering = "COLAMD"
            verdicts.count(Work(pivots=int(run.pivots.sum()), factorizations=len(going), rounds=run.factors.updates))
            self._check(positions[going], run, verdicts)
            going = going[~verdicts.are_settled(positions[going]) & (run.pivots > 0)]
            if len(positions) < FEWEST and run.factors.updates == MOST_ROUNDS:
                self._pivot_singly(going, batch, bases, verdicts)
        settled = int(np.count_nonzero(verdicts.are_settled(positions)))
        verdicts.count(Work(solves=settled, in_lockstep=settled))

    def _pivot_singly(self, few: Indices, batch: Batch, bases: Bases, verdicts: Verdicts) -> None:
        """Let a `Solver` move on the bases of a few LPs that have far to go. Lock-step then checks them."""
        for k in few:
            at_upper = bases.at_upper[k].copy()
            at_upper[bases.basic[k]] = False
            basis = verdicts.basis_of(batch.take(k[None]).first(), Basis(bases.basic[k], at_upper))
            bases.put(k[None], Bases(basis.basic, basis.at_upper, np.ones(self.form.m)))

    def _uncrossed(self, positions: Indices, batch: Batch, verdicts: Verdicts) -> Indices:
        """The LPs in which no bounds cross. Where singleton rows make two cross, their difference is a certificate."""
        is_crossed = (batch.lower > batch.upper).any(axis=1)
        if len(crossed := np.flatnonzero(is_crossed)):
            lps = verdicts.lps.take(positions[crossed])
            batch = batch.take(crossed)
            worst = np.zeros(batch.lower.shape)
            worst[np.arange(len(crossed)), (batch.lower - batch.upper).argmax(axis=1)] = 1.0
            rays = self.form.own_multipliers(lps, batch, worst) + self.form.own_multipliers(lps, batch, -worst)
            verdicts.add_if_infeasible(positions[crossed], self.whole, rays)
        return np.flatnonzero(~is_crossed)

    def _check(self, positions: Indices, run: LockStep, verdicts: Verdicts) -> None:
        """A violation that no pivot can mend either proves its LP infeasible, or may be only rounding error."""
        has_ended = (run.endings != Ending.UNFINISHED) & ~run.in_phase_1
        if len(stuck := np.flatnonzero(has_ended & (run.endings == Ending.INFEASIBLE))):
            batch = run.batch.take(stuck)
            slopes = -batch.matrix.transposed_times(without_noise(run.rays[stuck]))
            rays = self.form.own_multipliers(verdicts.lps.take(positions[stuck]), batch, slopes)
            verdicts.add_if_infeasible(positions[stuck], self.whole, rays)
        if len(ended := np.flatnonzero(has_ended & ~verdicts.are_settled(positions))):
            batch = run.batch.take(ended)
            values, duals = run.answers(ended, batch)
            checked = check_optimum(batch, values, duals)
            if len(doubtful := np.flatnonzero(~checked.holds)):  # exact residuals may show that the doubt is idle
                again = batch.take(doubtful)
                points = checked.point[doubtful]
                corrections = run.corrections(ended[doubtful], again.matrix.accurate_times(points))
                checked.holds[doubtful] = check_optimum(again, points, duals[doubtful], corrections).holds
            verdicts.add_optima(positions[ended], self.form, batch, checked)


class FirstBasis:
    """The basis at which a `Solver` leaves the mean LP. An LP first starts there, if it is regular for that LP too."""

    def __init__(self, form: Form, verdicts: Verdicts) -> None:
        self.form = form
        mean = form.batch(verdicts.lps.mean())
        self.basis = verdicts.basis_of(mean.first())
        lu = block_lu(mean.matrix.bases(self.basis.basic[None]), "COLAMD")
        self.weights = np.ones(form.m)
        if form.m <= MOST_WEIGHED_ROWS:
            self.weights = np.square(lu.solve(np.eye(form.m))).sum(axis=1)

        differs = np.isin(self.basis.basic, form.pattern.columns[form.varying])
        self.differing = self.basis.basic[differs]
        screened = np.flatnonzero(differs)[:MOST_SCREENED_COLUMNS]
        self.inverse_rows = lu.solve(np.equal.outer(np.arange(form.m), screened).astype(float), "T").T

    def bases(self, matrices: Matrices, count: int) -> Bases:
        """This basis for each LP that it suits, and the basis of all row variables for the rest."""
        bases = Bases.of_rows(self.form.m, self.form.n, count)
        is_regular = np.broadcast_to(self._is_regular(matrices), count)
        bases.put(np.flatnonzero(is_regular), Bases(self.basis.basic, self.basis.at_upper, self.weights))
        return bases

    def _is_regular(self, matrices: Matrices) -> Mask:
        """The mean's B⁻¹ times an LP's own basis is the identity but in the columns that differ. So those decide."""
        size = len(self.differing)
        if not 0 < size <= MOST_SCREENED_COLUMNS:
            return np.array(size == 0)
        count = len(matrices.values)
        rows = [matrices.transposed_times(np.tile(row, (count, 1)))[:, self.differing] for row in self.inverse_rows]
        singular_values = np.linalg.svd(np.stack(rows, axis=1), compute_uv=False)
        terms = np.abs(self.inverse_rows).max() * np.abs(matrices.values).max(axis=1)
        return np.asarray(singular_values[:, -1] > SMALL_PIVOT * terms)


class LastBases:
    """Where each LP last stood, packed into bytes under its number. Once `memory` is used up, no more LPs get in."""

    def __init__(self, form: Form, memory: int) -> None:
        self.variables = form.n + form.m
        self.layout = np.dtype(
            [
                ("checksum", np.int64),
                ("basic", np.min_scalar_type(self.variables), (form.m,)),
                ("at_upper", np.uint8, (-(-self.variables // 8),)),
                ("weights", np.float32, (form.m,)),
            ]
        )
        self.capacity = memory // (self.layout.itemsize + 100)  # with Python's own bytes for each
        self.records: dict[int, bytes] = {}

    def get(self, lps: LPs) -> tuple[Bases, Indices]:
        """The LPs' bases, and which LPs have none. A basis that was regular for other entries does not count."""
        blank = bytes(self.layout.itemsize)
        packed = b"".join([self.records.get(number, blank) for number in lps.numbers.tolist()])
        records = np.frombuffer(packed, self.layout)
        at_upper = np.unpackbits(records["at_upper"], axis=1, count=self.variables).view(np.bool_)
        bases = Bases(records["basic"].astype(np.intp), at_upper, records["weights"].astype(float))
        return bases, np.flatnonzero(records["checksum"] != _checksums(lps))

    def put(self, lps: LPs, bases: Bases) -> None:
        records = np.empty(len(lps), self.layout)
        records["checksum"] = _checksums(lps)
        records["basic"] = bases.basic
        records["at_upper"] = np.packbits(bases.at_upper, axis=1)
        records["weights"] = np.minimum(bases.weights, np.finfo(np.float32).max)
        for number, packed in zip(lps.numbers.tolist(), records.view(f"V{records.itemsize}").tolist(), strict=True):
            if number in self.records or len(self.records) < self.capacity:
                self.records[number] = packed


def _checksums(lps: LPs) -> Indices:
    """Of each LP's own entries. None is zero, which marks a blank record."""
    return np.array([1 + zlib.crc32(values.tobytes()) for values in lps.values])
