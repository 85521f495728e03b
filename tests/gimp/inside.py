"""Runs inside GIMP 3, started by `run` beside this file. It prints a line for each check."""

import array
import os
import random
import traceback
from pathlib import Path

from gi.repository import Babl, Gegl, Gimp

WIDTH, HEIGHT, OFFSET, BALL = 160, 120, (30, -20), (70, 50, 20)  # the ball's left, top and side
Precision, Status, NO_ABYSS = Gimp.Precision, Gimp.PDBStatusType, Gegl.AbyssPolicy.NONE
STAND_IN = Path(os.environ["LACUNA_STAND_IN"])  # while this script exists, it is run in the place of Lacuna


def whole(layer):
    return Gegl.Rectangle.new(0, 0, layer.get_width(), layer.get_height())


def stored(layer):
    """Each pixel's bytes, as they are kept."""
    data = layer.get_buffer().get(whole(layer), 1.0, None, NO_ABYSS)
    size = len(data) // (WIDTH * HEIGHT)
    return [data[at : at + size] for at in range(0, len(data), size)]


def colours(layer):
    values = array.array("f", layer.get_buffer().get(whole(layer), 1.0, "R'G'B'A float", NO_ABYSS))
    return [values[at : at + 4] for at in range(0, len(values), 4)]


def on_ball(number, margin=0):
    y, x = divmod(number, WIDTH)
    return all(start - margin <= at < start + BALL[2] + margin for at, start in ((x, BALL[0]), (y, BALL[1])))


def scene(precision, is_grey=False, profile=None, alpha=None, selected=True):
    """A white ball on a rough ground, in a layer that lies off the image's corner."""
    base = Gimp.ImageBaseType.GRAY if is_grey else Gimp.ImageBaseType.RGB
    image, dice = Gimp.Image.new_with_precision(240, 200, base, precision), random.Random(0)
    if profile:
        image.set_color_profile(profile)
    kind = getattr(Gimp.ImageType, ("GRAY" if is_grey else "RGB") + ("A_IMAGE" if alpha else "_IMAGE"))
    layer = Gimp.Layer.new(image, "ground", WIDTH, HEIGHT, kind, 100, Gimp.LayerMode.NORMAL)
    image.insert_layer(layer, None, 0)
    layer.set_offsets(*OFFSET)
    values = array.array("f")
    for number in range(WIDTH * HEIGHT):
        rough = dice.uniform(-0.08, 0.08)
        values.extend((1, 1, 1) if on_ball(number) else (0.6 + rough, 0.4 + rough, 0.2 + rough))
        values.append(alpha(number) if alpha else 1)
    buffer = layer.get_buffer()
    buffer.set(whole(layer), "R'G'B'A float", values.tobytes())
    buffer.flush()
    if selected:
        left, top, side = BALL[0] + OFFSET[0] - 2, BALL[1] + OFFSET[1] - 2, BALL[2] + 4
        image.select_rectangle(Gimp.ChannelOps.REPLACE, left, top, side, side)
    image.clean_all()
    return image, layer


def call(name, image, layer):
    procedure = Gimp.get_pdb().lookup_procedure(f"plug-in-lacuna-{name}")
    config = procedure.create_config()
    config.set_property("image", image)
    config.set_core_object_array("drawables", [layer])
    return procedure.run(config).index(0)


def removed(name="remove", **options):
    image, layer = scene(**options)
    before, profile = stored(layer), image.get_effective_color_profile()
    assert call(name, image, layer) == Status.SUCCESS, Gimp.get_pdb().get_last_error()
    new, old = image.get_layers()
    assert old == layer and stored(layer) == before and new.get_offsets()[1:] == OFFSET
    assert image.get_precision() == options["precision"] and image.get_effective_color_profile().is_equal(profile)
    assert all(
        now == then for at, (now, then) in enumerate(zip(stored(new), before, strict=True)) if not on_ball(at, 2)
    )
    return new, old


def is_filled_from_its_ground(**options):
    new, old = removed(**options)
    inside = [colour for at, colour in enumerate(colours(new)) if on_ball(at)]
    ground = [colour for at, colour in enumerate(colours(old)) if not on_ball(at)]
    for channel in range(4):
        means = [sum(colour[channel] for colour in part) / len(part) for part in (inside, ground)]
        assert abs(means[0] - means[1]) < 0.015, (channel, means)
    levels = len({pixel for at, pixel in enumerate(stored(new)) if on_ball(at)})
    assert levels > (10 if options["precision"] == Precision.U8_NON_LINEAR else 200) and old.get_visible(), levels


def carries_transparency_on():
    new, old = removed(precision=Precision.U8_NON_LINEAR, alpha=lambda at: on_ball(at) or at % WIDTH < 40)
    assert not any(colour[3] for at, colour in enumerate(colours(new)) if on_ball(at)) and not old.get_visible()


def leaves_all_as_it_was(name, status, stand_in="", said="", selected=True):
    image, layer = scene(Precision.U8_NON_LINEAR, selected=selected)
    if stand_in:
        STAND_IN.write_text(stand_in)
    try:
        assert call(name, image, layer) == status
    finally:
        STAND_IN.unlink(missing_ok=True)
    assert said in Gimp.get_pdb().get_last_error() and image.get_layers() == [layer] and not image.is_dirty()


def takes_the_windows_result_back():
    STAND_IN.write_text('exec $LACUNA fill "$1" "$5" -o "$3"')
    try:
        is_filled_from_its_ground(name="open", precision=Precision.U16_NON_LINEAR)
    finally:
        STAND_IN.unlink()


Babl.init()
ADOBE = Gimp.ColorProfile.new_rgb_adobe()
CHECKS = {
    f"{name}{', grey' * is_grey}": lambda name=name, is_grey=is_grey: is_filled_from_its_ground(
        precision=getattr(Precision, name), is_grey=is_grey
    )
    for name in ("U8_NON_LINEAR", "U16_NON_LINEAR", "FLOAT_LINEAR", "U16_LINEAR", "U32_NON_LINEAR", "HALF_LINEAR")
    for is_grey in (False, True)
} | {
    "Adobe RGB": lambda: is_filled_from_its_ground(precision=Precision.U16_NON_LINEAR, profile=ADOBE),
    "opaque alpha": lambda: is_filled_from_its_ground(precision=Precision.U8_NON_LINEAR, alpha=lambda at: 1),
    "transparency": carries_transparency_on,
    "no selection": lambda: leaves_all_as_it_was("remove", Status.EXECUTION_ERROR, said="Select what", selected=False),
    "a failure": lambda: leaves_all_as_it_was("remove", Status.EXECUTION_ERROR, "echo lacuna: Oh >&2; exit 1", "Oh"),
    "the window closed unsaved": lambda: leaves_all_as_it_was("open", Status.CANCEL, "exit 0"),
    "the window saved": takes_the_windows_result_back,
}
failed = 0
for title, check in CHECKS.items():
    try:
        check()
        print(f"ok: {title}", flush=True)
    except Exception:
        failed += 1
        print(f"FAILED: {title}\n{traceback.format_exc()}", flush=True)
for image in Gimp.get_images():
    image.delete()
print(f"{len(CHECKS) - failed} passed, {failed} failed", flush=True)
