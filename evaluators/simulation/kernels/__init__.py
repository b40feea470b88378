"""The compiled simulation. It checks nothing: the modules one level up do."""
