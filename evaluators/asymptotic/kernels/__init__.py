"""The compiled solver. It checks nothing: the modules one level up do."""
