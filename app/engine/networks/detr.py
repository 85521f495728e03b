"""DETR, a detector: ResNet-50 under a transformer that answers 100 learnt queries (Carion 2020, appendix A.3)."""

from pathlib import Path

import numpy as np

from .graph import Graph, Tensor, Weights, convolve, normalised

CHANNELS, HEADS, LAYER_COUNT = 256, 8, 6
BOTTLENECK_COUNTS = (3, 4, 6, 3)  # in each stage of ResNet-50 (He 2016, table 1)
STRIDE = 32  # pixels for each token


class Detector:
    """DETR for pictures of any size."""

    def __init__(self, path: Path) -> None:
        graph, weights = Graph(), Weights(path)
        image, positions = graph.input("image", (1, 3, "h", "w")), graph.input("positions", (1, "tokens", CHANNELS))
        features = _resnet(image, weights / "model.backbone.conv_encoder.model")
        tokens = (weights / "model.input_projection").convolution(features).reshape(1, CHANNELS, -1)
        memory = _encoder(tokens.transpose(0, 2, 1), positions, weights / "model.encoder")
        queries = weights["model.query_position_embeddings.weight"][None]
        objects = _decoder(queries, memory, positions, weights / "model.decoder")
        probabilities = (weights / "class_labels_classifier").linear(objects).apply("Softmax")
        self._session = graph.session(probabilities, _boxes(objects, weights / "bbox_predictor.layers"))

    def detect(self, rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return 100×92 probabilities by COCO's category number, the last for no object, and 100×4 boxes.

        `rgb` is H×W×3 uint8. A box is its centre's x and y, its width and its height, as fractions of the picture.
        """
        positions = _sine_positions(*(-(-side // STRIDE) for side in rgb.shape[:2]))
        probabilities, boxes = self._session.run(None, {"image": normalised(rgb), "positions": positions})
        return probabilities[0], boxes[0]


def _resnet(image: Tensor, weights: Weights) -> Tensor:
    x = _normed_convolution(image, weights / "conv1", weights / "bn1", 2).relu()
    x = x.apply("MaxPool", kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
    for stage, count in enumerate(BOTTLENECK_COUNTS, 1):
        for number in range(count):
            block, stride = weights / f"layer{stage}" / number, 2 if stage > 1 and number == 0 else 1
            y = _normed_convolution(x, block / "conv1", block / "bn1").relu()
            y = _normed_convolution(y, block / "conv2", block / "bn2", stride).relu()
            if number == 0:
                x = _normed_convolution(x, block / "downsample.0", block / "downsample.1", stride)
            x = (x + _normed_convolution(y, block / "conv3", block / "bn3")).relu()
    return x


def _normed_convolution(x: Tensor, convolution: Weights, norm: Weights, stride: int = 1) -> Tensor:
    """Convolve, with the frozen batch normalisation that follows folded into the kernel."""
    scale = norm["weight"] / np.sqrt(norm["running_var"] + np.float32(1e-5))
    kernel, bias = convolution["weight"] * scale[:, None, None, None], norm["bias"] - norm["running_mean"] * scale
    return convolve(x, kernel, bias, stride)


def _sine_positions(rows: int, columns: int) -> np.ndarray:
    """Return the 1×tokens×C position encoding (appendix A.4): sines and cosines of y, and then of x."""
    periods = 10_000 ** (np.arange(0, CHANNELS // 2, 2) / (CHANNELS // 2))
    fractions = (np.indices((rows, columns)).reshape(2, -1).T + 1) / (rows, columns)
    angles = 2 * np.pi * fractions[..., None] / periods
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(1, -1, CHANNELS).astype(np.float32)


def _encoder(x: Tensor, positions: Tensor, weights: Weights) -> Tensor:
    for number in range(LAYER_COUNT):
        layer, placed = weights / "layers" / number, x + positions
        x = _feed_forward(_attention(x, placed, placed, x, layer, "self_attn"), layer)
    return x


def _decoder(queries: np.ndarray, memory: Tensor, positions: Tensor, weights: Weights) -> Tensor:
    x, placed_memory = memory.graph.node("Identity", np.zeros_like(queries)), memory + positions
    for number in range(LAYER_COUNT):
        layer, placed = weights / "layers" / number, x + queries
        x = _attention(x, placed, placed, x, layer, "self_attn")
        x = _feed_forward(_attention(x, x + queries, placed_memory, memory, layer, "encoder_attn"), layer)
    return (weights / "layernorm").layer_norm(x)


def _attention(x: Tensor, queries: Tensor, keys: Tensor, values: Tensor, layer: Weights, name: str) -> Tensor:
    """Add an attention layer's output to `x`, and normalise."""
    attended = (layer / name).attention(queries, keys, values, HEADS, "out_proj")
    return (layer / f"{name}_layer_norm").layer_norm(x + attended)


def _feed_forward(x: Tensor, layer: Weights) -> Tensor:
    return (layer / "final_layer_norm").layer_norm(x + (layer / "fc2").linear((layer / "fc1").linear(x).relu()))


def _boxes(objects: Tensor, layers: Weights) -> Tensor:
    hidden = (layers / 1).linear((layers / 0).linear(objects).relu()).relu()
    return (layers / 2).linear(hidden).apply("Sigmoid")
