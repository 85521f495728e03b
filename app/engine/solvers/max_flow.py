"""Minimum cuts on a 4-connected graph, by Boykov and Kolmogorov's two search trees (2004)."""

from typing import NamedTuple

import numpy as np

from ..runtime.compiler import as_index, kernel

FREE, SOURCE, SINK = 0, 1, -1  # the tree that a node belongs to
ROOT, ORPHAN = 4, 5  # values of `Forest.parent` for nodes without a parent
QUEUE_HEAD, QUEUE_LENGTH, ORPHAN_COUNT = range(3)  # indices into `Forest.counts`


class Forest(NamedTuple):
    """The residual graph of N nodes, with the search trees that grow from the source and the sink."""

    neighbours: np.ndarray  # N×4 node numbers, -1 for none; a side's opposite is its index xor 1
    capacity: np.ndarray  # N×4 residual capacities, from a node to each neighbour
    terminal: np.ndarray  # the residual capacity from the source if positive, to the sink if negative
    tree: np.ndarray  # FREE, SOURCE or SINK
    parent: np.ndarray  # the side on which the parent lies, or ROOT or ORPHAN
    timestamp: np.ndarray  # the augmentation at which a node's path to its root was last confirmed
    depth: np.ndarray  # the length of that path
    is_active: np.ndarray  # true while a node is in the queue
    queue: np.ndarray  # a ring buffer of active nodes
    orphans: np.ndarray  # a stack
    counts: np.ndarray  # the state of the queue and the stack


def minimum_cut(neighbours: np.ndarray, capacity: np.ndarray, terminal: np.ndarray) -> tuple[int, np.ndarray]:
    """Return the maximum flow, and a mask of the nodes on the sink's side of a minimum cut.

    Those are the nodes that can still reach the sink. The arrays are as in `Forest`, hold integers, and are not
    changed.
    """
    count = len(terminal)
    forest = Forest(
        neighbours=neighbours,
        capacity=capacity.astype(np.int64),
        terminal=terminal.astype(np.int64),
        tree=np.sign(terminal).astype(np.int8),
        parent=np.full(count, ROOT, np.int8),
        timestamp=np.zeros(count, np.int32),
        depth=np.zeros(count, np.int32),
        is_active=np.zeros(count, bool),
        queue=np.zeros(count, np.int32),
        orphans=np.zeros(count, np.int32),
        counts=np.zeros(3, np.int64),
    )
    return _push_flow(forest), forest.tree == SINK


@kernel
def _activate(forest: Forest, node: int) -> None:
    if not forest.is_active[node]:
        forest.is_active[node] = True
        forest.queue[(forest.counts[QUEUE_HEAD] + forest.counts[QUEUE_LENGTH]) % len(forest.queue)] = node
        forest.counts[QUEUE_LENGTH] += 1


@kernel
def _orphan(forest: Forest, node: int) -> None:
    forest.parent[node] = ORPHAN
    forest.orphans[forest.counts[ORPHAN_COUNT]] = node
    forest.counts[ORPHAN_COUNT] += 1


@kernel
def _residual(forest: Forest, tree: int, node: int, side: int) -> int:
    """Return the residual capacity along which `tree` could grow from a node to its neighbour."""
    return forest.capacity[node, side] if tree == SOURCE else forest.capacity[forest.neighbours[node, side], side ^ 1]


@kernel
def _push_flow(forest: Forest) -> int:
    """Repeat the growth, augmentation and adoption stages until no node is active. Return the total flow."""
    for node in range(len(forest.tree)):
        if forest.tree[node] != FREE:
            _activate(forest, node)
    flow = time = 0
    while forest.counts[QUEUE_LENGTH]:
        node = as_index(forest.queue[forest.counts[QUEUE_HEAD]])
        side = _grow(forest, node)
        if side < 0:
            forest.is_active[node] = False
            forest.counts[QUEUE_HEAD] = (forest.counts[QUEUE_HEAD] + 1) % len(forest.queue)
            forest.counts[QUEUE_LENGTH] -= 1
            continue
        if forest.tree[node] == SINK:
            node, side = as_index(forest.neighbours[node, side]), side ^ 1
        flow, time = flow + _augment(forest, node, side), time + 1
        while forest.counts[ORPHAN_COUNT]:
            forest.counts[ORPHAN_COUNT] -= 1
            _adopt(forest, as_index(forest.orphans[forest.counts[ORPHAN_COUNT]]), time)
    return flow


@kernel
def _grow(forest: Forest, node: int) -> int:
    """Add a node's free neighbours to its tree. Return the side on which the other tree is met, or -1."""
    tree = as_index(forest.tree[node])
    for side in range(4 if tree != FREE else 0):
        other = as_index(forest.neighbours[node, side])
        if other < 0 or _residual(forest, tree, node, side) == 0:
            continue
        if forest.tree[other] == -tree:
            return side
        if forest.tree[other] == FREE:
            forest.tree[other], forest.parent[other] = tree, side ^ 1
            forest.timestamp[other], forest.depth[other] = forest.timestamp[node], forest.depth[node] + 1
            _activate(forest, other)
    return -1


@kernel
def _augment(forest: Forest, node: int, side: int) -> int:
    """Saturate the path through the edge that leaves the source tree at `node`. Return the flow added."""
    other = as_index(forest.neighbours[node, side])
    amount = min(forest.capacity[node, side], _bottleneck(forest, node), _bottleneck(forest, other))
    forest.capacity[node, side] -= amount
    forest.capacity[other, side ^ 1] += amount
    _send_to_root(forest, node, amount)
    _send_to_root(forest, other, amount)
    return amount


@kernel
def _bottleneck(forest: Forest, node: int) -> int:
    """Return the least residual capacity between a node and its tree's terminal."""
    tree, bottleneck = as_index(forest.tree[node]), 1 << 62
    while forest.parent[node] != ROOT:
        side = forest.parent[node]
        node = forest.neighbours[node, side]
        bottleneck = min(bottleneck, _residual(forest, tree, node, side ^ 1))
    return min(bottleneck, abs(forest.terminal[node]))


@kernel
def _send_to_root(forest: Forest, node: int, amount: int) -> None:
    """Push flow between a node and its tree's terminal, and orphan the nodes whose parent edge is saturated."""
    tree = as_index(forest.tree[node])
    while forest.parent[node] != ROOT:
        side = forest.parent[node]
        parent = forest.neighbours[node, side]
        forest.capacity[parent, side ^ 1] -= tree * amount
        forest.capacity[node, side] += tree * amount
        if _residual(forest, tree, parent, side ^ 1) == 0:
            _orphan(forest, node)
        node = parent
    forest.terminal[node] -= tree * amount
    if forest.terminal[node] == 0:
        _orphan(forest, node)


@kernel
def _depth(forest: Forest, node: int, time: int) -> int:
    """Return the length of a node's path to its root, or -1 if it meets an orphan. Cache the depths along it."""
    at, steps = node, 0
    while forest.timestamp[at] != time and forest.parent[at] != ROOT:
        if forest.parent[at] == ORPHAN:
            return -1
        at, steps = forest.neighbours[at, forest.parent[at]], steps + 1
    depth = steps + (forest.depth[at] if forest.timestamp[at] == time else 0)
    for step in range(steps):
        forest.timestamp[node], forest.depth[node] = time, depth - step
        node = forest.neighbours[node, forest.parent[node]]
    return depth


@kernel
def _adopt(forest: Forest, node: int, time: int) -> None:
    """Give an orphan the valid parent nearest to a root, or else free it and orphan its children."""
    tree, best_side, best_depth = as_index(forest.tree[node]), -1, len(forest.tree)
    for side in range(4):
        other = as_index(forest.neighbours[node, side])
        if other >= 0 and forest.tree[other] == tree and _residual(forest, tree, other, side ^ 1) > 0:
            depth = _depth(forest, other, time)
            if 0 <= depth < best_depth:
                best_side, best_depth = side, depth
    if best_side >= 0:
        forest.parent[node], forest.timestamp[node], forest.depth[node] = best_side, time, best_depth + 1
        return
    forest.tree[node] = FREE
    for side in range(4):
        other = as_index(forest.neighbours[node, side])
        if other >= 0 and forest.tree[other] == tree:
            if _residual(forest, tree, other, side ^ 1) > 0:
                _activate(forest, other)
            if forest.parent[other] == side ^ 1:
                _orphan(forest, other)
