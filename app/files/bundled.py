"""Where the icons, the theme, the sample photo and the manual are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries them inside the package; in a clone they lie beside it.
RESOURCES = (_PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent) / "resources"
DOCS = RESOURCES.parent / "docs"
