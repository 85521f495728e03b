"""The best path to every pixel from a set of starts, by sweeps over the picture."""

import numpy as np

from app.engine.runtime.compiler import kernel

UNREACHED = 1e3
SWEEPS = ((1, 1), (-1, -1), (1, -1), (-1, 1))  # down and right; enough for a path that turns three times


def path_costs(across: np.ndarray, down: np.ndarray, start_costs: np.ndarray) -> np.ndarray:
    """The least sum of a start's cost and the steps from it (Toivanen 1996).

    `across` and `down` are H×W: the cost of the step between each pixel and the one before it.
    """
    costs = start_costs.astype(np.float32)
    for row_step, column_step in SWEEPS:
        _sweep_costs(across, down, costs, row_step, column_step)
    return costs


def barriers(colours: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The least range of colours along a path, summed over three channels (Zhang and others 2015, FastMBD).

    Unlike a sum of steps, it does not grow with the distance walked over texture.
    """
    heights = np.where(starts, np.float32(0), np.float32(UNREACHED))
    lowest, highest = colours.copy(), colours.copy()
    for row_step, column_step in SWEEPS:
        _sweep_barriers(colours, lowest, highest, heights, row_step, column_step)
    return heights


@kernel
def _sweep_costs(across: np.ndarray, down: np.ndarray, costs: np.ndarray, row_step: int, column_step: int) -> None:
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
    colours: np.ndarray, lowest: np.ndarray, highest: np.ndarray, heights: np.ndarray, row_step: int, column_step: int
) -> None:
    height, width = heights.shape
    for rows_done in range(height):
        y = rows_done if row_step > 0 else height - 1 - rows_done
        for columns_done in range(width):
            x = columns_done if column_step > 0 else width - 1 - columns_done
            for vertical in range(2):
                from_y, from_x = y - row_step * vertical, x - column_step * (1 - vertical)
                if not (rows_done if vertical else columns_done) or heights[from_y, from_x] >= heights[y, x]:
                    continue
                barrier = np.float32(0)
                for channel in range(3):
                    own = colours[y, x, channel]
                    barrier += max(highest[from_y, from_x, channel], own) - min(lowest[from_y, from_x, channel], own)
                if barrier < heights[y, x]:
                    heights[y, x] = barrier
                    for channel in range(3):
                        highest[y, x, channel] = max(highest[from_y, from_x, channel], colours[y, x, channel])
                        lowest[y, x, channel] = min(lowest[from_y, from_x, channel], colours[y, x, channel])
