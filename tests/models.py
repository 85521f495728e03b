"""Small ONNX graphs with the inputs and outputs of MI-GAN's pipeline and of LaMa."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

TINT = np.float32([40, 0, -30])  # what both add to the mean of what they see, so that the channels' order shows


def save(path, nodes, inputs, output_type, constants=()):
    """`nodes` are an operator, its inputs, its output and perhaps its attributes."""
    graph = helper.make_graph(
        [helper.make_node(kind, taken.split(), [given], **dict(*more)) for kind, taken, given, *more in nodes],
        "test",
        [helper.make_tensor_value_info(name, *form) for name, form in inputs.items()],
        [helper.make_tensor_value_info("result", output_type, None)],
        [numpy_helper.from_array(np.asarray(value), name) for name, value in dict(constants).items()],
    )
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8), path)
    return path


def inputs_of(kind, *sides):
    return {"image": (kind, ["batch", 3, *sides]), "mask": (kind, ["batch", 1, *sides])}


MEAN_FILL = [  # from `picture` of 0 to 255 and `known` of 0 to 1
    ("Mul", "picture known", "seen"),
    ("ReduceSum", "seen axes", "total"),
    ("ReduceSum", "known axes", "count"),
    ("Div", "total count", "mean"),
    ("Add", "mean tint", "fill"),
    ("Sub", "one kept", "replaced"),
    ("Mul", "fill replaced", "new"),
    ("Mul", "picture kept", "old"),
    ("Add", "old new", "composed"),
]
CONSTANTS = {"axes": np.int64([2, 3]), "one": np.float32(1), "white": np.float32(255)}


def migan(path):
    """Like the real one, it fades to the picture that it was given over 3 pixels inside the mask."""
    nodes = [
        ("Cast", "image", "picture", {"to": TensorProto.FLOAT}),
        ("Cast", "mask", "levels", {"to": TensorProto.FLOAT}),
        ("Div", "levels white", "known"),
        ("MaxPool", "known", "wider", {"kernel_shape": [3, 3], "pads": [1] * 4}),
        ("AveragePool", "wider", "kept", {"kernel_shape": [5, 5], "pads": [2] * 4}),
        *MEAN_FILL,
        ("Cast", "composed", "result", {"to": TensorProto.UINT8}),
    ]
    constants = CONSTANTS | {"tint": TINT.reshape(1, 3, 1, 1)}
    return save(path, nodes, inputs_of(TensorProto.UINT8, "height", "width"), TensorProto.UINT8, constants)


def lama(path, tint=TINT):
    nodes = [
        ("Mul", "image white", "picture"),
        ("Sub", "one mask", "known"),
        ("Identity", "known", "kept"),
        *MEAN_FILL,
        ("Identity", "composed", "result"),
    ]
    constants = CONSTANTS | {"tint": np.float32(tint).reshape(1, 3, 1, 1)}
    return save(path, nodes, inputs_of(TensorProto.FLOAT, 512, 512), TensorProto.FLOAT, constants)


def mirror(path):
    """Fills from the other side of its picture, which shows whether that is put back in the right place."""
    nodes = [("Gather", "image backwards", "turned", {"axis": 3}), ("Mul", "turned white", "result")]
    constants = {"backwards": np.arange(512)[::-1].copy(), "white": np.float32(255)}
    return save(path, nodes, inputs_of(TensorProto.FLOAT, 512, 512), TensorProto.FLOAT, constants)


def endless(path):
    """Minutes of products of matrices."""
    nodes = [("Identity", "image", "step0")]
    nodes += [("MatMul", f"step{number} image", f"step{number + 1}") for number in range(3000)]
    nodes += [("Identity", "step3000", "result")]
    return save(path, nodes, inputs_of(TensorProto.FLOAT, 512, 512), TensorProto.FLOAT)
