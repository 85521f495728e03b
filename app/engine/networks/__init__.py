"""The pretrained networks that recognise things, written out as ONNX graphs over their published weights."""
