"""Running searches: from an open run folder, through the trials, to the files of the result."""
