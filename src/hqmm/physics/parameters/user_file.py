"""Load a function from a user's Python file, for the command line and for studies."""

import sys
from pathlib import Path
from types import ModuleType

from hqmm.physics.parameters.builder import Build

_MODULE = "hqmm_user_file"


def split_reference(reference: str) -> tuple[str, str]:
    """The file and the function that `model.py:build` names."""
    path, _, name = reference.rpartition(":")
    if not path or not name.isidentifier():
        raise ValueError(f"name a function in a file, as in model.py:build; got {reference!r}")
    return path, name


def load_function(reference: str) -> Build:
    """Run the file as a module, which may import its neighbours, and return the function."""
    path, name = split_reference(reference)
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(Path(path).resolve())
    if (folder := str(Path(module.__file__).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        # An import would leave bytecode beside the file, and could miss an edit within a second.
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"{path} failed to run: {type(error).__name__}: {error}") from error
    if not callable(function := getattr(module, name, None)):
        own = (
            key for key, each in vars(module).items() if getattr(each, "__module__", 0) == _MODULE
        )
        raise ValueError(f"{path} has no function {name}; it defines {', '.join(own) or 'none'}")
    return function
