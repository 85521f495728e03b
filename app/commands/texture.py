"""`lacuna texture`: synthesise a larger texture from a swatch."""

from argparse import Namespace

from app.commands.console import follow, tell
from app.engine.synthesis import grow_texture
from app.files.disk import check_writable
from app.files.formats import format_to_write
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo


def run(options: Namespace) -> None:
    """Read the swatch, grow it to the requested size, and write the texture."""
    swatch = read_photo(options.swatch)
    format_to_write(options.output)
    check_writable(options.output)
    texture = follow(grow_texture(swatch.pixels, options.size, options.tile, options.method), "Growing")
    tell(*swatch.losses, *write_photo(options.output, Photo(texture, swatch.metadata)))
