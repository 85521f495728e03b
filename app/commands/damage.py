"""What `--detect` does for `fill` and `batch`: lift a series' sensor dust, and plan the repair of the rest."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from app.engine.damage.finds import KIND_GROUPS, DamageKind, Repair, accepted
from app.engine.damage.search import find_damage
from app.engine.damage.sensor_frames import SensorFrame
from app.engine.damage.series import MIN_PHOTOS, SeriesDust, spread_over
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.recognition.planning import Plan
from app.engine.runtime.steps import Progress, Steps, scale_progress
from app.engine.runtime.workers import Pool, run_concurrently
from app.files.disk import FileError
from app.files.photo import Photo
from app.files.reader import read_photo

READING_SHARE = 0.6  # of the time of measuring a series


def kinds_of(options: Namespace) -> Sequence[DamageKind]:
    """Return the kinds of damage that the flags ask for."""
    return KIND_GROUPS.get(options.only, tuple(DamageKind))


def found_in(photo: Photo, options: Namespace, pool: Pool) -> Steps[Repair]:
    """Return what the flags accept of the damage in a photo."""
    finds = yield from find_damage(photo.pixels, pool, kinds := kinds_of(options))
    return Repair.of(accepted(finds, kinds, options.sensitivity), photo.pixels)


def with_damage(plan: Plan, photo: Photo, options: Namespace, pool: Pool) -> Steps[Plan]:
    """Return a plan that also repairs the photo's damage."""
    repair = yield from found_in(photo, options, pool)
    shade = Selection.joined([plan.shade, repair.shade.without(Selection.of(plan.hole))])
    return plan._replace(hole=plan.hole | repair.hole.within(Box.of(plan.hole)), shade=shade)


def dust_of_series(paths: Sequence[Path], options: Namespace, pool: Pool) -> Steps[SeriesDust | None]:
    """Return the sensor dust that the photos share, or None if the flags or their number rule that out."""
    if len(paths) < MIN_PHOTOS or DamageKind.SENSOR_DUST not in kinds_of(options):
        return None

    def frame_of(path: Path) -> Steps[SensorFrame | None]:
        yield Progress(0)
        try:
            photo = read_photo(path)
        except FileError:  # it is reported when its turn comes
            return None
        return SensorFrame.of(photo.pixels, photo.orientation)

    frames = []
    for result in run_concurrently(pool, [frame_of(paths[index]) for index in spread_over(len(paths))]):
        if isinstance(result, Progress):
            yield Progress(READING_SHARE * result.fraction)
        elif result:
            frames.append(result)
    return (yield from scale_progress(SeriesDust.of(frames), READING_SHARE, 1))
