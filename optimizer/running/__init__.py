"""Where tasks run, and the loop that keeps them running."""
