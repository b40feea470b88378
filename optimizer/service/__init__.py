"""The page to try a policy on, and the API behind it."""
