import os
import subprocess
import sys

import app
import lacuna
from tests.support import ROOT

# A scratch needs few kernels, which must be compiled again under another package's name.
PROGRAM = """
import numpy as np
import lacuna
image, mask = np.random.default_rng(0).integers(0, 256, (40, 40), np.uint8), np.zeros((40, 40), bool)
mask[20, 20] = True
*_, result = lacuna.inpaint_steps(image, mask)
assert isinstance(result, lacuna.Result)
import app
print(result.image[20, 20], app.OWNER)
"""


def test_both_packages_give_the_same_objects():
    assert lacuna.__all__ == app.__all__ and lacuna.__version__ == app.__version__
    assert all(getattr(lacuna, name) is getattr(app, name) for name in app.__all__)


def test_it_works_beside_a_users_app_module_and_leaves_that_alone(tmp_path, capsys):
    (tmp_path / "app.py").write_text("OWNER = 'user'")
    exec(PROGRAM.replace("app.OWNER", "'user'"), {})  # which also caches the kernels under the name `app`
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == (capsys.readouterr().out, "")
