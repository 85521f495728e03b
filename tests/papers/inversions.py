"""Checks the tests: spoils each equation in turn, in a copy of the code, and expects a test to fail.

`uv run python -m tests.papers.inversions [WORD]` takes about seven minutes for all.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.support import ROOT

PRIORITY, FRONT, EXEMPLAR = "solvers/greedy/priority", "solvers/greedy/front", "candidates/exemplar"
SEARCH, DICTIONARY, PAIRS = "solvers/patches/search", "upscale/dictionary", "upscale/learnt_pairs"
# For each paper's test file: what is spoilt, in which module of the engine, and how.
INVERSIONS = {
    "le_meur_2012": [
        ("eq. 1", PRIORITY, "math.sqrt(squares) / total *", "total / math.sqrt(squares) *"),
        ("no confidence", "methods/super_resolution", 'settings["confidence"]', 'not settings["confidence"]'),
        ("fresh priorities", FRONT, "2 if approximate else sight", "2"),
        ("eq. 2", "solvers/patches/stitching", "distances.min() - distances", "distances - distances.min()"),
        ("eq. 3", SEARCH, "return 1 + math.sqrt", "return 2 - math.sqrt"),
        ("adaptive K", SEARCH, "(1 + tolerance) *", "(2 + tolerance) *"),
        ("k-coherence", EXEMPLAR, "similar - target_patch.corner", "target_patch.corner - similar"),
        ("step 4", DICTIONARY, "front.query, corners, self._parameters.bhattacharyya", "front.query, corners, False"),
        ("eq. 4", DICTIONARY, "nlm_weights(distances,", "nlm_weights(distances[::-1],"),
        ("step 6", "solvers/patches/stitching", "overlaps & ~kept", "overlaps & kept"),
        ("feathering", "methods/super_resolution", "blurred, estimate.rgba)", "estimate.rgba, blurred)"),
    ],
    "le_meur_2013": [
        ("eq. 2", PRIORITY, "(xx - yy) ** 2", "(xx + yy) ** 2"),
        (
            "eq. 3",
            PRIORITY,
            "math.exp(-TENSOR_ETA / (eigenvalue_gap_squared + 1e-9))",
            "math.exp(-eigenvalue_gap_squared)",
        ),
        ("eq. 4", PRIORITY, "valid / (2 * steps + 1) ** 2", "(2 * steps + 1) ** 2 / valid"),
        ("confidence", FRONT, "+= inherited", "-= inherited"),
        (
            "eq. 5",
            "methods/hierarchical",
            'bhattacharyya=settings["distance"] ==',
            'bhattacharyya=settings["distance"] !=',
        ),
        ("eq. 6", EXEMPLAR, "if has_patch_within(", "if not has_patch_within("),
        ("eq. 7", EXEMPLAR, "np.tensordot(weights,", "np.tensordot(weights[::-1],"),
        ("α in filling", EXEMPLAR, "1 - parameters.blending", "parameters.blending"),
        ("α in upscaling", DICTIONARY, "1 - parameters.blending", "parameters.blending"),
        ("Poisson fusion", "solvers/patches/stitching", "patch + correction", "patch - correction"),
        ("eq. 8-9", "methods/base", "getattr(np, rule)", "np.mean"),
        ("eq. 10", "solvers/belief", "costs[label] < costs[labels[node]]", "costs[label] > costs[labels[node]]"),
        (
            "eq. 11",
            "methods/hierarchical",
            "disagreement(pictures, hole), tables",
            "-disagreement(pictures, hole), tables",
        ),
        ("eq. 12", "fusion/costs", "np.float32(weight / 2) *", "np.float32(-weight / 2) *"),
        ("section IV", DICTIONARY, "low_corners - (top, left)", "low_corners - (top, left + 1)"),
        ("eq. 14", "fusion/costs", "second] += weight", "second] -= weight"),
        ("eq. 15", "methods/references", "costs += np.square", "costs -= np.square"),
    ],
    "dang": [
        ("priority", PRIORITY, "FLOOR + math.sqrt(variance / 3) / 255", "1 - math.sqrt(variance / 3) / 255"),
        ("eq. 1", "methods/shift_map", "offsets[roi.hole] = shifts", "offsets[roi.hole] = -shifts"),
        ("eq. 2", "upscale/graph_cut", "proposed, shifts)\n", "shifts, proposed)\n"),
        ("eq. 3", "upscale/graph_cut", "allowed = _may_take(seams, node, proposed)", "allowed = True"),
        ("eq. 4", "upscale/graph_cut", "math.sqrt(colour) + seams", "math.sqrt(colour) - seams"),
        ("eq. 5", "upscale/graph_cut", "(here - there) ** 2", "(here + there) ** 2"),
        ("doubling", "pictures/roi", "cut(offsets) * zoom", "cut(offsets)"),
    ],
    "padalkar": [
        ("section 2.1", PAIRS, "np.argsort(-votes,", "np.argsort(np.where(votes, votes, 9999),"),
        ("look-up", PAIRS, "errors.argmin()", "errors.argmax()"),
        ("eq. 2", "solvers/sparse_coding", "TOLERANCE = 1e-4", "TOLERANCE = 1.0"),
        ("eq. 3", PAIRS, "return (high[:, used] @", "return (-high[:, used] @"),
        ("eq. 4", PAIRS, "(0.25 + change)", "(0.25 - change)"),
        ("step 2", PRIORITY, "down * normal_x - across * normal_y", "down * normal_y + across * normal_x"),
        ("step 5", "methods/self_learning", "np.argmin([", "np.argmax(["),
        ("step 6", "methods/self_learning", "(target_patch, exemplars[best])", "(target_patch, exemplars[0])"),
    ],
    "shih": [
        ("α", "methods/subdivision", "_var(dib, ib) > alpha", "_var(dib, ib) < alpha"),
        ("β1", "methods/subdivision", "damage > beta_1", "damage <= beta_1"),
        ("β2", "methods/subdivision", "damage > beta_2", "damage <= beta_2"),
        ("interpolation", "methods/subdivision", "total += 1 / distance", "total += distance"),
        ("second pass", "methods/subdivision", "level.hole & inside", "level.hole & ~inside"),
    ],
}
SHARED_TESTS = "tests/engine/test_patches.py", "tests/engine/test_solvers.py", "tests/papers/test_le_meur_2012.py"


def is_caught(paper, name, module, right, wrong):
    with tempfile.TemporaryDirectory() as folder:
        for part in ("app", "tests"):
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        path = Path(folder, "app/engine", f"{module}.py")
        path.write_text(path.read_text("utf-8").replace(right, wrong, 1), "utf-8")
        # A cache of its own, since a spoilt kernel would push the real ones out.
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        for tests in ([f"tests/papers/test_{paper}.py"], SHARED_TESTS):
            command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", *tests]
            run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if run.returncode:
                break
    failed = [line.split()[1] for line in run.stdout.splitlines() if line.startswith("FAILED")]
    print(f"{paper}, {name}: {failed[0] if failed else 'NOT CAUGHT'}", flush=True)
    return bool(failed)


if __name__ == "__main__":
    word = sys.argv[1] if sys.argv[1:] else ""
    cases = [(paper, *case) for paper, cases in INVERSIONS.items() for case in cases if word in f"{paper}, {case[0]}"]
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(lambda case: is_caught(*case), cases))))
