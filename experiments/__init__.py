"""The paper reproduced, validation and benchmarks. They write their figures into the docs."""
