"""Compiles a bundle's kernels and bytecode, so that it writes nothing into its own folder and starts at once."""

from app.engine.runtime.processor import LEVELS, supported_levels
from bundling.bundle import BuildError, Bundle, delete


def compile_ahead(bundle: Bundle) -> None:
    """Compile the Python sources, and then the kernels for each level of processor."""
    if supported_levels() != list(LEVELS):
        raise BuildError("the kernels are run as they are compiled, so the build needs a processor with AVX2")
    delete(bundle.runtime.rglob("__pycache__"))
    # Installers and zips change files' times, on which Python's usual bytecode depends.
    options = "-q", "-f", "-j", "0", "--invalidation-mode", "unchecked-hash"
    bundle.run(bundle.python, "-I", "-m", "compileall", *options, bundle.standard_library)
    compiled = bundle.work / "compiled"  # outside the bundle, or the second level would load the first one's kernels
    for level in LEVELS:
        target = {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": level}
        bundle.run_script("compile_kernels.py", level, compiled, **target)
    compiled.rename(bundle.site_packages / "app" / "engine" / "compiled")
