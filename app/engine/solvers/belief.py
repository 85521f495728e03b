"""Min-sum loopy belief propagation on a 4-connected grid (Le Meur 2013, section III-B-1)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import as_index, kernel

SIDES = ((0, -1), (0, 1), (-1, 0), (1, 0))  # a side's opposite is its index xor 1


class MarkovField(NamedTuple):
    """A Markov random field. Labels a and b at neighbours p and q cost (T_p + T_q)[a, b], T being symmetric."""

    neighbours: np.ndarray  # N×4 node numbers, -1 for none
    label_costs: np.ndarray  # N×L
    tables: np.ndarray  # N×L×L, or 1×L×L if all nodes share one


def grid_neighbours(nodes: np.ndarray) -> np.ndarray:
    """The neighbours of a mask's set pixels, numbered in reading order."""
    numbers = np.full(np.add(nodes.shape, 2), -1, np.int32)
    rows, columns = np.nonzero(nodes)
    numbers[rows + 1, columns + 1] = np.arange(len(rows))
    return np.stack([numbers[rows + 1 + down, columns + 1 + right] for down, right in SIDES], axis=1)


def energy(field: MarkovField, labels: np.ndarray) -> float:
    """Eq. 10."""
    nodes = np.arange(len(labels))
    total = field.label_costs[nodes, labels].sum(dtype=np.float64)
    for others in field.neighbours.T:  # each edge is met from both ends, and each end adds its own table
        here = nodes[others >= 0]
        total += field.tables[here % len(field.tables), labels[here], labels[others[here]]].sum(dtype=np.float64)
    return float(total)


def propagate(field: MarkovField, iterations: int) -> Iterator[np.ndarray]:
    """The labels after each iteration: one sweep in reading order and one back."""
    count, label_count = field.label_costs.shape
    inbox = np.zeros((count, len(SIDES), label_count), np.float32)
    scratch = np.empty(label_count, np.float32)
    for _ in range(iterations):
        _sweep(field, inbox, scratch, 1)
        _sweep(field, inbox, scratch, 0)
        labels = np.zeros(count, np.int32)
        _decide(field, inbox, scratch, labels)
        yield labels


@kernel
def _sweep(field: MarkovField, inbox: np.ndarray, belief: np.ndarray, forward: int) -> None:
    (count, labels), last_table = field.label_costs.shape, len(field.tables) - 1
    for step in range(count):
        node = step if forward else count - 1 - step
        for label in range(labels):
            heard = inbox[node, 0, label] + inbox[node, 1, label] + inbox[node, 2, label] + inbox[node, 3, label]
            belief[label] = field.label_costs[node, label] + heard
        for side in range(forward, 4, 2):
            other = as_index(field.neighbours[node, side])
            if other < 0:
                continue
            own_table, other_table = field.tables[min(node, last_table)], field.tables[min(other, last_table)]
            message = inbox[other, side ^ 1]
            for theirs in range(labels):
                message[theirs] = 3e38
            for ours in range(labels):
                cost = belief[ours] - inbox[node, side, ours]
                for theirs in range(labels):
                    total = cost + own_table[ours, theirs] + other_table[ours, theirs]
                    message[theirs] = np.fmin(message[theirs], total)  # min() would become a slow masked store
            lowest = message[0]
            for theirs in range(labels):
                lowest = min(lowest, message[theirs])
            for theirs in range(labels):
                message[theirs] -= lowest


@kernel
def _decide(field: MarkovField, inbox: np.ndarray, costs: np.ndarray, labels: np.ndarray) -> None:
    """Each node answers to the labels already chosen, so that ties cannot scatter."""
    last_table = len(field.tables) - 1
    for node in range(len(labels)):
        for label in range(len(costs)):
            costs[label] = field.label_costs[node, label]
        for side in range(4):
            other = as_index(field.neighbours[node, side])
            if 0 <= other < node:
                own, theirs = (
                    field.tables[min(node, last_table), labels[other]],
                    field.tables[min(other, last_table), labels[other]],
                )
                for label in range(len(costs)):
                    costs[label] += own[label] + theirs[label]
            else:
                for label in range(len(costs)):
                    costs[label] += inbox[node, side, label]
        for label in range(len(costs)):
            if costs[label] < costs[labels[node]]:
                labels[node] = label
