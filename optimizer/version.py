"""Which release this is."""

from functools import cache
from hashlib import sha256
from pathlib import Path

__version__ = "0.4.0"


@cache
def fingerprint() -> str:
    """The version and a digest of the source. Workers with the same one give the same results."""
    root = Path(__file__).parent.parent
    digest = sha256()
    for package in ("policies", "evaluators", "optimizer"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text("utf-8").encode())
    return f"{__version__}+{digest.hexdigest()[:8]}"
