"""Telling which library an object belongs to."""

import sys


def is_a(value: object, module: str, *classes: str) -> bool:
    """`isinstance` that never loads a library which the caller does not use."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name, ()) for name in classes))
