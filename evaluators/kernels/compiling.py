"""How every kernel is compiled and cached."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
SOURCE_DIGEST = sha256(_SOURCES).hexdigest()[:12]


def kernel(function: _Function) -> _Function:
    """Compile a serial function that releases the GIL, and cache it where a folder is writable.

    Numba would keep a cached kernel when one that it calls in another file has changed. Its cache
    files are named after the function, so the name carries a digest of all kernel sources.
    """
    function.__qualname__ += f"_{SOURCE_DIGEST}"
    try:
        compiled = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # nowhere to write
        compiled = numba.njit(function, **_OPTIONS)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a helper of kernels that allocates nothing, so it need not count references.

    Python cannot call it.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(_Function, numba.njit(function, **options))
