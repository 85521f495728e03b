"""Two of the papers' own kinds of figure, on scikit-image's photos. See docs/methods.md."""

import cv2
import numpy as np
from skimage import data

import app

PHOTOS = data.astronaut(), data.camera(), data.chelsea(), data.coffee(), data.rocket()
LOST = 0.536, 0.701, 0.903  # as in Shih and Chang's Table A1


def psnr(picture: np.ndarray, truth: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / np.square(picture - truth.astype(float)).mean()))


def subdivided(photo: np.ndarray, lost: float) -> float:
    return psnr(app.inpaint(photo, np.random.default_rng(0).random(photo.shape[:2]) < lost, "subdivision"), photo)


def doubled(photo: np.ndarray, way: str) -> float:
    photo = photo[: len(photo) // 2 * 2, : photo.shape[1] // 2 * 2]
    halved = cv2.resize(photo, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    *_, result = app.inpaint_steps(halved, np.zeros(halved.shape[:2]), "self-learning", doubled=way)
    return psnr(result.doubled, photo)


def report(title: str, figures: list[float]) -> None:
    print(f"{title}: {np.mean(figures):.1f} dB, from {min(figures):.1f} to {max(figures):.1f}")


if __name__ == "__main__":
    for share in LOST:
        report(f"subdivision, {share:.0%} lost", [subdivided(photo, share) for photo in PHOTOS])
    for name in ("bicubic", "self-learnt"):
        report(f"doubled, {name}", [doubled(photo, name) for photo in PHOTOS])
