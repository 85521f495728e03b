#!/usr/bin/env python3
"""Lacuna's commands in GIMP 3. `lacuna gimp` installs this file, which hands a layer to the `lacuna` command."""

import subprocess
import sys
import tempfile
from pathlib import Path

import gi

gi.require_version("Gimp", "3.0")
gi.require_version("Gegl", "0.4")
from gi.repository import Gegl, Gimp, Gio, GLib  # noqa: E402

COMMAND = ["lacuna"]
REMOVE, OPEN = "plug-in-lacuna-remove", "plug-in-lacuna-open"
MENU = {
    REMOVE: ("Remove selection", "Fill the selection from its surroundings, on a new layer"),
    OPEN: ("Remove in Lacuna…", "Retouch the layer in Lacuna; save there and close it to get a new layer"),
}
ANY_SELECTED = bytes([0] + [255] * 255)  # a soft edge is filled whole, and GIMP then fades the fill in
Status, Precision = Gimp.PDBStatusType, Gimp.Precision
READ = {getattr(Precision, f"{kind}_{curve}") for kind in ("U8", "U16", "FLOAT") for curve in ("LINEAR", "NON_LINEAR")}


class Refusal(Exception):
    """Its text is for the user."""


def whole(layer: Gimp.Drawable) -> Gegl.Rectangle:
    return Gegl.Rectangle.new(0, 0, layer.get_width(), layer.get_height())


def copy_pixels(source: Gimp.Drawable, target: Gegl.Buffer) -> None:
    """GEGL converts between their precisions and profiles."""
    source.get_buffer().copy(whole(source), Gegl.AbyssPolicy.NONE, target, whole(source))
    target.flush()


def export_layer(layer: Gimp.Layer, path: Path) -> None:
    """As a TIFF with the image's profile, in its precision if Lacuna reads that, and otherwise as floats."""
    image, size = layer.get_image(), (layer.get_width(), layer.get_height())
    precision = image.get_precision()
    if precision not in READ:
        is_linear = precision in (Precision.U32_LINEAR, Precision.HALF_LINEAR, Precision.DOUBLE_LINEAR)
        precision = Precision.FLOAT_LINEAR if is_linear else Precision.FLOAT_NON_LINEAR
    alone = Gimp.Image.new_with_precision(*size, image.get_base_type(), precision)
    try:
        alone.set_color_profile(image.get_effective_color_profile())
        copy = Gimp.Layer.new(alone, "photo", *size, layer.type(), 100, Gimp.LayerMode.NORMAL)
        alone.insert_layer(copy, None, 0)
        copy_pixels(layer, copy.get_buffer())
        export = Gimp.get_pdb().lookup_procedure("file-tiff-export")
        config = export.create_config()
        settings = {"image": alone, "file": Gio.File.new_for_path(str(path)), "include-color-profile": True}
        for name, value in {**settings, "include-thumbnail": False, "compression": "none"}.items():
            config.set_property(name, value)
        if export.run(config).index(0) != Status.SUCCESS:
            raise Refusal(f"GIMP could not write the layer to {path}.")
    finally:
        alone.delete()


def export_selection(layer: Gimp.Layer, path: Path) -> bool:
    """The part that lies over the layer. False if there is none."""
    _, left, top = layer.get_offsets()
    width, height = layer.get_width(), layer.get_height()
    selection = layer.get_image().get_selection().get_buffer()
    values = selection.get(Gegl.Rectangle.new(left, top, width, height), 1.0, "Y u8", Gegl.AbyssPolicy.NONE)
    path.write_bytes(b"P5 %d %d 255\n" % (width, height) + (mask := values.translate(ANY_SELECTED)))
    return 255 in mask


def run_lacuna(*words: object) -> None:
    options = {"creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0), "encoding": "utf-8", "errors": "replace"}
    try:
        process = subprocess.Popen([*COMMAND, *map(str, words)], stderr=subprocess.PIPE, **options)
    except OSError as error:
        raise Refusal(f"Lacuna could not be started ({error.strerror}). Run `lacuna gimp` again.") from error
    while True:
        try:
            said = process.communicate(timeout=0.2)[1]
            break
        except subprocess.TimeoutExpired:
            Gimp.progress_pulse()
    if process.returncode:
        cause = (said.strip().splitlines() or [f"it ended with status {process.returncode}"])[-1]
        raise Refusal(f"Nothing was changed. {cause.removeprefix('lacuna: ')}")


def shows_through(layer: Gimp.Layer) -> bool:
    """Whether it would still be seen under a copy of itself."""
    is_normal = layer.get_mode() in (Gimp.LayerMode.NORMAL, Gimp.LayerMode.NORMAL_LEGACY)
    if not is_normal or layer.get_opacity() < 100 or layer.get_mask():
        return True
    return layer.has_alpha() and bool(
        layer.get_buffer().get(whole(layer), 1.0, "A u8", Gegl.AbyssPolicy.NONE).strip(b"\xff")
    )


def add_result(layer: Gimp.Layer, result: Gimp.Layer, within_selection: bool) -> None:
    """Above the layer, as a copy of it, in one undo step."""
    image, new = layer.get_image(), layer.copy()
    new.set_name(f"{layer.get_name()}, retouched")
    new.set_lock_content(False)
    new.set_lock_alpha(False)
    image.undo_group_start()
    try:
        image.insert_layer(new, layer.get_parent(), image.get_item_position(layer))
        if within_selection:
            copy_pixels(result, new.get_shadow_buffer())
            new.merge_shadow(True)
        else:
            new.resize(result.get_width(), result.get_height(), 0, 0)  # the canvas may have been extended
            copy_pixels(result, new.get_buffer())
        if shows_through(layer):
            layer.set_visible(False)
        new.update(0, 0, new.get_width(), new.get_height())
    finally:
        image.undo_group_end()
    Gimp.displays_flush()


def retouch(name: str, drawables: list[Gimp.Drawable], folder: Path) -> Gimp.PDBStatusType:
    if len(drawables) != 1 or not drawables[0].is_layer() or drawables[0].is_group():
        raise Refusal("Choose one layer, and not a group, a mask or a channel.")
    layer, photo, mask, out = drawables[0], folder / "layer" / "layer.tif", folder / "mask.pgm", folder / "out.tif"
    has_mask = export_selection(layer, mask)
    if name == REMOVE and not has_mask:
        raise Refusal("Select what is to be removed, on this layer.")
    photo.parent.mkdir()  # alone in its folder, so that the window shows no filmstrip
    export_layer(layer, photo)
    Gimp.progress_init("Removing" if name == REMOVE else "Waiting for Lacuna: save there, and close it")
    if name == REMOVE:
        run_lacuna("fill", photo, mask, "-o", out)
    else:
        run_lacuna(photo, "-o", out, *(["--mask", mask] if has_mask else []))
        if not out.exists():
            return Status.CANCEL
    result = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(out)))
    if result is None:
        raise Refusal("GIMP could not read Lacuna's result. Nothing was changed.")
    try:
        add_result(layer, result.get_layers()[0], name == REMOVE)
    finally:
        result.delete()
    return Status.SUCCESS


def run(procedure: Gimp.Procedure, mode: object, image: object, drawables: list, config: object) -> Gimp.ValueArray:
    Gegl.init(None)
    try:
        with tempfile.TemporaryDirectory(prefix="lacuna-") as folder:
            return procedure.new_return_values(retouch(procedure.get_name(), drawables, Path(folder)), None)
    except (Refusal, OSError) as error:
        return procedure.new_return_values(Status.EXECUTION_ERROR, GLib.Error(str(error)))


class Lacuna(Gimp.PlugIn):
    def do_query_procedures(self) -> list[str]:
        return list(MENU)

    def do_set_i18n(self, name: str) -> bool:
        return False

    def do_create_procedure(self, name: str) -> Gimp.Procedure:
        procedure = Gimp.ImageProcedure.new(self, name, Gimp.PDBProcType.PLUGIN, run)
        procedure.set_image_types("RGB*, GRAY*")
        procedure.set_sensitivity_mask(Gimp.ProcedureSensitivityMask.DRAWABLE)
        procedure.set_menu_label(MENU[name][0])
        procedure.set_documentation(MENU[name][1], None, None)
        procedure.add_menu_path("<Image>/Filters/Enhance")
        return procedure


Gimp.main(Lacuna.__gtype__, sys.argv)
