"""Python looks in the working folder first, so a user's own `policies.py` can hide our package."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadows() -> None:
    ours = Path(__file__).resolve().parent.parent
    for package in ("policies", "evaluators"):
        spec = find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parent.parent != ours:
            message = (
                f"{spec.origin} hides boarding-optimizer's own '{package}'. "
                "Rename it, or work in another folder."
            )
            if sys.argv[:1] == ["-m"]:  # as it is while `python -m` loads the package
                print(f"Error: {message}", file=sys.stderr)
                sys.exit(2)
            raise ImportError(message)
