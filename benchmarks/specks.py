"""Time and LPIPS of filling 1,500 specks on a large photo, beside another checkout. See docs/performance.md."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from lpips import lpips_in_hole

COUNT, RADII, CROP_RADIUS, SCORED = 1500, (2, 6), 32, 600
# Runs in a checkout, whose `app` it then imports.
TIMED_FILL = """
import sys, time, numpy as np, app
photo, mask = np.load(sys.argv[1]).values()
app.inpaint(photo[:600], mask[:600])
start = time.perf_counter()
filled = app.inpaint(photo, mask)
print(time.perf_counter() - start)
np.save(sys.argv[2], filled)
"""


def with_specks(photo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of specks, and their (x, y) centres."""
    random, mask = np.random.default_rng(0), np.zeros(photo.shape[:2], np.uint8)
    centres = random.integers(CROP_RADIUS, np.subtract(mask.shape[::-1], CROP_RADIUS), (COUNT, 2))
    for centre in centres.tolist():
        cv2.circle(mask, centre, int(random.integers(*RADII, endpoint=True)), 1, cv2.FILLED)
    return mask.view(bool), centres


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path)
    parser.add_argument("checkouts", type=Path, nargs="+")
    options = parser.parse_args()
    truth = cv2.imread(str(options.photo))[..., ::-1]
    mask, centres = with_specks(truth)
    crops = [np.s_[y - CROP_RADIUS : y + CROP_RADIUS, x - CROP_RADIUS : x + CROP_RADIUS] for x, y in centres[:SCORED]]
    with tempfile.TemporaryDirectory() as scratch:
        given, result = Path(scratch, "given.npz"), Path(scratch, "filled.npy")
        np.savez(given, np.where(mask[..., None], 255, truth), mask)
        for checkout in options.checkouts:
            seconds = float(subprocess.check_output([sys.executable, "-c", TIMED_FILL, given, result], cwd=checkout))
            filled = np.load(result)
            distance = np.mean([lpips_in_hole(truth[crop], filled[crop], mask[crop]) for crop in crops])
            psnr = 10 * np.log10(255**2 / np.square(filled[mask] - truth[mask].astype(float)).mean())
            print(f"{checkout}: {seconds:.2f} s, LPIPS {distance:.5f}, PSNR {psnr:.2f} dB")


if __name__ == "__main__":
    main()
