"""Load OxiDD's compiled module without the Python package around it.

That package only renames the module's classes, but importing it takes longer than solving a small tree,
because it looks up its own version. `pyproject.toml` pins the release whose layout this relies on.
"""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["BCDDFunction", "BCDDManager", "DDMemoryError", "ZBDDFunction", "ZBDDManager"]

_NAME = "oxidd._oxidd"


def _compiled_module() -> ModuleType:
    package = None if _NAME in sys.modules else find_spec("oxidd")
    spec = package and PathFinder.find_spec(_NAME, package.submodule_search_locations)
    if not spec or not spec.loader:
        return import_module(_NAME)
    module = sys.modules[_NAME] = module_from_spec(spec)  # A later `import oxidd` finds it here.
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager
    from oxidd.util import DDMemoryError
    from oxidd.zbdd import ZBDDFunction, ZBDDManager
else:
    _module = _compiled_module()
    globals().update({name: getattr(_module, name) for name in __all__})
