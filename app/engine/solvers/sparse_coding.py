"""Basis pursuit, min ‖α‖₁ subject to D·α = y (Padalkar 2015, eq. 2), by the revised simplex method."""

from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import kernel

# A dictionary need not span every signal, so each sample also has a slack of this cost. It is an exact
# penalty: for atoms of unit length the slacks end at zero whenever the constraint can be met at a sane cost.
SLACK_COST = 100.0
TOLERANCE = 1e-4  # on the dual constraints, which are priced in single precision


class Tableau(NamedTuple):
    """A coefficient may have either sign, so every basis is feasible and no first phase is needed."""

    inverse: np.ndarray  # of the basis
    members: np.ndarray  # the atom in each place of the basis; slack i counts as atom N + i
    values: np.ndarray
    signs: np.ndarray
    dual: np.ndarray
    direction: np.ndarray
    prices: np.ndarray


def sparse_code(atoms: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """The coefficients of the columns of `atoms`, which is samples×N float32."""
    samples, count = atoms.shape
    # A different hair on each sample keeps flat patches from stalling the method on ties.
    values = signal + 1e-7 * np.sin(np.arange(1.0, samples + 1))
    signs = np.where(values < 0, -1.0, 1.0)
    members = count + np.arange(samples)
    tableau = Tableau(
        inverse=np.eye(samples),
        members=members,
        values=values,
        signs=signs,
        dual=np.zeros(samples),
        direction=np.zeros(samples),
        prices=np.zeros(count + samples, np.float32),
    )
    _minimise(np.ascontiguousarray(atoms), tableau)
    code = np.zeros(count + samples, np.float32)
    code[members] = values
    return code[:count]


@kernel
def _cost(member: int, count: int) -> float:
    return 1.0 if member < count else SLACK_COST


@kernel
def _price(atoms: np.ndarray, tableau: Tableau) -> int:
    """The column that most exceeds its dual constraint, or -1 at the optimum."""
    samples, count = atoms.shape
    dual, prices = tableau.dual, tableau.prices
    for sample in range(samples):
        dual[sample] = 0
    for place in range(samples):
        cost = tableau.signs[place] * _cost(tableau.members[place], count)
        for sample in range(samples):
            dual[sample] += cost * tableau.inverse[place, sample]
    for atom in range(count):
        prices[atom] = 0
    for sample in range(samples):
        weight = np.float32(dual[sample])
        for atom in range(count):
            prices[atom] += weight * atoms[sample, atom]
        prices[count + sample] = weight / SLACK_COST
    for place in range(samples):
        prices[tableau.members[place]] = 0
    entering, highest = -1, np.float32(1 + TOLERANCE)
    for column in range(count + samples):
        if abs(prices[column]) > highest:
            entering, highest = column, abs(prices[column])
    return entering


@kernel
def _leaving_place(tableau: Tableau, slope: float, count: int) -> int:
    """Go on while the norm still falls, letting coefficients change sign (Barrodale and Roberts 1973)."""
    leaving = -1
    while slope < 0:
        nearest, shortest = -1, np.inf
        for place in range(len(tableau.values)):
            step = tableau.values[place] / tableau.direction[place]
            if tableau.signs[place] * tableau.direction[place] > 1e-9 and step < shortest:
                nearest, shortest = place, step
        if nearest < 0:
            break
        leaving = nearest
        tableau.signs[leaving] *= -1
        slope += 2 * _cost(tableau.members[leaving], count) * abs(tableau.direction[leaving])
    return leaving


@kernel
def _minimise(atoms: np.ndarray, tableau: Tableau) -> None:
    samples, count = atoms.shape
    inverse, direction, values = tableau.inverse, tableau.direction, tableau.values
    for _ in range(40 * samples):  # a bound, in case rounding makes it cycle
        entering = _price(atoms, tableau)
        if entering < 0:
            return
        sign = 1.0 if tableau.prices[entering] > 0 else -1.0
        column = tableau.dual  # free until the next pricing
        for sample in range(samples):
            column[sample] = sign * (
                atoms[sample, entering] if entering < count else 1.0 * (sample == entering - count)
            )
        for place in range(samples):
            total = 0.0
            for sample in range(samples):
                total += inverse[place, sample] * column[sample]
            direction[place] = total
        leaving = _leaving_place(tableau, _cost(entering, count) * (1 - abs(tableau.prices[entering])), count)
        if leaving < 0:
            return
        step = values[leaving] / direction[leaving]
        for sample in range(samples):
            column[sample] = inverse[leaving, sample] / direction[leaving]
        for place in range(samples):
            rate = direction[place]
            values[place] -= step * rate
            for sample in range(samples):
                inverse[place, sample] -= rate * column[sample]
        for sample in range(samples):
            inverse[leaving, sample] = sign * column[sample]
        tableau.members[leaving], values[leaving], tableau.signs[leaving] = entering, sign * step, sign
