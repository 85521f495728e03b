"""The pretrained models that Lacuna can fetch by name."""

from collections.abc import Iterable
from dataclasses import dataclass


class ModelError(ValueError):
    """A model cannot be fetched or read. The message is one line, for the user."""


@dataclass(frozen=True)
class Model:
    """One file on the Hugging Face hub, pinned by its hash."""

    name: str
    title: str
    purpose: str
    licence: str
    repository: str
    revision: str
    remote_name: str  # of the file in the repository
    file_name: str  # in Lacuna's folder
    size: int  # bytes
    sha256: str


SEGMENTER = Model(
    "sam",
    "SAM 2.1 tiny",
    "outlines things",
    "Apache-2.0",
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "model.safetensors",
    "sam2.1-hiera-tiny.safetensors",
    155_908_064,
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
)
DETECTOR = Model(
    "detr",
    "DETR ResNet-50",
    "tells what things are",
    "Apache-2.0",
    "facebook/detr-resnet-50",
    "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
    "model.safetensors",
    "detr-resnet-50.safetensors",
    166_587_896,
    "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
)
LAMA = Model(
    "lama",
    "LaMa",
    "fills holes",
    "Apache-2.0",
    "opencv/inpainting_lama",
    "main",
    "inpainting_lama_2025jan.onnx",
    "inpainting_lama_2025jan.onnx",
    92_591_623,
    "7df918ac3921d3daf0aae1d219776cf0dc4e4935f035af81841b40adcf74fdf2",
)
MIGAN = Model(
    "migan",
    "MI-GAN",
    "fills holes",
    "MIT",
    "andraniksargsyan/migan",
    "main",
    "migan_pipeline_v2.onnx",
    "migan_pipeline_v2.onnx",
    28_079_181,
    "6f1f3530a1a2324b19752018ce756088b07973cda8d7d890034ace5c8a48c40b",
)
RECOGNITION_MODELS = SEGMENTER, DETECTOR
FILL_MODELS = {model.name: model for model in (LAMA, MIGAN)}
MODELS = {model.name: model for model in RECOGNITION_MODELS} | FILL_MODELS


def described(models: Iterable[Model]) -> str:
    """Return the models' titles, sizes and licences as one phrase."""
    return " and ".join(f"{model.title} ({model.size / 10**6:.0f} MB, {model.licence})" for model in models)
