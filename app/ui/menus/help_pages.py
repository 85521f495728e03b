"""The Help menu."""

from app.ui.menus.command import Command, Menu

MENU = Menu(
    "&Help",
    [
        Command(
            "guide_page",
            "User guide",
            "F1",
            "Read how to mask, pick, steer and finish",
            lambda parts: parts.manual.open("guide.md"),
        ),
        Command(
            "keys_page",
            "Keys",
            "Shift+F1",
            "List every key of the window",
            lambda parts: parts.manual.open("shortcuts.md"),
        ),
        Command("about", "About Lacuna", "", "Show the version and the credits", lambda parts: parts.dialogs.about()),
    ],
)
