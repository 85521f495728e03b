"""SAM 2's image encoder: Hiera (Ryali 2023) in its tiny size, under a feature pyramid (Ravi 2024, appendix D.1)."""

import cv2
import numpy as np

from .graph import Tensor, Weights, attend

FIRST_CHANNELS = 96  # each stage doubles the channels and the heads, and halves the side
BLOCK_COUNTS, WINDOW_SIDES = (1, 2, 7, 2), (8, 4, 14, 7)  # for each stage
GLOBAL_BLOCKS = (5, 7, 9)  # these attend to the whole picture
PATCH_STRIDE, EPSILON = 4, 1e-6


def encode_image(image: Tensor, weights: Weights, side: int) -> tuple[Tensor, Tensor, Tensor]:
    """Return features of 256 channels at strides 4, 8 and 16, for a 1×3×`side`×`side` image."""
    stages = _stages(image, weights / "backbone", side // PATCH_STRIDE)
    fine, middle, coarse, coarsest = (
        (weights / "neck.convs" / (3 - number)).convolution(x.channels_first()) for number, x in enumerate(stages)
    )
    no_region = np.zeros(0, np.float32)
    return fine, middle, coarse + coarsest.apply("Resize", no_region, np.array([1, 1, 2, 2], np.float32))


def _stages(image: Tensor, weights: Weights, side: int) -> list[Tensor]:
    """Return the 1×H×W×C output of each stage. `side` is that of the first."""
    x = (weights / "patch_embed.projection").convolution(image, PATCH_STRIDE).channels_last()
    x, outputs, number = x + _position_embedding(weights, side), [], 0
    for stage, count in enumerate(BLOCK_COUNTS):
        for position in range(count):
            pools = stage > 0 and position == 0  # and still has the window of the stage before
            window = side if number in GLOBAL_BLOCKS else WINDOW_SIDES[stage - pools]
            x = _block(x, weights / "blocks" / number, side, window, 2**stage, pools)
            side, number = side // 2 if pools else side, number + 1
        outputs.append(x)
    return outputs


def _position_embedding(weights: Weights, side: int) -> np.ndarray:
    """Return the interpolated global embedding plus the tiled one of a window (Bolya 2023), as H×W×C."""
    whole, window = (weights[name][0].transpose(1, 2, 0) for name in ("pos_embed", "pos_embed_window"))
    repeats = side // len(window)
    return cv2.resize(whole, (side, side), interpolation=cv2.INTER_CUBIC) + np.tile(window, (repeats, repeats, 1))


def _block(x: Tensor, weights: Weights, side: int, window: int, heads: int, pools: bool) -> Tensor:
    """Apply one transformer block with attention inside windows. If it `pools`, its queries have half the side."""
    channels, reduction = FIRST_CHANNELS * heads, 2 if pools else 1
    normed = (weights / "layer_norm1").layer_norm(x, EPSILON)
    shortcut = _max_pool((weights / "proj").linear(normed)) if pools else x
    projected = (weights / "attn.qkv").linear(_split_into_windows(normed, side, window))
    queries, keys, values = (projected.slice(2, part * channels, (part + 1) * channels) for part in range(3))
    if pools:
        queries = _max_pool(queries.reshape(0, window, window, channels)).reshape(0, -1, channels)
    attended = _join_windows(attend(queries, keys, values, heads, channels), side // reduction, window // reduction)
    x = shortcut + (weights / "attn.proj").linear(attended)
    hidden = (weights / "mlp.proj_in").linear((weights / "layer_norm2").layer_norm(x, EPSILON)).gelu()
    return x + (weights / "mlp.proj_out").linear(hidden)


def _max_pool(x: Tensor) -> Tensor:
    return x.channels_first().apply("MaxPool", kernel_shape=[2, 2], strides=[2, 2]).channels_last()


def _split_into_windows(x: Tensor, side: int, window: int) -> Tensor:
    """Rearrange 1×H×W×C as windows × tokens × C, padded with zeros to whole windows."""
    count = -(-side // window)
    if padding := count * window - side:
        x = x.apply("Pad", np.array([0, 0, 0, 0, 0, padding, padding, 0], np.int64))
    return x.reshape(count, window, count, window, -1).transpose(0, 2, 1, 3, 4).reshape(count**2, window**2, -1)


def _join_windows(x: Tensor, side: int, window: int) -> Tensor:
    """Undo `_split_into_windows`."""
    count = -(-side // window)
    x = x.reshape(count, count, window, window, -1).transpose(0, 2, 1, 3, 4).reshape(1, *[count * window] * 2, -1)
    return x if count * window == side else x.slice(1, 0, side).slice(2, 0, side)
