"""Min-sum loopy belief propagation on a 4-connected grid (Le Meur 2013, section III-B-1)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..runtime.compiler import as_index, kernel

SIDES = ((0, -1), (0, 1), (-1, 0), (1, 0))  # (down, right) to each neighbour; a side's opposite is its index xor 1


class MarkovField(NamedTuple):
    """A Markov random field of N nodes and L labels.

    Labels a and b at neighbours p and q cost (T_p + T_q)[a, b], where T_p is the symmetric table of node p.
    """

    neighbours: np.ndarray  # N×4 node numbers in the order of SIDES, -1 for none
    label_costs: np.ndarray  # N×L unary costs
    tables: np.ndarray  # N×L×L pairwise costs, or 1×L×L if all nodes share one table


def grid_neighbours(nodes: np.ndarray) -> np.ndarray:
    """Return the N×4 neighbours of a mask's set pixels, which are numbered in reading order; -1 for none."""
    numbers = np.full(np.add(nodes.shape, 2), -1, np.int32)
    rows, columns = np.nonzero(nodes)
    numbers[rows + 1, columns + 1] = np.arange(len(rows))
    return np.stack([numbers[rows + 1 + down, columns + 1 + right] for down, right in SIDES], axis=1)


def energy(field: MarkovField, labels: np.ndarray) -> float:
    """Return the sum of the unary and pairwise costs of a labelling (eq. 10)."""
    nodes = np.arange(len(labels))
    total = field.label_costs[nodes, labels].sum(dtype=np.float64)
    for others in field.neighbours.T:  # each edge is visited from both ends, and each end adds its own table
        here = nodes[others >= 0]
        total += field.tables[here % len(field.tables), labels[here], labels[others[here]]].sum(dtype=np.float64)
    return float(total)


def propagate(field: MarkovField, iterations: int) -> Iterator[np.ndarray]:
    """Yield the N labels after each iteration, which is one sweep in reading order and one back."""
    count, label_count = field.label_costs.shape
    inbox = np.zeros((count, len(SIDES), label_count), np.float32)
    scratch = np.empty(label_count, np.float32)
    for _ in range(iterations):
        _sweep(field, inbox, scratch, 1)
        _sweep(field, inbox, scratch, 0)
        labels = np.zeros(count, np.int32)
        _choose_labels(field, inbox, scratch, labels)
        yield labels


@kernel
def _sweep(field: MarkovField, inbox: np.ndarray, belief: np.ndarray, forward: int) -> None:
    """Update the messages to the right and down if `forward`, or else those to the left and up.

    `inbox[node, side]` is what a node has received from that side. `belief` is scratch space.
    """
    (count, label_count), last_table = field.label_costs.shape, len(field.tables) - 1
    for step in range(count):
        node = step if forward else count - 1 - step
        for label in range(label_count):
            incoming = inbox[node, 0, label] + inbox[node, 1, label] + inbox[node, 2, label] + inbox[node, 3, label]
            belief[label] = field.label_costs[node, label] + incoming
        for side in range(forward, 4, 2):
            other = as_index(field.neighbours[node, side])
            if other < 0:
                continue
            own_table, other_table = field.tables[min(node, last_table)], field.tables[min(other, last_table)]
            message = inbox[other, side ^ 1]
            for other_label in range(label_count):
                message[other_label] = 3e38
            for own_label in range(label_count):
                cost = belief[own_label] - inbox[node, side, own_label]
                for other_label in range(label_count):
                    total = cost + own_table[own_label, other_label] + other_table[own_label, other_label]
                    # min() would become a slow masked store.
                    message[other_label] = np.fmin(message[other_label], total)
            lowest = message[0]
            for other_label in range(label_count):
                lowest = min(lowest, message[other_label])
            for other_label in range(label_count):
                message[other_label] -= lowest


@kernel
def _choose_labels(field: MarkovField, inbox: np.ndarray, costs: np.ndarray, labels: np.ndarray) -> None:
    """Write each node's best label given those already chosen, so that neighbours break ties consistently."""
    last_table = len(field.tables) - 1
    for node in range(len(labels)):
        for label in range(len(costs)):
            costs[label] = field.label_costs[node, label]
        for side in range(4):
            other = as_index(field.neighbours[node, side])
            if 0 <= other < node:
                own_costs, other_costs = (
                    field.tables[min(node, last_table), labels[other]],
                    field.tables[min(other, last_table), labels[other]],
                )
                for label in range(len(costs)):
                    costs[label] += own_costs[label] + other_costs[label]
            else:
                for label in range(len(costs)):
                    costs[label] += inbox[node, side, label]
        for label in range(len(costs)):
            if costs[label] < costs[labels[node]]:
                labels[node] = label
