"""Finding good policies: the study proposes, and a trial polishes."""
