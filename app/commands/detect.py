"""`lacuna detect`: find dust, scratches and wires."""

from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor

from app.commands.console import follow
from app.commands.damage import found_in
from app.engine.pictures.box import Box
from app.engine.runtime.workers import helper_count
from app.files.mask_files import write_mask
from app.files.reader import read_photo


def run(options: Namespace) -> None:
    """Write a mask of what is found, and print how much of the photo it covers."""
    photo = read_photo(options.photo)
    with ThreadPoolExecutor(helper_count()) as pool:
        mask = follow(found_in(photo, options, pool), "Searching").hole.within(Box.of(photo.pixels))
    write_mask(options.output, mask)
    print(f"{mask.mean():.2%} of the photo is marked")
