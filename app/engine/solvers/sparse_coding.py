"""Basis pursuit, min ‖α‖₁ subject to D·α = y (Padalkar 2015, eq. 2), by the revised simplex method.

Pricing every atom at every pivot would take nearly all the time. So a batch of promising atoms is priced until none
of them lowers the norm, and then a new batch is chosen among all (sifting; Bixby and others 1992). The optimum is the
same.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.compiler import as_index, kernel

# A dictionary need not span every signal, so each sample also has a slack of this cost. It is an exact
# penalty: for atoms of unit length the slacks end at zero whenever the constraint can be met at a moderate cost.
SLACK_COST = 128.0
TOLERANCE = 1e-4  # on the dual constraints, which are priced in single precision
BATCH = 64  # atoms; half or twice as many are slower


class Tableau(NamedTuple):
    """The simplex state. Coefficients may have either sign, so every basis is feasible and no phase one is needed."""

    inverse: np.ndarray  # of the basis matrix
    basis: np.ndarray  # the atom at each position of the basis
    is_basic: np.ndarray  # for each atom: true if it is in the basis
    values: np.ndarray  # the coefficients of the basis atoms
    signs: np.ndarray  # of those coefficients, ±1
    dual: np.ndarray  # the dual solution, one value per sample
    column: np.ndarray  # the entering atom; also scratch space
    direction: np.ndarray  # the rate at which the entering atom lowers each value
    prices: np.ndarray  # of all atoms, or of the batch; an atom priced beyond ±1 can lower the norm
    batch: np.ndarray  # samples×BATCH: the atoms being priced
    batch_indices: np.ndarray  # their indices in the dictionary


def sparse_code(atoms: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Return the N coefficients of least L1 norm that rebuild `signal` from `atoms`, which is samples×N float32."""
    samples, count = atoms.shape
    with_slacks = np.hstack([atoms, np.eye(samples, dtype=np.float32) / SLACK_COST])
    # A tiny, different perturbation of each sample avoids the degenerate pivots that flat patches would cause.
    values = SLACK_COST * (signal + 1e-7 * np.sin(np.arange(1.0, samples + 1)))
    signs, basis = np.where(values < 0, -1.0, 1.0), count + np.arange(samples)
    tableau = Tableau(
        inverse=SLACK_COST * np.eye(samples),
        basis=basis,
        is_basic=np.arange(count + samples) >= count,
        values=values,
        signs=signs,
        dual=SLACK_COST * signs,
        column=np.zeros(samples),
        direction=np.zeros(samples),
        prices=np.zeros(max(count + samples, BATCH), np.float32),
        batch=np.zeros((samples, BATCH), np.float32),
        batch_indices=np.zeros(BATCH, np.intp),
    )
    _minimise(np.ascontiguousarray(with_slacks), tableau)
    code = np.zeros(count + samples, np.float32)
    code[basis] = values
    return code[:count]


@kernel
def _minimise(atoms: np.ndarray, tableau: Tableau) -> None:
    """Pivot `tableau` in place until it is optimal."""
    pivots_left = 60 * len(atoms)  # a limit, in case rounding causes cycling
    while pivots_left > 0 and _choose_batch(atoms, tableau):
        pivots_left -= 1
        while pivots_left > 0:
            _price(tableau.batch, tableau)
            for slot in range(BATCH):
                tableau.prices[slot] *= not tableau.is_basic[tableau.batch_indices[slot]]
            entering = _largest_price(tableau.prices, 0, BATCH)
            if abs(tableau.prices[entering]) <= 1 + TOLERANCE or not _pivot(tableau, entering):
                break
            pivots_left -= 1


@kernel
def _price(atoms: np.ndarray, tableau: Tableau) -> None:
    """Write the dot product of each atom with the dual solution into `tableau.prices`."""
    samples, count = atoms.shape
    dual, prices = tableau.dual, tableau.prices
    for atom in range(count):
        prices[atom] = 0
    for sample in range(samples):
        weight, row = np.float32(dual[sample]), atoms[sample]
        for atom in range(count):
            prices[atom] += weight * row[atom]


@kernel
def _add_to_dual(tableau: Tableau, position: int, weight: float) -> None:
    """Add a weighted row of the inverse to the dual solution, which is the sum of the rows times their signs."""
    dual, row = tableau.dual, tableau.inverse[position]
    for sample in range(len(dual)):
        dual[sample] += weight * row[sample]


@kernel
def _largest_price(prices: np.ndarray, start: int, stop: int) -> int:
    """Return the index in this range of the price of largest magnitude, or `start` if the range is empty."""
    best, highest = start, np.float32(0)
    for atom in range(np.uintp(start), np.uintp(stop)):
        if abs(prices[atom]) > highest:
            best, highest = as_index(atom), abs(prices[atom])
    return best


@kernel
def _choose_batch(atoms: np.ndarray, tableau: Tableau) -> bool:
    """Fill the batch with the highest-priced atom of each slice of the dictionary. Return False at the optimum."""
    _price(atoms, tableau)
    count, can_improve = atoms.shape[1], False
    for position in range(len(atoms)):
        tableau.prices[tableau.basis[position]] = 0
    for slot in range(BATCH):
        atom = _largest_price(tableau.prices, slot * count // BATCH, (slot + 1) * count // BATCH)
        tableau.batch_indices[slot] = atom
        can_improve |= abs(tableau.prices[atom]) > 1 + TOLERANCE
        for sample in range(len(atoms)):
            tableau.batch[sample, slot] = atoms[sample, atom]
    return can_improve


@kernel
def _pivot(tableau: Tableau, entering: int) -> bool:
    """Bring an atom of the batch into the basis. Return False if, through rounding, no atom can leave."""
    inverse, column, direction, values = tableau.inverse, tableau.column, tableau.direction, tableau.values
    samples, sign = len(values), 1.0 if tableau.prices[entering] > 0 else -1.0
    for sample in range(samples):
        column[sample] = sign * tableau.batch[sample, entering]
    for position in range(samples):
        total, row = 0.0, inverse[position]
        for sample in range(samples):
            total += row[sample] * column[sample]
        direction[position] = total
    leaving = _ratio_test(tableau, 1 - abs(tableau.prices[entering]))
    if leaving < 0:
        return False
    price = 0.0
    for position in range(samples):
        price += tableau.signs[position] * direction[position]
    _add_to_dual(tableau, leaving, (1 - price) / direction[leaving])  # brings the entering atom's price to 1
    step = values[leaving] / direction[leaving]
    for sample in range(samples):
        column[sample] = inverse[leaving, sample] / direction[leaving]
    for position in range(samples):
        rate, row = direction[position], inverse[position]
        values[position] -= step * rate
        for sample in range(samples):
            row[sample] -= rate * column[sample]
    for sample in range(samples):
        inverse[leaving, sample] = sign * column[sample]
    tableau.is_basic[tableau.basis[leaving]] = False
    tableau.basis[leaving] = tableau.batch_indices[entering]
    tableau.is_basic[tableau.basis[leaving]] = True
    values[leaving], tableau.signs[leaving] = sign * step, sign
    return True


@kernel
def _ratio_test(tableau: Tableau, slope: float) -> int:
    """Return the basis position that leaves, or -1 for none, by the ratio test of Barrodale and Roberts 1973.

    The step continues while the norm still falls. Coefficients that cross zero change sign, which updates the dual.
    """
    steps, leaving = tableau.column, -1  # the column is no longer needed, so it is reused
    for position in range(len(steps)):
        allow_smaller = tableau.signs[position] * tableau.direction[position] > 1e-9
        steps[position] = tableau.values[position] / tableau.direction[position] if allow_smaller else np.inf
    while slope < 0:
        nearest, shortest = -1, np.inf
        for position in range(len(steps)):
            if steps[position] < shortest:
                nearest, shortest = position, steps[position]
        if nearest < 0:
            break
        leaving, steps[nearest] = nearest, np.inf
        tableau.signs[leaving] *= -1
        _add_to_dual(tableau, leaving, 2 * tableau.signs[leaving])
        slope += 2 * abs(tableau.direction[leaving])
    return leaving
