"""Basis pursuit, min ‖α‖₁ subject to D·α = y (Padalkar 2015, eq. 2), by the revised simplex method.

Pricing every atom at every pivot would take nearly all the time. So a batch of promising atoms is priced until none
of them helps, and then a new batch is chosen among all (sifting; Bixby and others 1992). The optimum is the same.
"""

from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import as_index, kernel

# A dictionary need not span every signal, so each sample also has a slack of this cost. It is an exact
# penalty: for atoms of unit length the slacks end at zero whenever the constraint can be met at a sane cost.
SLACK_COST = 128.0
TOLERANCE = 1e-4  # on the dual constraints, which are priced in single precision
BATCH = 64  # atoms; half or twice as many are slower


class Tableau(NamedTuple):
    """A coefficient may have either sign, so every basis is feasible and no first phase is needed."""

    inverse: np.ndarray  # of the basis
    members: np.ndarray  # the atom in each place of the basis
    is_member: np.ndarray  # for each atom
    values: np.ndarray  # their coefficients
    signs: np.ndarray
    dual: np.ndarray
    column: np.ndarray  # of the entering atom
    direction: np.ndarray  # in which it changes the values
    prices: np.ndarray  # of all atoms, or of the batch: an atom helps if its price is beyond ±1
    batch: np.ndarray  # samples×BATCH
    batch_members: np.ndarray  # the number of each atom in it


def sparse_code(atoms: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """The coefficients of the columns of `atoms`, which is samples×N float32."""
    samples, count = atoms.shape
    with_slacks = np.hstack([atoms, np.eye(samples, dtype=np.float32) / SLACK_COST])
    # A different hair on each sample keeps flat patches from stalling the method on ties.
    values = SLACK_COST * (signal + 1e-7 * np.sin(np.arange(1.0, samples + 1)))
    signs, members = np.where(values < 0, -1.0, 1.0), count + np.arange(samples)
    tableau = Tableau(
        inverse=SLACK_COST * np.eye(samples),
        members=members,
        is_member=np.arange(count + samples) >= count,
        values=values,
        signs=signs,
        dual=SLACK_COST * signs,
        column=np.zeros(samples),
        direction=np.zeros(samples),
        prices=np.zeros(max(count + samples, BATCH), np.float32),
        batch=np.zeros((samples, BATCH), np.float32),
        batch_members=np.zeros(BATCH, np.intp),
    )
    _minimise(np.ascontiguousarray(with_slacks), tableau)
    code = np.zeros(count + samples, np.float32)
    code[members] = values
    return code[:count]


@kernel
def _minimise(atoms: np.ndarray, tableau: Tableau) -> None:
    pivots_left = 60 * len(atoms)  # a bound, in case rounding makes it cycle
    while pivots_left > 0 and _choose_batch(atoms, tableau):
        pivots_left -= 1
        while pivots_left > 0:
            _price(tableau.batch, tableau)
            for slot in range(BATCH):
                tableau.prices[slot] *= not tableau.is_member[tableau.batch_members[slot]]
            entering = _dearest(tableau.prices, 0, BATCH)
            if abs(tableau.prices[entering]) <= 1 + TOLERANCE or not _pivot(tableau, entering):
                break
            pivots_left -= 1


@kernel
def _price(atoms: np.ndarray, tableau: Tableau) -> None:
    samples, count = atoms.shape
    dual, prices = tableau.dual, tableau.prices
    for atom in range(count):
        prices[atom] = 0
    for sample in range(samples):
        weight, row = np.float32(dual[sample]), atoms[sample]
        for atom in range(count):
            prices[atom] += weight * row[atom]


@kernel
def _add_to_dual(tableau: Tableau, place: int, weight: float) -> None:
    """The dual solution is the sum of the inverse's rows, each with its coefficient's sign."""
    dual, row = tableau.dual, tableau.inverse[place]
    for sample in range(len(dual)):
        dual[sample] += weight * row[sample]


@kernel
def _dearest(prices: np.ndarray, start: int, stop: int) -> int:
    """The place in this range of the price of largest size; `start` if the range is empty."""
    dearest, highest = start, np.float32(0)
    for atom in range(np.uintp(start), np.uintp(stop)):
        if abs(prices[atom]) > highest:
            dearest, highest = as_index(atom), abs(prices[atom])
    return dearest


@kernel
def _choose_batch(atoms: np.ndarray, tableau: Tableau) -> bool:
    """Take the dearest atom of each part of the dictionary. False at the optimum, where none helps."""
    _price(atoms, tableau)
    count, helps = atoms.shape[1], False
    for place in range(len(atoms)):
        tableau.prices[tableau.members[place]] = 0
    for slot in range(BATCH):
        atom = _dearest(tableau.prices, slot * count // BATCH, (slot + 1) * count // BATCH)
        tableau.batch_members[slot] = atom
        helps |= abs(tableau.prices[atom]) > 1 + TOLERANCE
        for sample in range(len(atoms)):
            tableau.batch[sample, slot] = atoms[sample, atom]
    return helps


@kernel
def _pivot(tableau: Tableau, entering: int) -> bool:
    """Bring an atom of the batch into the basis. False if rounding leaves no way to."""
    inverse, column, direction, values = tableau.inverse, tableau.column, tableau.direction, tableau.values
    samples, sign = len(values), 1.0 if tableau.prices[entering] > 0 else -1.0
    for sample in range(samples):
        column[sample] = sign * tableau.batch[sample, entering]
    for place in range(samples):
        total, row = 0.0, inverse[place]
        for sample in range(samples):
            total += row[sample] * column[sample]
        direction[place] = total
    leaving = _leaving_place(tableau, 1 - abs(tableau.prices[entering]))
    if leaving < 0:
        return False
    price = 0.0
    for place in range(samples):
        price += tableau.signs[place] * direction[place]
    _add_to_dual(tableau, leaving, (1 - price) / direction[leaving])  # which brings that price to 1
    step = values[leaving] / direction[leaving]
    for sample in range(samples):
        column[sample] = inverse[leaving, sample] / direction[leaving]
    for place in range(samples):
        rate, row = direction[place], inverse[place]
        values[place] -= step * rate
        for sample in range(samples):
            row[sample] -= rate * column[sample]
    for sample in range(samples):
        inverse[leaving, sample] = sign * column[sample]
    tableau.is_member[tableau.members[leaving]] = False
    tableau.members[leaving] = tableau.batch_members[entering]
    tableau.is_member[tableau.members[leaving]] = True
    values[leaving], tableau.signs[leaving] = sign * step, sign
    return True


@kernel
def _leaving_place(tableau: Tableau, slope: float) -> int:
    """Go on while the norm still falls, letting coefficients change sign (Barrodale and Roberts 1973)."""
    steps, leaving = tableau.column, -1  # the column has been used
    for place in range(len(steps)):
        shrinks = tableau.signs[place] * tableau.direction[place] > 1e-9
        steps[place] = tableau.values[place] / tableau.direction[place] if shrinks else np.inf
    while slope < 0:
        nearest, shortest = -1, np.inf
        for place in range(len(steps)):
            if steps[place] < shortest:
                nearest, shortest = place, steps[place]
        if nearest < 0:
            break
        leaving, steps[nearest] = nearest, np.inf
        tableau.signs[leaving] *= -1
        _add_to_dual(tableau, leaving, 2 * tableau.signs[leaving])
        slope += 2 * abs(tableau.direction[leaving])
    return leaving
