"""Migration of the manifest of versions 1 and 2, which held all parts itself and had other names for some keys."""

from typing import Any

from app.document.steering import CANDIDATE, REFERENCE
from app.engine.pictures.margins import NO_MARGINS

Stored = dict[str, Any]  # a JSON object of the manifest
PICTURE_KEYS = {REFERENCE: "references", CANDIDATE: "candidates"}  # the old key for each role of an added picture


def upgraded_manifest(old: Stored) -> Stored:
    """Return an old manifest with the keys of version 3. Its parts stay inline, and version 1 gets no retouches."""
    has_retouches = old["version"] > 1
    rasters = dict(enumerate(map(_raster, old["paints"]))) if has_retouches else {}

    def with_pictures(holder: Stored) -> Stored:
        """Upgrade notes or a recipe. Where they list no added pictures, those of the whole project apply."""
        pictures = [
            {"role": role, "name": name, "pixels": entry, "margins": NO_MARGINS}
            for role, key in PICTURE_KEYS.items()
            for name, entry in (holder if key in holder else old)[key].items()
        ]
        return holder | {"pictures": pictures}

    def retouch(stored: Stored) -> Stored:
        return stored | {"recipe": with_pictures(stored["recipe"]), "raster": rasters[stored["paint"]]}

    def step(stored: Stored) -> Stored:
        retouches = stored["retouches"] if has_retouches else {}
        upgraded = {number: None if each is None else retouch(each) for number, each in retouches.items()}
        return stored | {"notes": with_pictures(stored["notes"]), "retouches": upgraded}

    return old | {
        "orientation": 1,
        "retouches": [retouch(stored) for stored in old["retouches"]] if has_retouches else [],
        "notes": with_pictures(old["notes"]),
        "steps": [step(stored) for stored in old["steps"]],
    }


def _raster(paint: Stored) -> Stored:
    return {"tiles": [tile | {"alpha": tile["cover"]} for tile in paint["cutouts"]], "sources": paint["sources"]}
