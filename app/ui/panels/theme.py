"""Theme colours and icons. The greys are neutral, so that they do not bias how a photo's colours are perceived."""

import functools
from pathlib import Path
from string import Template

import qtawesome
from PySide6.QtGui import QAction, QColor, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from app.files.bundled import RESOURCES

THEMES = {
    "dark": {
        "window": "#2b2b2b",
        "base": "#202020",
        "backdrop": "#191919",
        "raised": "#3b3b3b",
        "line": "#444444",
        "text": "#e6e6e6",
        "quiet": "#a8a8a8",
        "faint": "#6e6e6e",
        "accent": "#2f7fd1",
        "selected": "#2f4a66",
        "error": "#6b2a2a",
    },
    "light": {
        "window": "#f1f1f1",
        "base": "#ffffff",
        "backdrop": "#c9c9c9",
        "raised": "#e0e0e0",
        "line": "#cdcdcd",
        "text": "#1e1e1e",
        "quiet": "#5c5c5c",
        "faint": "#a3a3a3",
        "accent": "#1f6fc4",
        "selected": "#c8def5",
        "error": "#f7cdcd",
    },
}
_Role = QPalette.ColorRole
_ROLES = {
    _Role.Window: "window",
    _Role.Base: "base",
    _Role.AlternateBase: "selected",
    _Role.Dark: "backdrop",
    _Role.Button: "raised",
    _Role.Mid: "line",
    _Role.WindowText: "text",
    _Role.Text: "text",
    _Role.ButtonText: "text",
    _Role.PlaceholderText: "quiet",
    _Role.Highlight: "accent",
    _Role.Link: "accent",
    _Role.ToolTipBase: "base",
    _Role.ToolTipText: "text",
    _Role.Light: "line",
}


def apply_theme(name: str, window: QWidget) -> None:
    """Set the application's palette and the window's style sheet, and recolour its icons. The fallback is dark."""
    colours, palette = THEMES.get(name, THEMES["dark"]), QPalette()
    for role, colour in _ROLES.items():
        palette.setColor(role, QColor(colours[colour]))
    palette.setColor(_Role.HighlightedText, QColor("white"))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.Highlight):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(colours["faint"]))
    QApplication.setPalette(palette)
    tick = (RESOURCES / "tick.svg").as_posix()
    window.setStyleSheet(Template((RESOURCES / "theme.qss").read_text("utf-8")).substitute(colours, tick=tick))
    owners: list[QAction | QAbstractButton] = [*window.findChildren(QAction), *window.findChildren(QAbstractButton)]
    for owner in owners:
        if icon := owner.property("icon_name"):
            set_icon(owner, icon)


def set_icon(owner: QAction | QAbstractButton, name: str) -> None:
    """Set a Material Design icon in the theme's text colour, and record its name for `apply_theme`."""
    palette = QApplication.palette()
    faint = palette.color(QPalette.ColorGroup.Disabled, _Role.Text)
    owner.setProperty("icon_name", name)
    owner.setIcon(_icon_font().icon(f"mdi6.{name}", color=palette.color(_Role.Text), color_disabled=faint))


@functools.cache
def _icon_font() -> qtawesome.IconicFont:
    """Load the one font that is used. On Windows, `qtawesome.icon` would add all twelve to the user's own fonts."""
    folder = Path(qtawesome.__file__).with_name("fonts")
    font, names = (next(folder.glob(f"materialdesignicons6-*.{suffix}")).name for suffix in ("ttf", "json"))
    return qtawesome.IconicFont(("mdi6", font, names, str(folder)))


def application_icon() -> QIcon:
    """Return Lacuna's logo."""
    return QIcon(str(RESOURCES / "icon.svg"))
