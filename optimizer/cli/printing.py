"""Results on stdout."""

import json
from collections.abc import Iterable, Sequence
from textwrap import fill, shorten
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from optimizer import wording
from optimizer.cli.seat_map import print_seat_map
from optimizer.evaluation_json import EvaluationRecord, record_of
from optimizer.ranking.gate import gate_limit
from optimizer.results import Entry, Run
from optimizer.wording import duration, gate_sentence
from policies import Scenario

if TYPE_CHECKING:
    from evaluators import Boarding, Evaluation, Sampling
    from optimizer.assignment.result import Assignment
    from optimizer.calibration.result import Calibration

_POLICY_WIDTH = 46  # keeps a line of the board within 110 columns
_UNWRAPPED = 10_000  # columns: a line of a table stays one line, for those who pipe it


def run(result: Run) -> None:
    winner = result.winner
    advised = result.recommended
    board = result.leaderboard
    _paragraphs([str(result.settings.scenario)])
    if result.partial:
        print(f"PARTIAL: interrupted after {result.trials_done} trials.\n")
    print(f"{wording.advice(result)}: {advised.policy}\n")
    print_seat_map(advised.policy)
    for group, phrases in enumerate(advised.policy.calls_in_words, 1):
        print(
            fill("; ".join(phrases), 100, initial_indent=f"{group:>3}  ", subsequent_indent=" " * 5)
        )
    print()
    _paragraphs(wording.recommendation(result))
    fastest = [] if winner is advised else [f"The fastest policy: {winner.policy}"]
    _paragraphs([*fastest, wording.further_rules(result), *wording.answer(result)])
    firsts = {entry.family: entry for entry in reversed(board)}.values()
    shown = [e for e in board if e.name or e in (*firsts, *result.frontier, advised)]
    heading = ["rank", "time", "±95%", "ratio", "timed", "groups", "parts", "family", "policy"]
    _table(heading, map(_line, shown))
    if any(entry.tied_with_best for entry in shown[1:]):
        print("= tied with the best")
    print()
    ranks = list(dict.fromkeys(row.rank for row in result.stress))
    cases: dict[str, list[str]] = {}
    for row in result.stress:
        cases.setdefault(row.case, [row.case]).append(f"{row.ratio:.3f}")
    _table(["ratio with", *(wording.label(board[r - 1], result) for r in ranks)], cases.values())
    for note in result.notes:
        print(f"Note: {note}")
    print(f"\nLeaderboard: {result.folder / 'leaderboard.csv'}")
    print(f"Report:      {result.folder / 'report.html'}")


def _paragraphs(sentences: Iterable[str]) -> None:
    print(
        "\n".join(fill(sentence, 100, break_on_hyphens=False) for sentence in sentences), end="\n\n"
    )


def sweep(runs: list[Run]) -> None:
    lines = []
    for each in runs:
        settings = each.settings
        label = "partial: " if each.partial else ""
        _, time, _, ratio, timed, _, _, family, policy = _line(each.winner)
        searched = (
            str(settings.scenario.cabin),
            wording.flights(settings.scenario).removesuffix(" flight"),
            f"{settings.scenario.k:.4g}",
            f"{settings.max_groups}, {settings.max_parts} parts"
            if settings.max_parts
            else str(settings.max_groups),
        )
        lines.append([*searched, time, ratio, timed, family, label + policy])
    if runs:
        _table(
            ["cabin", "flight", "k", "limit", "time", "ratio", "timed", "family", "winner"], lines
        )
        print(f"\nTable:  {runs[0].folder.parent / 'sweep.csv'}")
        print(f"Report: {runs[0].folder.parent / 'report.html'}")


def assignment(result: "Assignment") -> None:
    from optimizer.assignment.wording import summary

    _paragraphs(summary(result))
    print(f"Groups: {result.file}\nPage:   {result.page}")


def calibration(result: "Calibration") -> None:
    from optimizer.calibration.comparison import cells
    from optimizer.calibration.departures import in_words
    from optimizer.calibration.findings import MEANINGS
    from optimizer.calibration.flight_file import figure

    print(result.flight.description)
    for phrase in in_words(result.left_out):
        print(fill(f"Left out: {phrase}.", 100, subsequent_indent="  "))
    _paragraphs(result.found)
    lines = [
        [name, figure(name, value), f"{figure(name, low)} to {figure(name, high)}", MEANINGS[name]]
        for name, (value, low, high) in result.fitted.items()
    ]
    lines += [
        [name, figure(name, own), "kept", MEANINGS[name]] for name, own in result.kept.items()
    ]
    _table(["", "value", "95% interval", ""], lines)
    print()
    compared = ([line.what, *cells(line)] for line in result.comparison)
    _table(["", "the log", "the fitted flight", "without its manifest"], compared)
    _paragraphs(result.differences)
    if result.errors:
        errors = [[how, f"{error:.0f} s"] for how, error in result.errors.items()]
        _table(["All seated, on flights held out of the fit, by", "mean error"], errors)
        print()
    _paragraphs(result.verdict)
    print("What the log cannot tell:")
    for sentence in result.limits:
        print(
            fill(sentence, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        )
    print(f"\nFlight: {result.file}, with its flights in {result.manifest_file}")
    if result.cabin_file:
        print(f"Cabin:  {result.cabin_file}; check its guesses")
    print(f"Page:   {result.page}\nNext:   {result.command}")


def evaluations(
    results: list["Evaluation"], scenario: Scenario, sampling: "Sampling", as_json: bool
) -> None:
    if as_json:
        print(json.dumps([dict(record_of(result, scenario)) for result in results], indent=2))
        return
    print(scenario)
    for policy in dict.fromkeys(result.policy for result in results):
        print(f"\n{policy}")
        own = {r.evaluator: r for r in results if r.policy == policy}
        heading = ["evaluator", "time", "stderr", "p90", "ratio", "T", "a passenger", ""]
        _table(heading, (_evaluation_line(record_of(r, scenario)) for r in own.values()))
        for found in filter(None, (r.estimate for r in reversed(own.values()))):
            if found.bags_checked is not None and found.bags_displaced is not None:
                print(fill(wording.bags(found.bags_checked, found.bags_displaced), 100))
                break
        if "timed" in own and (
            gate := gate_limit(policy, scenario, sampling, own["timed"].estimate)
        ):
            print(fill(gate_sentence(gate), 100))
    for sentence in wording.assumptions(scenario):
        print("\n" + fill(sentence, 100))


def boarding(result: "Boarding", scenario: Scenario, as_json: bool) -> None:
    chain = [
        {
            "place": place + 1,
            "seat": scenario.cabin.seats.name(int(result.queue[place])),
            "delay": float(result.delay[place]),
            "seated": round(float(result.seated[place]), 9),
        }
        for place in result.critical_path
    ]
    bags = {}
    if result.checked is not None and result.displaced is not None:
        bags = {
            "bags_checked": int(result.checked.sum()),
            "bags_displaced": int(result.displaced.sum()),
        }
    if as_json:
        summary = {"time": round(result.time, 9), "unit": result.unit, "k": scenario.k}
        if result.unit == "s":
            summary["passenger_s"] = round(result.passenger_time, 9)
        print(
            json.dumps(
                summary | bags | {"passengers": len(result.queue), "critical_path": chain}, indent=2
            )
        )
        return
    seconds = f" ({result.time:.1f} s)" if result.unit == "s" else ""
    print(f"{scenario.cabin}, {len(result.queue):,} passengers, {scenario.congestion}")
    print(f"Boarding time: {duration(result.time, result.unit)}{seconds}")
    print(f"From the gate to the seat, on average: {duration(result.passenger_time, result.unit)}")
    if bags:
        print("Bags checked at the gate: {}; put into another bin: {}".format(*bags.values()))
        scenario = scenario.model_copy(update={"passengers": scenario.passengers.replace(bags=[1])})
    for sentence in wording.assumptions(scenario):
        print(fill(sentence, 100))
    print("\nThe chain that set it; each held up the next:")
    lines = [
        [f"{value:.7g}" if isinstance(value, float) else str(value) for value in link.values()]
        for link in chain
    ]
    _table(["place", "seat", f"delay ({result.unit})", f"seated ({result.unit})"], lines)


def _evaluation_line(record: EvaluationRecord) -> list[str]:
    unit = record.unit
    return [
        record.evaluator,
        "-" if record.time is None else duration(record.time, unit),
        f"{record.stderr:.2g} {unit}" if record.stderr else "",
        duration(record.quantiles["p90"], unit) if record.quantiles else "",
        *("" if figure is None else f"{figure:.4f}" for figure in (record.ratio, record.T)),
        "" if record.passenger_s is None else duration(record.passenger_s, "s"),
        record.reason or "",
    ]


def _line(entry: Entry) -> list[str]:
    timed = entry.ratios.get("timed")
    return [
        f"{entry.rank}=" if entry.tied_with_best and entry.rank > 1 else str(entry.rank),
        duration(entry.time, entry.unit),
        f"{entry.ci_high - entry.time:.2g}{' s' if entry.unit == 's' else ''}",
        f"{entry.ratio:.4f}",
        f"{timed:.3f}" if timed else "",
        str(entry.groups),
        str(entry.parts),
        entry.family,
        (
            f"{entry.name} (baseline)"
            if entry.source == "baseline"
            else shorten(str(entry.policy), _POLICY_WIDTH, placeholder=" ...")
        )
        + (" (exhaustive)" if entry.exhaustive else "")
        + (" (current)" if entry.source == "current" else ""),
    ]


def _table(heading: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    table = Table(*heading, box=None, pad_edge=False)
    for line in lines:
        table.add_row(*line)
    console = Console(width=_UNWRAPPED, color_system=None, markup=False, emoji=False)
    with console.capture() as drawn:
        console.print(table)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))
