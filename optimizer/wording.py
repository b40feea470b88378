"""Results in words, for the terminal and the report alike."""

from optimizer.results import GateLimit, Run, Saving
from optimizer.settings import Settings

_PROCESSES = {
    "monte-carlo": "In the paper's process",
    "timed": "With walking and a gate (the timed process)",
    "variational": "In the limit of a very large cabin",
    "closed-form": "By the paper's formulas",
}


def duration(time: float, unit: str) -> str:
    """`10:04.3` for seconds, `35.71 rounds` for the rest."""
    if unit != "s":
        return f"{time:.2f} {unit}"
    minutes, tenths = divmod(round(abs(time) * 10), 600)
    sign = "-" if round(time * 10) < 0 else ""
    return f"{sign}{minutes}:{tenths / 10:04.1f}"


def money(saving: Saving, settings: Settings) -> dict[str, float]:
    """What a saving in the timed process is worth, for a departure and for a year."""
    if saving.evaluator != "timed" or settings.cost_per_minute is None:
        return {}
    each = saving.saved / 60 * settings.cost_per_minute
    yearly = {"per_year": round(each * settings.departures, 2)} if settings.departures else {}
    return {"per_departure": round(each, 2), **yearly}


def answer(run: Run) -> list[str]:
    """A sentence for each process on what the winner saves, and one on what that is worth."""
    gate = [gate_sentence(run.gate)] if run.gate else []
    if run.winner.name == "random":
        return ["No policy that was tried beats random boarding.", *gate]
    sentences = []
    for evaluator in dict.fromkeys(saving.evaluator for saving in run.savings):
        savings = [saving for saving in run.savings if saving.evaluator == evaluator]
        clauses = [_clause(saving) for saving in savings if saving.against != run.winner.name]
        day = " on a bad day (90th percentile)" if run.settings.objective == "p90" else ""
        sentences.append(
            f"{_PROCESSES.get(evaluator, f'Under {evaluator}')}, it takes "
            f"{_amount(savings[0].winner_time, savings[0].unit)}{day}. It {', and '.join(clauses)}."
        )
    for saving in run.savings:
        if worth := money(saving, run.settings):
            yearly = f", or {worth['per_year']:,.0f} a year" if "per_year" in worth else ""
            sentences.append(
                f"At {run.settings.cost_per_minute:,g} a minute, the timed gain against "
                f"{_opponent(saving)} is worth {worth['per_departure']:,.2f} a departure{yearly}."
            )
    return sentences + gate


def gate_sentence(gate: GateLimit) -> str:
    return (
        f"In the timed process the gate sets the time, and not the aisle: letting everyone "
        f"through takes {_amount(gate.gate_alone, 's')} of the {_amount(gate.time, 's')} on "
        f"average. A gate twice as fast would save {_amount(gate.saved, 's')} "
        f"± {1.96 * gate.saved_stderr:.1f} s."
    )


def _clause(saving: Saving) -> str:
    margin = saving.saved_high - saving.saved
    interval = f" ± {margin:.{1 if saving.unit == 's' else 2}f} {saving.unit}" if margin else ""
    return (
        f"{'loses' if saving.saved < 0 else 'saves'} {_amount(abs(saving.saved), saving.unit)}"
        f"{interval} ({abs(saving.share):.1%}) against {_opponent(saving)}"
    )


def _opponent(saving: Saving) -> str:
    return (
        "random boarding" if saving.against == "random" else f"the best baseline, {saving.against}"
    )


def _amount(time: float, unit: str) -> str:
    if unit != "s":
        return f"{time:.2f} {unit}"
    minutes, seconds = divmod(round(time), 60)
    return f"{minutes} min {seconds:02} s" if minutes else f"{time:.1f} s"
