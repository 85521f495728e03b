"""Checks our graphs of SAM and DETR against those of `transformers`, which needs PyTorch. See docs/performance.md."""

import sys

import cv2
import numpy as np
import torch
from skimage import data
from transformers import DetrForObjectDetection, Sam2Model

from app.engine.networks.detr import Detector
from app.engine.networks.graph import normalised
from app.engine.networks.prompt import Label
from app.engine.networks.sam import Segmenter
from app.models.catalogue import DETECTOR, SEGMENTER
from app.models.folder import checked_path

SIDE = 1024  # the only one that the reference takes
TOLERANCE = 0.01  # of logits that reach 20, and of probabilities


def sam_differences() -> dict[str, float]:
    rgb, ours = cv2.resize(data.astronaut(), (SIDE, SIDE)), Segmenter(checked_path(SEGMENTER), SIDE)
    reference = Sam2Model.from_pretrained(SEGMENTER.repository, revision=SEGMENTER.revision).eval()
    reference.mask_decoder.dynamic_multimask_via_stability = False
    embedding, image = ours.encode(rgb), reference.get_image_embeddings(torch.from_numpy(normalised(rgb)))
    point, corners = [[400.0, 600.0]], [[40.0, 30.0], [730.0, 1020.0]]
    prompts = {
        "point": (point, [Label.INSIDE], {"input_points": [[point]], "input_labels": [[[1]]]}),
        "box": (corners, [Label.TOP_LEFT, Label.BOTTOM_RIGHT], {"input_boxes": [[[*corners[0], *corners[1]]]]}),
    }
    differences = {}
    for name, (points, labels, arguments) in prompts.items():
        logits, qualities = ours.decode(embedding, (np.array(points) + 0.5) / SIDE, labels)
        tensors = {key: torch.tensor(value) for key, value in arguments.items()}
        outputs = [reference(image_embeddings=image, multimask_output=many, **tensors) for many in (False, True)]
        differences[f"SAM, {name}: logits"] = np.abs(np.vstack([o.pred_masks[0, 0] for o in outputs]) - logits).max()
        differences[f"SAM, {name}: IoU"] = np.abs(np.hstack([o.iou_scores[0, 0] for o in outputs]) - qualities).max()
    return differences


def detr_differences() -> dict[str, float]:
    rgb = data.coffee()
    probabilities, boxes = Detector(checked_path(DETECTOR)).detect(rgb)
    reference = DetrForObjectDetection.from_pretrained(DETECTOR.repository, revision=DETECTOR.revision).eval()
    output = reference(torch.from_numpy(normalised(rgb)))
    return {
        "DETR: probabilities": np.abs(output.logits.softmax(-1)[0].numpy() - probabilities).max(),
        "DETR: boxes": np.abs(output.pred_boxes[0].numpy() - boxes).max(),
    }


if __name__ == "__main__":
    with torch.no_grad():
        found = sam_differences() | detr_differences()
    for what, difference in found.items():
        print(f"{what} differ by at most {difference:.1e}")
    sys.exit(int(max(found.values()) > TOLERANCE))
