import re
import shlex

from app.cli import main
from app.files.mask_files import write_mask
from app.files.photo import Photo
from app.files.writer import write_photo
from docs.generate import PAGES
from tests.support import ROOT, disc

TEXTS = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(language):
    found = [block for text in TEXTS.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]
    assert found
    return found


def test_the_python_examples_run():
    for block in blocks("python"):
        exec(block, {})


def test_the_commands_run(tmp_path, photo, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_photo(tmp_path / "photo.jpg", Photo(photo))
    write_mask(tmp_path / "mask.png", disc(photo.shape))
    for line in "".join(blocks("console")).splitlines():
        assert main(shlex.split(line.removeprefix("$ lacuna"))) == 0, line


def test_the_generated_pages_are_current():
    for name, page in PAGES.items():
        assert TEXTS[ROOT / "docs" / name] == page(), "run docs/generate.py"


def test_links_lead_somewhere():
    links = [path.parent / link for path, text in TEXTS.items() for link in re.findall(r"\]\(([^)#]+)", text)]
    assert links and not [link for link in links if not link.exists()]
