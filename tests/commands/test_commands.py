import ast
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import platformdirs
import pytest

from app import inpaint
from app.cli import main
from app.commands import batch, fill
from app.engine.pictures.masks import grow
from app.engine.runtime import compiler
from app.files.mask_files import write_mask
from app.files.photo import Metadata, Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests import models
from tests.damage import SHAPE, as_photo, cable, dusty_series, landscape, over, tone_error
from tests.figure import BODY, FIGURE, HEAD, block, dusty_sky, standing
from tests.support import PANORAMA, ROOT, disc, error_in, noise, python, read_mask

HOLE = disc((150, 200))
NO_DISPLAY = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}


@pytest.fixture(autouse=True)
def files(tmp_path, photo, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_photo(tmp_path / "a.png", Photo(photo))
    write_mask(tmp_path / "m.png", HOLE)


def lacuna(line):
    return main(line.split())


def pixels(path):
    return read_photo(ROOT.cwd() / path).pixels


def test_fill_gives_the_pixels_of_the_api_and_writes_the_stages(photo, tmp_path):
    assert lacuna("fill a.png m.png -o out.tif --seed 3 --effort fast --grow 2 --stages s") == 0
    assert np.array_equal(pixels("out.tif"), inpaint(photo, grow(HOLE, 2), seed=3, effort="fast"))
    kinds = [path.name.split("-")[2] for path in sorted((tmp_path / "s").iterdir())]
    assert list(dict.fromkeys(kinds)) == ["candidate", "labelmap", "fused", "upscaled"]


def test_the_default_output_is_a_new_name(photo, capsys):
    assert lacuna("fill a.png m.png") == lacuna("fill a.png m.png") == 0
    assert capsys.readouterr().out.split() == ["a-lacuna.png", "a-lacuna-2.png"] and np.array_equal(
        pixels("a.png"), photo
    )


def test_steering_flags_reach_the_engine(photo, tmp_path):
    avoid, source = disc((150, 200), 70, 60, 30), ~disc((150, 200), 20, 150, 40)
    write_mask(tmp_path / "avoid.png", avoid)
    write_mask(tmp_path / "source.png", source)
    line = "fill a.png m.png -o out.png --avoid avoid.png --source source.png --candidate a.png --guide"
    assert main([*line.split(), "40,70 160,75.5"]) == 0
    expected = inpaint(photo, HOLE, avoid=avoid, source=source, candidates=[photo], guides=[[(40, 70), (160, 75.5)]])
    assert np.array_equal(pixels("out.png"), expected)


def test_a_plane_moves_with_an_extended_canvas(photo):
    assert main(["fill", "a.png", "--extend", "40,0,0,0", "-o", "out.png", "--plane", "-5,0 200,30 200,120 0,150"]) == 0
    border = np.indices((150, 240))[1] < 40
    expected = inpaint(
        np.pad(photo, ((0, 0), (40, 0), (0, 0))), border, plane=[(35, 0), (240, 30), (240, 120), (40, 150)]
    )
    assert np.array_equal(pixels("out.png"), expected)


def test_extend_and_transparent(photo, tmp_path):
    assert lacuna("fill a.png --extend 20,0,0,10 -o wide.png") == 0
    wide = pixels("wide.png")
    assert wide.shape == (160, 220, 3) and np.array_equal(wide[:150, 20:], photo) and wide[:, :20].mean() > 60
    write_photo(tmp_path / "t.png", Photo(np.dstack([photo, ~disc(photo.shape, 0, 0, 30) * np.uint8(255)])))
    assert lacuna("fill t.png --transparent -o t.png") == 0 and pixels("t.png")[..., 3].min() == 255


def test_upscaled_texture_detect_and_desktop(tmp_path, own_folders):
    assert lacuna("fill a.png m.png -o o.png --grow -14 --method self-learning --upscaled big.png") == 0
    assert pixels("big.png").shape == (300, 400, 3)
    assert lacuna("texture a.png --size 220x160 -o t.png") == 0 and pixels("t.png").shape == (160, 220, 3)
    speck = disc((150, 200), radius=2)
    write_photo(tmp_path / "sky.png", Photo(speck[..., None] * np.uint8(90) + 100))
    assert lacuna("detect sky.png -o d.png") == 0
    found = read_mask(tmp_path / "d.png", speck.shape)
    assert found[speck].all() and found[grow(speck, 1)].mean() > 0.8 and not found[~grow(speck, 2)].any()
    if sys.platform == "linux":
        assert lacuna("desktop") == 0 and "-m app %F" in (own_folders / "data/applications/lacuna.desktop").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fill gone.png m.png", "gone.png: no such file"),
        ("fill a.png small.png", "20×10 but the photo is 200×150; use --scale-mask"),
        ("fill a.png all.png", "covers the whole photo"),
        ("fill a.png", "say what to fill"),
        ("--in-place a.png -o b.png", "either -o or --in-place"),
        ("--in-place a.dng", "a format that Lacuna writes"),
        ("fill a.png m.png -o out.gif", "cannot write this format"),
        ("fill a.png m.png -o gone/out.png", "its folder does not exist"),
        ("fill a.png m.png --method magic", "must be one of auto"),
        ("fill a.png m.png --window 9", "not a setting of the method"),
        ("fill a.png m.png --method shift-map --patch x", "patch='x'"),
        ("fill a.png m.png --upscaled b.png", "needs --method self-learning"),
        ("fill a.png --extend 1,2,3", "L,T,R,B"),
        ("fill a.png --extend 90000,90000,0,0", "250 megapixels"),
        ("texture a.png --size 0x5 -o t.png", "size=0"),
        ("batch a.png -o out", "either --mask"),
        ("batch a.png --mask m.png -o .", "would overwrite"),
        ("--nonsense", "unrecognized"),
    ],
)
def test_bad_input_is_one_line_and_status_2(tmp_path, capsys, line, message):
    write_mask(tmp_path / "small.png", np.ones((10, 20), bool))
    write_mask(tmp_path / "all.png", HOLE | True)
    assert lacuna(line) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said and len(list(tmp_path.iterdir())) == 4


def test_a_mask_over_most_of_the_photo_draws_a_hint(capsys):
    assert lacuna("fill a.png m.png --invert-mask --effort fast") == 0 and "invert" in capsys.readouterr().err


def test_an_unexpected_error_goes_to_the_log_that_the_message_names(monkeypatch, capsys, own_folders):
    monkeypatch.setattr(fill, "fill_steps", lambda *_, **__: 1 / 0)
    log = own_folders / "log/lacuna.log"
    assert (
        lacuna("fill a.png m.png") == 1
        and str(log) in capsys.readouterr().err
        and "ZeroDivisionError" in log.read_text()
    )


def test_batch_goes_past_bad_files_keeps_names_apart_and_resumes(tmp_path, photo, capsys):
    for folder in ("in", "more", "masks"):
        (tmp_path / folder).mkdir()
    for name in ("in/a.jpg", "in/a.png", "more/a.png", "in/unmasked.png"):
        write_photo(tmp_path / name, Photo(photo))
    (tmp_path / "in/bad.jpg").write_text("no picture")
    write_mask(tmp_path / "masks/a.mask.png", HOLE)
    assert lacuna("batch in more --masks masks -o out") == 2
    said = capsys.readouterr()
    assert (
        "3 filled, 0 skipped, 2 failed" in said.out
        and "bad.jpg: not a picture" in said.err
        and "no mask named" in said.err
    )
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a-2.png", "a.jpg", "a.png"]
    (tmp_path / "in/bad.jpg").unlink()
    assert (
        lacuna("batch in more --mask m.png -o out --skip-existing") == 0
        and "1 filled, 3 skipped" in capsys.readouterr().out
    )


def test_small_fills_of_large_photos_take_turns_even_after_a_failure(tmp_path, photo, monkeypatch, capsys):
    filling_now, most = [], []

    def fill_steps(pixels, *arguments, **keywords):
        filling_now.append(pixels)
        try:
            time.sleep(0.1)
            most.append(len(filling_now))
            if len(most) == 1:
                raise ValueError("the first fails")
            return (yield from fill.fill_steps(pixels, *arguments, **keywords))
        finally:
            filling_now.pop()

    monkeypatch.setattr(batch, "LARGE_PHOTO", HOLE.size)
    monkeypatch.setattr(batch, "fill_steps", fill_steps)
    for name in "bc":
        write_photo(tmp_path / f"{name}.png", Photo(photo))
    assert lacuna("batch a.png b.png c.png --mask m.png -o out --effort fast") == 2
    assert most == [1, 1, 1] and "2 filled, 0 skipped, 1 failed" in capsys.readouterr().out


def test_fill_needs_no_display_and_no_thread_safe_numba_layer(tmp_path):
    environment = NO_DISPLAY | {"NUMBA_THREADING_LAYER": "workqueue"}
    run = python("-m", "app", "fill", tmp_path / "a.png", tmp_path / "m.png", env=environment)
    assert (run.returncode, run.stderr) == (0, "") and (tmp_path / "a-lacuna.png").exists()


def test_an_edit_to_a_kernel_in_any_room_changes_the_cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "ENGINE", shutil.copytree(compiler.ENGINE, tmp_path / "engine"))
    before = compiler._fingerprint.__wrapped__()
    with (compiler.ENGINE / "solvers/patches/distance.py").open("a") as file:
        file.write("# edited")
    assert compiler._fingerprint.__wrapped__() != before


def test_kernels_run_without_a_writable_cache_folder(tmp_path):
    script = "from app.engine.runtime import compiler as c, randomness as r; print(c.cache_folder(), r.scramble(1) > 0)"
    assert (
        python("-c", script, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "a.png/cache")}).stdout
        == "None True\n"
    )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(("extra", "advice"), [({}, "no display"), ({"QT_QPA_PLATFORM": "missing"}, "apt install")])
def test_without_a_display_the_window_says_what_to_do(extra, advice):
    run = python("-m", "app", env=NO_DISPLAY | extra)
    assert run.returncode == 1 and advice in run.stderr and "lacuna fill" in run.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt brings its libraries along")
def test_without_qts_libraries_the_window_says_what_to_install():
    run = python("-c", "import sys; sys.modules['PySide6'] = None; from app.cli import main; sys.exit(main([]))")
    assert run.returncode == 1 and "apt install" in run.stderr and "Traceback" not in run.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_and_leaves_no_file(tmp_path):
    write_photo(tmp_path / "a.png", Photo(noise((900, 900, 3))))
    write_mask(tmp_path / "m.png", disc((900, 900), 450, 450, 350))
    command = [sys.executable, "-m", "app", "fill", "a.png", "m.png", "--method", "hierarchical", "--reduction", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        assert "slow" in process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1 and process.stderr.read() == "lacuna: interrupted\n"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_loose_or_short_mask_is_mended_only_when_asked(tmp_path, capsys):
    write_photo(tmp_path / "f.png", Photo(standing()))
    for flag, mask in (("--select-object", block(25, 125, 220, 250)), ("--complete-mask", grow(BODY | HEAD, 6))):
        write_mask(tmp_path / "m.png", mask)
        assert lacuna("fill f.png m.png -o plain.png") == 0 and lacuna(f"fill f.png m.png -o o.png {flag}") == 0
        assert np.array_equal(pixels("plain.png")[~mask], standing()[~mask])
        changed = (pixels("o.png") != standing()).any(axis=2)
        assert changed[FIGURE].all() and not (changed & ~grow(FIGURE, 12)).any()
        assert lacuna(f"fill f.png --transparent {flag}") == 2 and "need a MASK" in capsys.readouterr().err


def test_detect_marks_soft_dust_too(tmp_path):
    _, dusty, spots = dusty_sky()
    dusty[20:23, 300:303] = 0
    write_photo(tmp_path / "sky.png", Photo(dusty))
    for only, expected in (("", (True, True)), ("--only soft", (True, False)), ("--only sharp", (False, True))):
        assert lacuna(f"detect sky.png -o d.png {only}") == 0
        found = read_mask(tmp_path / "d.png", dusty.shape)
        assert (found[spots[1]].all(), found[21, 301]) == expected


def test_detect_marks_wires_alone(tmp_path):
    wire, speck = cable(40, 80, 30, 2), disc(SHAPE, 20, 300, 3)
    write_photo(tmp_path / "sky.png", Photo(as_photo(over(landscape(), np.maximum(wire, speck), 25))))
    for only, expected in (("", (True, True)), ("--only wires", (True, False)), ("--only sharp", (False, True))):
        assert lacuna(f"detect sky.png -o d.png {only}") == 0
        found = read_mask(tmp_path / "d.png", SHAPE)
        assert (found[wire > 0.5].mean() > 0.95, found[speck].all()) == expected


def test_batch_finds_and_repairs_and_lifts_the_dust_that_the_photos_share(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    (series, spots), speck = dusty_series(7), disc(SHAPE, 30, 250, 3)
    series[0][1][speck] = 0
    for number, (_, dusty) in enumerate(series):
        write_photo(tmp_path / f"in/{number}.png", Photo(np.rot90(dusty, number == 6).copy()))
    assert lacuna("batch in --detect -o out") == 0
    assert "share 3 spots" in capsys.readouterr().err
    for number, (clean, dusty) in enumerate(series):
        result = np.rot90(pixels(f"out/{number}.png"), -(number == 6))
        assert all(tone_error(result, clean, spot) < 0.4 * tone_error(dusty, clean, spot) for spot in spots)
    assert error_in(speck, pixels("out/0.png"), series[0][0]) < 5
    assert lacuna("batch in --detect --only wires -o wires") == 0
    assert np.array_equal(pixels("wires/0.png"), series[0][1]) and "7 unchanged" in capsys.readouterr().out
    assert lacuna("batch in --mask in/0.png --only wires -o wires") == 2


def test_batch_takes_a_format_and_a_pattern_and_names_what_it_leaves_out(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    for name in ("a.png", "b.jfif", "c.gif"):
        shutil.copy("a.png", tmp_path / "in" / name)
    assert lacuna("batch in --mask m.png -o out --format tif --effort fast") == 0 and "c.gif" in capsys.readouterr().err
    assert lacuna("batch in/*.png --mask m.png -o out --effort fast") == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.png", "a.tif", "b.tif"]


def test_a_name_that_is_too_long_is_bad_input(capsys):
    assert lacuna(f"fill a.png m.png -o {'x' * 300}.png") == 2 and "too long" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_full_cache_disk_does_not_stop_a_fill(tmp_path):
    program = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN);"
    program += "from app.engine.runtime.randomness import scramble;"
    program += "resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); print(scramble(1) > 0)"
    assert python("-c", program, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}).stdout == "True\n"
    assert not any(path.stat().st_size for path in tmp_path.rglob("*.nbc"))


def test_a_panorama_wraps_unasked_and_any_photo_on_request(photo, tmp_path):
    photo, hole = photo[:100], disc((100, 200), 50, 0, 20) | disc((100, 200), 50, 199, 20)
    write_photo(tmp_path / "round.png", Photo(photo, Metadata(xmp=PANORAMA)))
    write_photo(tmp_path / "flat.png", Photo(photo))
    write_mask(tmp_path / "m.png", hole)
    for line, wrap in (("round.png", "x"), ("flat.png --wrap x", "x"), ("round.png --wrap none", None)):
        assert lacuna(f"fill {line} m.png -o out.png") == lacuna(f"batch {line} --mask m.png -o all") == 0
        filled = inpaint(photo, hole, wrap=wrap)
        assert np.array_equal(pixels("out.png"), filled) and np.array_equal(pixels(f"all/{line.split()[0]}"), filled)


def test_a_model_reaches_fill_and_batch_and_a_bad_one_is_one_error(photo, tmp_path, capsys):
    filled = inpaint(photo, HOLE, model=models.lama(tmp_path / "lama.onnx"))
    assert lacuna("fill a.png m.png -o b.png --model lama.onnx") == 0 and np.array_equal(pixels("b.png"), filled)
    assert lacuna("batch a.png b.png --mask m.png -o all --model lama.onnx") == 0
    assert np.array_equal(pixels("all/b.png"), filled)
    assert lacuna("batch a.png b.png --mask m.png -o all --model m.png") == 2
    assert capsys.readouterr().err.count("no ONNX model") == 1


def test_the_gimp_plug_in_goes_to_each_gimp_3_and_calls_this_lacuna(tmp_path, monkeypatch):
    monkeypatch.delenv("GIMP3_DIRECTORY", raising=False)
    root = Path(platformdirs.user_config_dir()) / "GIMP"
    for version in ("2.10", "3.0", "3.2"):
        (root / version).mkdir(parents=True)
    assert lacuna("gimp") == 0
    paths = sorted(root.rglob("*.py"))
    assert paths == [root / version / "plug-ins/lacuna/lacuna.py" for version in ("3.0", "3.2")]
    command = ast.literal_eval(paths[0].read_text("utf-8").split("COMMAND = ")[1].splitlines()[0])
    assert os.access(paths[0], os.X_OK) and subprocess.check_output([*command, "--version"]).startswith(b"lacuna ")
    assert lacuna("gimp --remove") == 0 and not list(root.rglob("*.py"))


@pytest.mark.parametrize("command", ["fill a.png m.png -o out/a.png", "batch a.png --mask m.png -o out"])
def test_a_result_is_reduced_and_tagged_as_srgb(tmp_path, command):
    (tmp_path / "out").mkdir()
    assert lacuna(f"{command} --long-edge 100 --srgb") == 0
    result = read_photo(tmp_path / "out/a.png")
    assert result.pixels.shape == (75, 100, 3) and result.metadata.icc


def test_grow_applies_to_what_is_transparent(tmp_path, photo):
    write_photo(tmp_path / "cut.png", Photo(np.dstack([photo, np.uint8(255) * ~HOLE])))
    assert lacuna("fill cut.png --transparent --grow 5 -o b.png --effort fast") == 0
    changed = (pixels("b.png")[..., :3] != photo).any(axis=2)
    assert changed[grow(HOLE, 5) & ~HOLE].mean() > 0.9 and not changed[~grow(HOLE, 5)].any()


@pytest.mark.parametrize("shape", [(3, 3), (1, 120)])
def test_detect_marks_nothing_in_a_tiny_picture(tmp_path, shape):
    write_photo(tmp_path / "tiny.png", Photo(noise((*shape, 3))))
    assert lacuna("detect tiny.png -o d.png") == 0 and not pixels("d.png").any()


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_desktop_entry_joins_the_cache_of_file_types(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    (folder := Path(platformdirs.user_data_dir()) / "applications").mkdir(parents=True)
    (folder / "mimeinfo.cache").write_text("[MIME Cache]\nimage/jpeg=other.desktop;\ntext/x-C=editor.desktop;\n")
    assert lacuna("desktop") == lacuna("desktop") == 0
    lines = (folder / "mimeinfo.cache").read_text().splitlines()
    assert {"image/jpeg=other.desktop;lacuna.desktop;", "text/x-C=editor.desktop;", "image/png=lacuna.desktop;"} <= set(
        lines
    )
