"""`lacuna detect`."""

from argparse import Namespace

from app.engine.masking.damage import damage_mask, damage_scores
from app.files.mask_files import write_mask
from app.files.reader import read_photo


def run(options: Namespace) -> None:
    mask = damage_mask(damage_scores(read_photo(options.photo).pixels), options.sensitivity)
    write_mask(options.output, mask)
    print(f"{mask.mean():.2%} of the photo is marked")
