"""Tracing of thin bright lines from their seeds, with a Kalman filter on a line's offset, heading and curvature.

A line is taken to lie over the photo, and to cover a steady share of the way to white: its *opacity*. Each step adds
*evidence*, for or against, by whether the contrast is nearer to the expected one than to none. So a trace goes on where
its line cannot show. It ends where its evidence was highest, once that has fallen far enough.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.compiler import as_index, kernel
from .line_seeds import HEADING, OPACITY, SIDE, X, Y
from .planes import Plane, clamped, is_inside, texture_at, value_at

STEP = 3  # pixels between a trace's points
SAMPLE_SPACING = 0.5  # pixels between the samples across a line
SIDE_SAMPLES = round(SIDE / SAMPLE_SPACING)
MAX_SEARCH_SAMPLES = 10  # to either side of the predicted place
# Chosen for the share of drawn lines that is traced on the tuning photos. Evidence is at most 1 per step.
EDGE_DISCOUNT = 0.3  # of the difference between the two sides is taken off the contrast, or an edge would pass
NEUTRAL_SHARE, MAX_SHARE = 0.45, 1.4  # of the expected contrast: what gives no evidence, and what gives the most
CONTRAST_NOISE = 0.25  # of the expected contrast, by which a real line's varies
OFFSET_COST = 0.25  # of an offset from the predicted place, for each squared standard deviation
MIN_VARIANCE, MIN_SPREAD = 0.1, 0.25  # squared pixels, of a measured offset and of the search
STEP_COST = 0.15
MIN_EVIDENCE = 3.0
OPACITY_RATE = 0.08  # per step, at which the expected opacity follows the measured one
MIN_OPACITY_SHARE = 0.7  # of the seed's
BENDING_DISCOUNT = 0.85  # of the more flexible trace's evidence, since bending lets it follow texture
MAX_TURNING = 4 * math.pi  # in all; without a limit, a trace goes round a ring for ever
SEED_VARIANCES = 0.3, 0.01  # of a seed's offset in pixels, and of its heading in radians


class Stiffness(NamedTuple):
    """How a line may bend, and how far it is followed without showing."""

    curvature_variance: float  # at the seed, in radians per step
    curvature_noise: float  # the variance that is added to it at each step
    min_drop: float  # the trace ends when its evidence has fallen by this,
    drop_share: float  # and by this share of the highest; a line that does not bridge gaps so is not called stiff


STRAIGHT = Stiffness(1e-8, 0.0, 8.0, 0.7)  # scratches along a film
STIFF = Stiffness(3e-5, 2e-9, 5.0, 0.3)  # scratches and wires
FLEXIBLE = Stiffness(1e-2, 1e-3, 2.5, 0.0)  # fibres


class Traces(NamedTuple):
    """Polylines on a plane, with points STEP pixels apart."""

    points: np.ndarray  # N×2 (x, y), one trace after another
    lengths: np.ndarray  # each trace's number of points
    is_stiff: np.ndarray


class _Work(NamedTuple):
    state: np.ndarray  # x, y, heading, opacity and curvature at the current point
    best_state: np.ndarray
    covariance: np.ndarray  # 3×3, of the offset across the line, the heading and the curvature
    profile: np.ndarray  # the plane's values across the line
    paths: np.ndarray  # 2×N×2: the points of the trace of each kind
    is_traced: np.ndarray  # a mask of the plane


CURVATURE = 4  # in a state, whose other entries are as in a seed


def trace_lines(plane: Plane, seeds: np.ndarray, kinds: tuple[Stiffness, Stiffness] = (STIFF, FLEXIBLE)) -> Traces:
    """Trace a line from each seed in turn, unless an earlier trace has passed it. The first kind is favoured."""
    longest = 2 * sum(plane.values.shape) // STEP
    work = _Work(
        np.zeros(5),
        np.zeros(5),
        np.zeros((3, 3)),
        np.zeros(2 * (MAX_SEARCH_SAMPLES + SIDE_SAMPLES) + 1),
        np.zeros((2, longest, 2), np.float32),
        np.zeros(plane.values.shape, bool),
    )
    points = np.empty((plane.values.size // STEP**2 + longest, 2), np.float32)
    traces = Traces(points, np.zeros(len(seeds), np.intp), np.zeros(len(seeds), bool))
    count = _trace_all(plane, seeds, kinds, work, traces)
    return Traces(points[: traces.lengths.sum()].copy(), traces.lengths[:count], traces.is_stiff[:count])


@kernel
def _trace_all(plane: Plane, seeds: np.ndarray, kinds: tuple[Stiffness, ...], work: _Work, traces: Traces) -> int:
    """Trace each seed as a line of each kind, and write the better. Return the number of traces."""
    count, end = 0, 0
    for seed in seeds:
        if work.is_traced[as_index(seed[Y]), as_index(seed[X])] or end + work.paths.shape[1] > len(traces.points):
            continue
        best, best_length, best_evidence = 0, 0, MIN_EVIDENCE
        for kind in range(len(kinds)):
            length, evidence = _trace(plane, seed, kinds[kind], work, work.paths[kind])
            evidence *= BENDING_DISCOUNT**kind
            if evidence > best_evidence:
                best, best_length, best_evidence = kind, length, evidence
        for index in range(best_length):
            x, y = clamped(plane, work.paths[best, index, 0], work.paths[best, index, 1])
            traces.points[end + index, 0], traces.points[end + index, 1] = x, y
            row, column = as_index(y + 0.5), as_index(x + 0.5)
            work.is_traced[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = True
        if best_length:
            traces.lengths[count], traces.is_stiff[count] = best_length, kinds[best].drop_share > 0
            count, end = count + 1, end + best_length
    return count


@kernel
def _trace(plane: Plane, seed: np.ndarray, stiffness: Stiffness, work: _Work, path: np.ndarray) -> tuple[int, float]:
    """Follow a line to one end, and from there to the other. Return the length and the evidence of the second way."""
    for entry in range(CURVATURE):
        work.state[entry] = seed[entry]
    work.state[CURVATURE] = 0
    length, evidence = 0, 0.0
    for _ in range(2):
        work.covariance[:] = 0
        certainty = 1 + length / 4  # on the way back, the heading and the curvature are known better
        work.covariance[0, 0], work.covariance[1, 1] = SEED_VARIANCES[0], SEED_VARIANCES[1] / certainty
        work.covariance[2, 2] = stiffness.curvature_variance / certainty
        length, evidence = _follow(plane, stiffness, seed[OPACITY], length, work, path)
        for entry in range(len(work.state)):
            work.state[entry] = work.best_state[entry]
        work.state[HEADING] += math.pi
        work.state[CURVATURE] *= -1
    return length, evidence


@kernel
def _follow(
    plane: Plane, stiffness: Stiffness, opacity: float, min_length: int, work: _Work, path: np.ndarray
) -> tuple[int, float]:
    """Follow a line from `work.state`, and write its points into `path`. Return their number and their evidence.

    The state at the last of them is left in `work.best_state`.
    """
    state, evidence, best_evidence, best_length, last_seen = work.state, 0.0, -np.inf, 0, 0
    turning = 0.0
    for index in range(len(path)):
        offset, step_evidence, variance, measured_opacity = _best_offset(plane, work)
        if step_evidence > 0:
            _correct(work, offset, variance)
            state[OPACITY] += OPACITY_RATE * (max(measured_opacity, MIN_OPACITY_SHARE * opacity) - state[OPACITY])
            state[X], state[Y] = clamped(plane, state[X], state[Y])
            _bend_gap(path[last_seen:index], state[HEADING], offset)
            last_seen = index
        path[index, 0], path[index, 1] = state[X], state[Y]
        evidence += step_evidence - STEP_COST
        if evidence > best_evidence:
            best_evidence, best_length = evidence, index + 1
            for entry in range(len(state)):
                work.best_state[entry] = state[entry]
        _predict(work, stiffness.curvature_noise)
        has_ended = evidence < best_evidence - stiffness.min_drop - stiffness.drop_share * best_evidence
        turning += abs(state[CURVATURE])
        if (has_ended and index >= min_length) or turning > MAX_TURNING or not is_inside(plane, state[X], state[Y]):
            break
    return best_length, best_evidence


@kernel
def _best_offset(plane: Plane, work: _Work) -> tuple[float, float, float, float]:
    """Search across the predicted place. Return the best offset, its evidence, its variance and the opacity there."""
    state, profile, spread = work.state, work.profile, work.covariance[0, 0] + MIN_SPREAD
    right, down = math.cos(state[HEADING]), math.sin(state[HEADING])
    reach = min(as_index(2.5 * math.sqrt(spread) / SAMPLE_SPACING), MAX_SEARCH_SAMPLES)
    for sample in range(2 * (reach + SIDE_SAMPLES) + 1):
        offset = (sample - reach - SIDE_SAMPLES) * SAMPLE_SPACING
        x, y = state[X] - offset * down, state[Y] + offset * right
        ahead = value_at(plane, x + 0.75 * right, y + 0.75 * down)
        profile[sample] = (ahead + value_at(plane, x - 0.75 * right, y - 0.75 * down)) / 2
    texture, best_score, best = texture_at(plane, state[X], state[Y]), -np.inf, (0.0, 0.0, 0.0, 0.0)
    for sample in range(2 * reach + 1):
        one, middle, other = profile[sample], profile[sample + SIDE_SAMPLES], profile[sample + 2 * SIDE_SAMPLES]
        background, offset = (one + other) / 2, (sample - reach) * SAMPLE_SPACING
        contrast, expected = middle - background - EDGE_DISCOUNT * abs(one - other), state[OPACITY] * (256 - background)
        noise = texture + CONTRAST_NOISE * expected
        evidence = min(max((min(contrast, MAX_SHARE * expected) - NEUTRAL_SHARE * expected) / noise, -1.0), 1.0)
        score = min(contrast, MAX_SHARE * expected) / noise - OFFSET_COST * offset * offset / spread
        if score > best_score:
            best_score = score
            best = (
                offset,
                evidence,
                MIN_VARIANCE + (2 * texture / expected) ** 2,
                (middle - background) / (256 - background),
            )
    return best


@kernel
def _correct(work: _Work, offset: float, variance: float) -> None:
    """Update the filter with a measured offset."""
    state, covariance = work.state, work.covariance
    column, total = (covariance[0, 0], covariance[1, 0], covariance[2, 0]), covariance[0, 0] + variance
    state[X] -= column[0] / total * offset * math.sin(state[HEADING])
    state[Y] += column[0] / total * offset * math.cos(state[HEADING])
    state[HEADING] += column[1] / total * offset
    state[CURVATURE] += column[2] / total * offset
    for row in range(3):
        for other in range(3):
            covariance[row, other] -= column[row] * column[other] / total


@kernel
def _predict(work: _Work, curvature_noise: float) -> None:
    """Move the filter on by a step along its circle."""
    state, covariance = work.state, work.covariance
    state[X] += STEP * math.cos(state[HEADING] + state[CURVATURE] / 2)
    state[Y] += STEP * math.sin(state[HEADING] + state[CURVATURE] / 2)
    state[HEADING] += state[CURVATURE]
    for other in range(3):  # the transition matrix from the left, and then its transpose from the right
        covariance[0, other] += STEP * (covariance[1, other] + covariance[2, other] / 2)
        covariance[1, other] += covariance[2, other]
    for row in range(3):
        covariance[row, 0] += STEP * (covariance[row, 1] + covariance[row, 2] / 2)
        covariance[row, 1] += covariance[row, 2]
    covariance[0, 0] += 0.002
    covariance[2, 2] += curvature_noise


@kernel
def _bend_gap(gap: np.ndarray, heading: float, offset: float) -> None:
    """Bend the predicted points of a gap towards the offset at which the line came back."""
    for index in range(1, len(gap)):
        shift = offset * (index / len(gap)) ** 2
        gap[index, 0] -= shift * math.sin(heading)
        gap[index, 1] += shift * math.cos(heading)
