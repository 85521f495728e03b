"""`lacuna detect`: find dust and scratches."""

from argparse import Namespace

from app.engine.masking.detection import Detection
from app.files.mask_files import write_mask
from app.files.reader import read_photo


def run(options: Namespace) -> None:
    """Write a mask of the detected defects, and print how much of the photo it covers."""
    sharp, soft = Detection.of(read_photo(options.photo).pixels).marked(options.sensitivity)
    mask = {"sharp": sharp, "soft": soft, None: sharp | soft}[options.only]
    write_mask(options.output, mask)
    print(f"{mask.mean():.2%} of the photo is marked")
