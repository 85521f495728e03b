"""A small builder of ONNX graphs, so that a network can be written as it is in its paper."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from onnx import TensorProto, helper, numpy_helper
from safetensors import safe_open

from ..runtime.onnx_runtime import onnx_runtime, open_session, session_options, share_working_memory

OPSET, IR_VERSION = 20, 9  # the first that have Gelu
MAX_EMBEDDED_SIZE = 64  # values; shapes must be in the graph, and larger constants are handed over without a copy
IMAGENET_MEAN, IMAGENET_DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)


@dataclass(frozen=True)
class Tensor:
    """A value in a graph. Its operators add nodes."""

    graph: Graph
    name: str

    def apply(self, operator: str, *others: Tensor | np.ndarray, **attributes: Any) -> Tensor:
        """Return the result of an ONNX operator whose first input is this tensor."""
        return self.graph.node(operator, self, *others, **attributes)

    def __add__(self, other: Tensor | np.ndarray) -> Tensor:
        return self.apply("Add", other)

    def __mul__(self, other: Tensor | np.ndarray | float) -> Tensor:
        return self.apply("Mul", np.array(other, np.float32) if isinstance(other, float) else other)

    def __matmul__(self, other: Tensor | np.ndarray) -> Tensor:
        return self.apply("MatMul", other)

    def reshape(self, *shape: int) -> Tensor:
        """As in NumPy; a 0 keeps the size of that axis."""
        return self.apply("Reshape", np.array(shape, np.int64))

    def transpose(self, *axes: int) -> Tensor:
        return self.apply("Transpose", perm=axes)

    def slice(self, axis: int, start: int, stop: int) -> Tensor:
        return self.apply("Slice", *(np.array([value], np.int64) for value in (start, stop, axis)))

    def relu(self) -> Tensor:
        return self.apply("Relu")

    def gelu(self) -> Tensor:
        return self.apply("Gelu")

    def channels_last(self) -> Tensor:
        return self.transpose(0, 2, 3, 1)

    def channels_first(self) -> Tensor:
        return self.transpose(0, 3, 1, 2)


class Graph:
    """The nodes and constants of one network."""

    def __init__(self) -> None:
        self._nodes: list[Any] = []
        self._inputs: list[Any] = []
        self._constants: dict[str, np.ndarray] = {}
        self._names = (f"t{number}" for number in itertools.count())

    def input(self, name: str, shape: Sequence[int | str], dtype: type = np.float32) -> Tensor:
        """Declare an input. An axis whose size varies is given a name."""
        self._inputs.append(
            helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), shape)
        )
        return Tensor(self, name)

    def node(self, operator: str, *inputs: Tensor | np.ndarray, **attributes: Any) -> Tensor:
        """Add an ONNX operator with one output. Arrays among its inputs become constants."""
        names = [value.name if isinstance(value, Tensor) else self._constant(value) for value in inputs]
        output = next(self._names)  # also names the node, without which ONNX Runtime 1.19 cannot fuse it
        self._nodes.append(helper.make_node(operator, names, [output], output, **attributes))
        return Tensor(self, output)

    def session(self, *outputs: Tensor) -> Any:
        """Return an ONNX Runtime session that computes these float tensors."""
        large = {name: array for name, array in self._constants.items() if array.size > MAX_EMBEDDED_SIZE}
        initializers = [
            _placeholder(name, array) if name in large else numpy_helper.from_array(array, name)
            for name, array in self._constants.items()
        ]
        declared = [helper.make_tensor_value_info(output.name, TensorProto.FLOAT, None) for output in outputs]
        graph = helper.make_graph(self._nodes, "network", self._inputs, declared, initializers)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION)
        options, values = session_options(), list(map(onnx_runtime().OrtValue.ortvalue_from_numpy, large.values()))
        options.enable_mem_pattern = False  # it would reserve a second block of the peak size, for each input shape
        share_working_memory(options)
        options.add_external_initializers(list(large), values)
        return open_session(model.SerializeToString(), options)

    def _constant(self, array: np.ndarray) -> str:
        self._constants[name := next(self._names)] = np.asarray(array, order="C")
        return name


@dataclass(frozen=True)
class Weights:
    """The weights whose names share a prefix, and the layers that they make. `weights / "name"` goes one deeper."""

    path: Path  # of a safetensors file
    prefix: str = ""

    def __truediv__(self, name: str | int) -> Weights:
        return Weights(self.path, f"{self.prefix}{name}.")

    def __getitem__(self, name: str) -> np.ndarray:
        with safe_open(self.path, "numpy") as file:  # each time, since an open file's pages count as memory
            return file.get_tensor(self.prefix + name)

    def linear(self, x: Tensor) -> Tensor:
        return x @ cv2.transpose(self["weight"]) + self["bias"]

    def layer_norm(self, x: Tensor, epsilon: float = 1e-5) -> Tensor:
        """Normalise the last axis."""
        return x.apply("LayerNormalization", self["weight"], self["bias"], epsilon=epsilon)

    def convolution(self, x: Tensor, stride: int = 1) -> Tensor:
        return convolve(x, self["weight"], self["bias"], stride)

    def attention(self, queries: Tensor, keys: Tensor, values: Tensor, heads: int, output: str) -> Tensor:
        """Project, attend, and project again with the layer named `output`."""
        inputs = zip((queries, keys, values), "qkv", strict=True)
        queries, keys, values = ((self / f"{letter}_proj").linear(x) for x, letter in inputs)
        return (self / output).linear(attend(queries, keys, values, heads, len(self["q_proj.bias"])))


def convolve(x: Tensor, kernel: np.ndarray, bias: np.ndarray, stride: int) -> Tensor:
    """Convolve N×C×H×W features. An odd kernel is padded so that a stride of 1 keeps their size."""
    return x.apply("Conv", kernel, bias, strides=[stride] * 2, pads=[(kernel.shape[-1] - 1) // 2] * 4)


def attend(queries: Tensor, keys: Tensor, values: Tensor, heads: int, channels: int) -> Tensor:
    """Return multi-head attention (Vaswani 2017, eq. 1) over tensors of batch × tokens × `channels`."""
    queries, keys, values = (x.reshape(0, 0, heads, channels // heads) for x in (queries, keys, values))
    scores = (queries * (channels // heads) ** -0.5).transpose(0, 2, 1, 3) @ keys.transpose(0, 2, 3, 1)
    attended = scores.apply("Softmax") @ values.transpose(0, 2, 1, 3)
    return attended.transpose(0, 2, 1, 3).reshape(0, 0, channels)


def normalised(rgb: np.ndarray) -> np.ndarray:
    """Convert H×W×3 uint8 to the 1×3×H×W floats that networks trained on ImageNet take."""
    return np.ascontiguousarray(((rgb / np.float32(255) - IMAGENET_MEAN) / IMAGENET_DEVIATION).transpose(2, 0, 1)[None])


def _placeholder(name: str, array: np.ndarray) -> Any:
    """Declare a constant whose values the session's options supply."""
    tensor = TensorProto(name=name, data_type=helper.np_dtype_to_tensor_dtype(array.dtype), dims=array.shape)
    tensor.data_location = TensorProto.EXTERNAL
    tensor.external_data.add(key="location", value="memory")
    return tensor
