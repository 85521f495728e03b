"""How numba compiles a kernel that another calls.

Left alone, it optimises that kernel and makes its machine code, then does both again inside the caller.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _MergedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the caller. The method is private: if numba renames it, compiling only takes longer."""
        for function in self.get_defined_functions():
            if b"alwaysinline" in b" ".join(function.attributes):
                function.linkage = "available_externally"  # LLVM inlines these, but makes no machine code for them


class MergingCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _MergedLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()
