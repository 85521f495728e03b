"""About, and the licences that a bundle shows from it."""

import pytest
from PySide6.QtWidgets import QMessageBox

from app.ui.panels import dialogs
from app.ui.panels.licences_dialog import LicencesDialog


@pytest.mark.parametrize("is_bundle", [False, True])
def test_about_leads_to_each_licence_of_a_bundle(user, tmp_path, monkeypatch, is_bundle):
    for name in ("Overview", "aom", "Qt"):
        (tmp_path / f"{name}.txt").write_text(f"© {name}", "utf-8")
    shown = []

    def read_all(dialog):
        for row in range(dialog.names.count()):
            dialog.names.setCurrentRow(row)
            shown.append(dialog.text.toPlainText())

    monkeypatch.setattr(dialogs, "LICENCES", tmp_path if is_bundle else None)
    monkeypatch.setattr(QMessageBox, "exec", lambda box: max(box.buttons(), key=lambda each: each.text()).click())
    monkeypatch.setattr(LicencesDialog, "exec", read_all)
    user.choose("about")
    assert shown == ["© Overview", "© aom", "© Qt"] * is_bundle
