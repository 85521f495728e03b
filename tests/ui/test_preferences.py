import json
from dataclasses import replace

import pytest

from app.ui.control.preferences.file import PreferenceFile
from app.ui.control.preferences.values import Preferences
from tests.files.test_projects import OPTIONS
from tests.support import ROOT

VERSION_1 = (ROOT / "tests/files/preferences-1.json").read_text(encoding="utf-8")
EXPECTED = Preferences(OPTIONS, "light", recent=["été.jpg"], brush_size=9, quality=90, let_me_pick=True)


@pytest.fixture
def stored(own_folders):
    path = own_folders / "config/preferences.json"
    path.parent.mkdir()
    path.write_text(VERSION_1, encoding="utf-8")
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_whole_however_an_editor_saved_it(stored, encoding):
    stored.write_text(VERSION_1, encoding=encoding, newline="\r\n")
    file = PreferenceFile()
    assert file.preferences == EXPECTED and not file.complaint


def test_a_typing_error_is_told_and_the_file_is_kept(stored, start):
    text = VERSION_1.replace('"brush_size": 9,', '"brush_size": 9')
    stored.write_text(text, encoding="utf-8")
    assert PreferenceFile().preferences == EXPECTED
    user = start()
    assert "typing error near line" in user.parts.question_banner.text.text()
    user.choose("light")
    user.press("Ctrl+Q")
    assert stored.read_text(encoding="utf-8") == text


@pytest.mark.parametrize("entry", ['"strip_metadata": True', '"strip_metadata": "yes"', '"strip_metdata": true'])
def test_a_switch_for_locations_that_cannot_be_read_is_on(stored, entry):
    stored.write_text(VERSION_1.replace('"strip_metadata": false', entry), encoding="utf-8")
    for _ in range(2):
        file = PreferenceFile()
        assert file.preferences == replace(EXPECTED, strip_metadata=True) and "locations" in file.complaint
        file.save()


def test_a_wrong_value_is_named(stored):
    stored.write_text(VERSION_1.replace('"brush_size": 9', '"brush_size": "big"'), encoding="utf-8")
    file = PreferenceFile()
    assert file.preferences == replace(EXPECTED, brush_size=40) and "brush_size" in file.complaint


def test_two_windows_keep_each_others_changes(stored):
    stored.write_text(json.dumps(json.loads(VERSION_1) | {"of_a_later_release": 1}))
    first, second = PreferenceFile(), PreferenceFile()
    first.preferences.strip_metadata, first.preferences.options.grow = True, 7
    first.preferences.recent.insert(0, "a.jpg")
    second.preferences.theme, second.preferences.options.seed = "dark", 99
    second.preferences.options.settings.clear()
    second.preferences.recent.insert(0, "b.jpg")
    first.save()
    second.save()
    options = replace(OPTIONS, grow=7, seed=99, settings={})
    both = replace(EXPECTED, options=options, theme="dark", strip_metadata=True, recent=["b.jpg", "a.jpg", "été.jpg"])
    assert PreferenceFile().preferences == both and "of_a_later_release" in stored.read_text()
