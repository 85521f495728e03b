"""Geodesic and minimum barrier distance transforms, approximated by raster scans."""

import numpy as np

from ..runtime.compiler import kernel

UNREACHED = 1e3  # a distance above any real one, for pixels that no path has reached
# The (row, column) step of each scan. Four are enough for a path that turns three times.
SWEEPS = ((1, 1), (-1, -1), (1, -1), (-1, 1))


def geodesic_distances(across: np.ndarray, down: np.ndarray, start_costs: np.ndarray) -> np.ndarray:
    """Return each pixel's geodesic distance: the least sum of a start cost and the steps from it (Toivanen 1996).

    All arrays are H×W. `across` and `down` hold the cost of the step between each pixel and its left or upper
    neighbour.
    """
    costs = start_costs.astype(np.float32)
    for row_step, column_step in SWEEPS:
        _sweep_costs(across, down, costs, row_step, column_step)
    return costs


def barrier_distances(colours: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return each pixel's minimum barrier distance from the mask `starts` (Zhang and others 2015, FastMBD).

    A path's barrier is the range of the H×W×3 `colours` along it, summed over the channels. Unlike a sum of steps, it
    does not grow with the distance travelled over texture.
    """
    distances = np.where(starts, np.float32(0), np.float32(UNREACHED))
    lowest, highest = colours.copy(), colours.copy()
    for row_step, column_step in SWEEPS:
        _sweep_barriers(colours, lowest, highest, distances, row_step, column_step)
    return distances


@kernel
def _sweep_costs(across: np.ndarray, down: np.ndarray, costs: np.ndarray, row_step: int, column_step: int) -> None:
    """Lower `costs` in place by one raster scan."""
    height, width = costs.shape
    for rows_done in range(height):
        y = rows_done if row_step > 0 else height - 1 - rows_done
        for columns_done in range(width):
            x = columns_done if column_step > 0 else width - 1 - columns_done
            if rows_done:
                costs[y, x] = min(costs[y, x], costs[y - row_step, x] + down[max(y, y - row_step), x])
            if columns_done:
                costs[y, x] = min(costs[y, x], costs[y, x - column_step] + across[y, max(x, x - column_step)])


@kernel
def _sweep_barriers(
    colours: np.ndarray, lowest: np.ndarray, highest: np.ndarray, distances: np.ndarray, row_step: int, column_step: int
) -> None:
    """Lower `distances` in place by one raster scan. `lowest` and `highest` bound the colours on each best path."""
    height, width = distances.shape
    for rows_done in range(height):
        y = rows_done if row_step > 0 else height - 1 - rows_done
        for columns_done in range(width):
            x = columns_done if column_step > 0 else width - 1 - columns_done
            for vertical in range(2):
                from_y, from_x = y - row_step * vertical, x - column_step * (1 - vertical)
                if not (rows_done if vertical else columns_done) or distances[from_y, from_x] >= distances[y, x]:
                    continue
                barrier = np.float32(0)
                for channel in range(3):
                    own = colours[y, x, channel]
                    barrier += max(highest[from_y, from_x, channel], own) - min(lowest[from_y, from_x, channel], own)
                if barrier < distances[y, x]:
                    distances[y, x] = barrier
                    for channel in range(3):
                        highest[y, x, channel] = max(highest[from_y, from_x, channel], colours[y, x, channel])
                        lowest[y, x, channel] = min(lowest[from_y, from_x, channel], colours[y, x, channel])
