"""Speed and memory. Times are for scale; what counts are ratios within one run."""
