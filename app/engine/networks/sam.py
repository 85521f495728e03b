"""SAM 2.1 on single pictures: from a prompt to masks (Kirillov 2023, appendix A; Ravi 2024, appendix D.1)."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .graph import Graph, Tensor, Weights, normalised
from .hiera import encode_image
from .prompt import Label

CHANNELS, HEADS, LAYER_COUNT = 256, 8, 2
MASK_COUNT = 4  # one for a prompt that is clear, and three for one that is ambiguous
EMBEDDING_STRIDE = 16
QUALITY_TOKEN, FIRST_MASK_TOKEN = 1, 2  # the first token tells occlusion, which only videos have


class Embedding(NamedTuple):
    """A picture's features at strides 4, 8 and 16, named as the decoder's inputs."""

    fine: np.ndarray
    middle: np.ndarray
    coarse: np.ndarray


class Segmenter:
    """SAM's encoder and decoder for square pictures of `side` pixels, which must be a multiple of 32."""

    def __init__(self, path: Path, side: int) -> None:
        self.side, weights = side, Weights(path)
        self._encoder, self._decoder = _encoder(weights, side), _decoder(weights, side // EMBEDDING_STRIDE)

    def encode(self, rgb: np.ndarray) -> Embedding:
        """Return the embedding of a `side`×`side`×3 uint8 picture."""
        return Embedding(*self._encoder.run(None, {"image": normalised(rgb)}))

    def decode(self, embedding: Embedding, points: np.ndarray, labels: list[Label]) -> tuple[np.ndarray, np.ndarray]:
        """Return the logits of the four masks, at a quarter of the side, and the IoU that SAM expects of each.

        `points` is N×2 (x, y), from 0 to 1 across the picture. A box's two corners must come first.
        """
        prompt = {
            "points": np.array([[*points, (0, 0)]], np.float32),
            "labels": np.array([[*labels, Label.PADDING]], np.int64),
        }
        logits, qualities = self._decoder.run(None, embedding._asdict() | prompt)
        return logits, qualities.ravel()


def _encoder(weights: Weights, side: int) -> Any:
    graph = Graph()
    fine, middle, coarse = encode_image(graph.input("image", (1, 3, side, side)), weights / "vision_encoder", side)
    # A single picture has no memory of earlier frames, and no mask in its prompt.
    constants = weights["no_memory_embedding"] + weights["prompt_encoder.no_mask_embed.weight"]
    return graph.session(
        (weights / "mask_decoder.conv_s0").convolution(fine),
        (weights / "mask_decoder.conv_s1").convolution(middle),
        coarse.reshape(1, CHANNELS, -1).transpose(0, 2, 1) + constants,
    )


def _decoder(all_weights: Weights, side: int) -> Any:
    """Build the mask decoder for an embedding of `side`×`side` tokens."""
    graph, weights = Graph(), all_weights / "mask_decoder"
    fine = graph.input("fine", (1, CHANNELS // 8, 4 * side, 4 * side))
    middle = graph.input("middle", (1, CHANNELS // 4, 2 * side, 2 * side))
    image = graph.input("coarse", (1, side**2, CHANNELS))
    points, labels = graph.input("points", (1, "count", 2)), graph.input("labels", (1, "count"), np.int64)

    centres = (np.indices((side, side))[::-1].reshape(2, -1).T[None] + 0.5) / side
    frequencies = all_weights["shared_image_embedding.positional_embedding"]
    positions = _fourier_features(graph.node("Identity", centres.astype(np.float32)), frequencies)
    learnt = np.vstack([weights[f"{name}.weight"] for name in ("obj_score_token", "iou_token", "mask_tokens")])
    tokens = graph.node("Concat", learnt[None], _embed_prompt(points, labels, all_weights / "prompt_encoder"), axis=1)
    tokens, image = _two_way_transformer(tokens, image, positions, weights / "transformer")

    image = _doubled(image.transpose(0, 2, 1).reshape(1, CHANNELS, side, side), weights / "upscale_conv1") + middle
    image = (weights / "upscale_layer_norm").layer_norm(image.channels_last(), 1e-6).channels_first().gelu()
    image = (_doubled(image, weights / "upscale_conv2") + fine).gelu()
    classifiers = [
        _head(tokens, FIRST_MASK_TOKEN + number, weights / "output_hypernetworks_mlps" / number)
        for number in range(MASK_COUNT)
    ]
    logits = graph.node("Concat", *classifiers, axis=1) @ image.reshape(1, CHANNELS // 8, -1)
    qualities = _head(tokens, QUALITY_TOKEN, weights / "iou_prediction_head").apply("Sigmoid")
    return graph.session(logits.reshape(MASK_COUNT, 4 * side, 4 * side), qualities)


def _fourier_features(points: Tensor, frequencies: np.ndarray) -> Tensor:
    """Encode 1×N×2 positions from 0 to 1 by random Fourier features (Tancik 2020)."""
    angles = (points * 2.0 + np.array(-1, np.float32)) @ (frequencies * np.float32(2 * np.pi))
    return angles.apply("Sin").apply("Concat", angles.apply("Cos"), axis=2)


def _embed_prompt(points: Tensor, labels: Tensor, weights: Weights) -> Tensor:
    """Return each point's position plus its label's embedding. The padding has no position."""
    by_label = np.vstack([weights["point_embed.weight"], weights["not_a_point_embed.weight"]])
    has_position = np.array([[label is not Label.PADDING] for label in Label], np.float32)
    positions = _fourier_features(points, weights["shared_embedding.positional_embedding"])
    return positions * labels.graph.node("Gather", has_position, labels) + labels.graph.node("Gather", by_label, labels)


def _two_way_transformer(prompt: Tensor, image: Tensor, positions: Tensor, weights: Weights) -> tuple[Tensor, Tensor]:
    """Let the tokens and the image attend to each other (Kirillov 2023, fig. 14), and return both."""

    def attention(layer: Weights, queries: Tensor, keys: Tensor, values: Tensor) -> Tensor:
        return layer.attention(queries, keys, values, HEADS, "o_proj")

    tokens = prompt
    for number in range(LAYER_COUNT):
        layer = weights / "layers" / number
        if number == 0:
            tokens = attention(layer / "self_attn", tokens, tokens, tokens)
        else:
            tokens += attention(layer / "self_attn", tokens + prompt, tokens + prompt, tokens)
        tokens, placed_image = (layer / "layer_norm1").layer_norm(tokens), image + positions
        tokens += attention(layer / "cross_attn_token_to_image", tokens + prompt, placed_image, image)
        tokens = (layer / "layer_norm2").layer_norm(tokens)
        tokens += (layer / "mlp.proj_out").linear((layer / "mlp.proj_in").linear(tokens).relu())
        tokens = (layer / "layer_norm3").layer_norm(tokens)
        image += attention(layer / "cross_attn_image_to_token", placed_image, tokens + prompt, tokens)
        image = (layer / "layer_norm4").layer_norm(image)
    tokens += attention(weights / "final_attn_token_to_image", tokens + prompt, image + positions, image)
    return (weights / "layer_norm_final_attn").layer_norm(tokens), image


def _doubled(image: Tensor, weights: Weights) -> Tensor:
    return image.apply("ConvTranspose", weights["weight"], weights["bias"], strides=[2, 2])


def _head(tokens: Tensor, index: int, weights: Weights) -> Tensor:
    """Apply a perceptron of three layers to one token."""
    x = (weights / "proj_in").linear(tokens.slice(1, index, index + 1)).relu()
    return (weights / "proj_out").linear((weights / "layers.0").linear(x).relu())
