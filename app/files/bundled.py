"""Paths of the bundled icons, theme, sample photo, manual and licences."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel has them inside the package; a source checkout has them beside it.
RESOURCES = (_PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent) / "resources"
DOCS = RESOURCES.parent / "docs"
LICENCES = Path(sys.prefix).with_name("licences") if Path(sys.prefix).name == "runtime" else None  # only in a bundle
