"""How long a boarding policy takes."""

from evaluators.boarding import Boarding, one_boarding, replay
from evaluators.comparison import Evaluation, evaluate
from evaluators.estimate import Estimate, Evaluator, NotApplicable, Sampling
from evaluators.formulas import congested_limit
from evaluators.registry import evaluator_names
from evaluators.variational import maximal_curve

__all__ = [
    "Boarding",
    "Estimate",
    "Evaluation",
    "Evaluator",
    "NotApplicable",
    "Sampling",
    "congested_limit",
    "evaluate",
    "evaluator_names",
    "maximal_curve",
    "one_boarding",
    "replay",
]
