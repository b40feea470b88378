"""From the trials' finds to figures that no selection has seen."""
