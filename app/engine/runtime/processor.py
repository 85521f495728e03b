"""Which machine code this processor can run, and which numba generates."""

import hashlib

import numba
from llvmlite import binding as llvm

_V2_FEATURES = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
# The levels of the x86-64 psABI for which a bundle has kernels, the fastest first. NumPy itself needs the second.
# Celerons, Pentiums and Atoms were sold without AVX until 2021.
LEVELS = {
    "x86-64-v3": _V2_FEATURES | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"},
    "x86-64-v2": _V2_FEATURES,
}


def supported_levels() -> list[str]:
    """Return those of LEVELS that this processor and its operating system support, the fastest first."""
    features = _features()
    return [level for level, needed in LEVELS.items() if needed <= features]


def target_digest() -> str:
    """Return a short hash of the processor that numba compiles for, since machines may share a home folder."""
    name = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    settings = numba.config.CPU_FEATURES, numba.config.ENABLE_AVX
    target = f"{llvm.get_process_triple()} {name} {settings} {sorted(_features())}"
    return hashlib.sha256(target.encode()).hexdigest()[:8]


def _features() -> set[str]:
    try:
        return {name for name, is_present in llvm.get_host_cpu_features().items() if is_present}
    except RuntimeError:  # LLVM cannot tell on every architecture
        return set()
