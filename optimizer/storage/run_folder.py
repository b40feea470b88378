"""A run as files, and back."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from optimizer.results import Entry, Improvement, Row, Run, Saving, Stress
from optimizer.settings import Settings
from optimizer.storage.atomic import replace_all
from optimizer.storage.manifest import RunManifest, refuse_differences, refuse_strangers
from optimizer.storage.sheets import csv_text, read_csv
from optimizer.wording import MONEY, money
from policies import Flight, InputError, policy_json, seat_list_csv, seat_map_csv
from policies.errors import reading
from policies.families import FAMILIES
from policies.notation.parsing import parse_policy
from policies.schema import Schema, versioned_json

JOURNAL, LEADERBOARD, REPORT = "study.journal", "leaderboard.csv", "report.html"
GATE_CARD, SEAT_LIST, _RECOMMENDATION = "gate-card.html", "seat-groups.csv", "recommendation.csv"
CABIN, DELAYS, FLIGHT = "cabin.json", "delays.json", "flight.json"
_SAVINGS, _STRESS, _PROGRESS = "savings.csv", "stress.csv", "progress.csv"
_OURS = (
    *(JOURNAL, LEADERBOARD, REPORT, GATE_CARD, SEAT_LIST, CABIN, DELAYS, FLIGHT),
    *(_SAVINGS, _RECOMMENDATION, _STRESS, _PROGRESS, "policies"),
)
_POLICY_FILE = re.compile(rf"({'|'.join(FAMILIES)})-[0-9a-f]{{10}}\.(json|csv)")
_FIRST = "rank policy family groups source time ci_low ci_high ratio tied_with_best"
_LAST = "k file name unit ratio_low ratio_high exhaustive parts partial"
_Row = TypeVar("_Row", bound=Row)


def admit(folder: Path, settings: Settings, resume: bool) -> RunManifest | None:
    """What the folder holds, if these settings may go on with it. The very same run always may."""
    stored = RunManifest.read(folder)
    if stored is None:
        refuse_strangers(folder, _OURS)
        return None
    refuse_differences(folder, settings.differences(stored.settings), resume)
    if not resume and (settings != stored.settings or settings.time_limit):
        raise InputError(
            f"{folder} holds an earlier run of this search. "
            "Add --resume to go on with it, or choose another --out."
        )
    return stored


def run_files(run: Run) -> dict[str, str]:
    """The leaderboard comes after the files that it names, and the manifest last."""
    files, scenario = {}, run.settings.scenario
    for entry in run.leaderboard:
        files[entry.file] = policy_json(entry.policy)
        files[entry.file.removesuffix(".json") + ".csv"] = seat_map_csv(entry.policy)
    manifest = RunManifest(
        status="partial" if run.partial else "complete",
        seed=run.settings.seed,
        trials_done=run.trials_done,
        settings=run.settings,
        evaluators=list(run.winner.ratios),
        notes=run.notes,
        gate=run.gate,
    )
    files |= {
        CABIN: _json(scenario.cabin),
        DELAYS: _json(scenario.delays),
        FLIGHT: _json(
            scenario.flight or Flight(**dict(scenario.passengers), delays=scenario.delays)
        ),
        _SAVINGS: _savings_csv(run.savings, run.settings),
        _RECOMMENDATION: _savings_csv(run.recommendation, run.settings),
        _STRESS: csv_text(Stress.model_fields, map(dict, run.stress)),
        _PROGRESS: csv_text(Improvement.model_fields, map(dict, run.progress)),
        SEAT_LIST: seat_list_csv(run.recommended.policy),
        LEADERBOARD: csv_text(board_columns(run), [board_line(run, e) for e in run.leaderboard]),
    }
    return files | manifest.file()


def write_files(folder: Path, files: dict[str, str]) -> None:
    replace_all(folder, files)
    for path in (folder / "policies").iterdir():  # those of an earlier leaderboard
        if _POLICY_FILE.fullmatch(path.name) and f"policies/{path.name}" not in files:
            with suppress(OSError):
                path.unlink()


def load_run(folder: str | Path) -> Run:
    """The results in a run folder, of this release or an earlier one.

    Args:
        folder: Its path.

    Raises:
        InputError: It is no run folder, has no leaderboard yet, is damaged, or is too new.
    """
    folder = Path(folder).expanduser().resolve()
    manifest = RunManifest.read(folder)
    if manifest is None:
        raise InputError(f"{folder} is not a run folder: it has no run.json. Check the path.")
    if manifest.status == "running" and not (folder / LEADERBOARD).exists():
        raise InputError(f"The run in {folder} has no leaderboard yet. Finish it with --resume.")
    lines, board, scenario = read_csv(folder / LEADERBOARD), [], manifest.settings.scenario
    with reading(folder / LEADERBOARD):
        for line in lines:
            policy = parse_policy(line.get("policy") or "", scenario.cabin, scenario.passengers)
            ratios = {name: line.get(_ratio_column(name)) or None for name in manifest.evaluators}
            board.append(Entry.model_validate(line | {"policy": policy, "ratios": ratios}))
        if not any(entry.name == "random" for entry in board):
            raise InputError("Lines are missing. Delete it, and write it again with --resume.")
    return Run(
        folder=folder,
        settings=manifest.settings,
        leaderboard=sorted(board, key=lambda entry: entry.rank),
        savings=_rows(folder / _SAVINGS, Saving),
        stress=_rows(folder / _STRESS, Stress),
        progress=_rows(folder / _PROGRESS, Improvement),
        trials_done=manifest.trials_done,
        partial=manifest.status != "complete",
        notes=manifest.notes,
        gate=manifest.gate,
        recommendation=_rows(advised, Saving)
        if (advised := folder / _RECOMMENDATION).exists()
        else [],
    )


def board_columns(run: Run) -> list[str]:
    return [*_FIRST.split(), *map(_ratio_column, run.winner.ratios), *_LAST.split()]


def board_line(run: Run, entry: Entry) -> dict[str, object]:
    ratios = {_ratio_column(name): ratio for name, ratio in entry.ratios.items()}
    others = {
        "policy": str(entry.policy),
        "parts": entry.parts,
        "k": run.settings.scenario.k,
        "partial": run.partial,
    }
    return dict(entry) | ratios | others


def _savings_csv(savings: list[Saving], settings: Settings) -> str:
    columns = [name for name in Saving.model_fields if name != "rank"]
    lines = [dict(saving) | money(saving, settings) for saving in savings]
    return csv_text([*columns, *MONEY, "rank"], lines)


def _ratio_column(evaluator: str) -> str:
    return f"{evaluator.replace('-', '_')}_ratio"


def _rows(path: Path, kind: type[_Row]) -> list[_Row]:
    lines = read_csv(path)
    with reading(path):
        return [kind.model_validate(line) for line in lines]


def _json(schema: Schema) -> str:
    return versioned_json(schema.model_dump(mode="json", exclude_none=True))
