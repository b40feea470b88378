"""`python -m optimizer`."""

import atexit
import gc

from optimizer.cli import main

if __name__ == "__main__":
    atexit.register(gc.freeze)  # spares a last, slow collection of all that numba has built
    main()
