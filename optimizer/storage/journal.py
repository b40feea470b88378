"""Finished trials, as an ordinary Optuna study in a journal file.

A trial is added in one line once it has finished, so none is ever left running.
"""

import os
from pathlib import Path
from typing import Any, get_args

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial, TrialState

from optimizer.settings import Settings
from optimizer.storage.atomic import writing
from optimizer.study.records import Candidate, Proposal, Start, Trial
from optimizer.study.sampling import STUDY_NAME, place_names
from policies.errors import InputError, reading
from policies.families import FAMILIES
from policies.notation.parsing import parse_policy
from policies.schema import FORMAT_VERSION, without_version


class _NoLock:
    """The folder's lock covers the journal. Optuna's own would outlive a killed run."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        return


class Journal:
    """Open it only while holding the folder."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._settings = path, settings
        with writing(path), reading(path):
            _drop_torn_line(path)
            try:
                backend = JournalFileBackend(str(path), _NoLock())  # type: ignore[arg-type]
                storage = JournalStorage(backend)
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    "It is damaged. Restore it, or delete it to search anew."
                ) from None
            if optuna.get_all_study_names(storage):
                self._study = optuna.load_study(study_name=STUDY_NAME, storage=storage)
            else:
                self._study = optuna.create_study(study_name=STUDY_NAME, storage=storage)
            if "format_version" not in self._study.user_attrs:
                self._study.set_user_attr("format_version", FORMAT_VERSION)
            without_version(self._study.user_attrs)
        self._places = place_names(settings.free_groups)
        self._space: dict[str, BaseDistribution] = {
            "family": CategoricalDistribution(tuple(FAMILIES)),
            "groups": IntDistribution(1, settings.free_groups),
            "start": CategoricalDistribution(get_args(Start)),
            **{name: FloatDistribution(0, 1) for name in self._places},
        }
        # In Optuna a name keeps its choices, and an older study may know fewer families.
        for first in self._study.get_trials(deepcopy=False)[:1]:
            self._space["family"] = first.distributions.get("family", self._space["family"])

    def trials(self) -> list[Trial]:
        """Those that succeeded. A failed one gets another chance."""
        stored = self._study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        return [self._trial(frozen) for frozen in stored if "proposal" in frozen.user_attrs]

    def add(self, trial: Trial) -> None:
        proposal = trial.proposal
        chosen: dict[str, Any] = {"groups": proposal.groups, "start": proposal.start}
        chosen |= dict(zip(self._places, proposal.places, strict=False))
        if proposal.family in getattr(self._space["family"], "choices", ()):
            chosen = {"family": proposal.family, **chosen}
        frozen = optuna.create_trial(
            state=TrialState.COMPLETE if trial.candidates else TrialState.FAIL,
            value=trial.ratio if trial.candidates else None,
            params=chosen,
            distributions={name: self._space[name] for name in chosen},
            intermediate_values={} if trial.first_ratio is None else {0: trial.first_ratio},
            user_attrs={
                "proposal": proposal.number,
                "policy": min(trial.candidates).policy if trial.candidates else "",
                "elite": proposal.elite,
                "finds": [candidate._asdict() for candidate in trial.candidates],
                "faults": trial.faults,
                "exhaustive": trial.exhaustive,
                "family": proposal.family,
                "parts": proposal.parts,
                "effort": proposal.effort,
                "origin": proposal.origin,
                "stopped": trial.stopped,
                "boardings": trial.boardings,
            },
        )
        with writing(self._path):
            self._study.add_trial(frozen)

    def _trial(self, frozen: FrozenTrial) -> Trial:
        """Release 0.2.0 stored fewer attributes. The others have the values that they had then."""
        chosen, kept = frozen.params, frozen.user_attrs
        proposal = Proposal(
            number=kept["proposal"],
            family=kept.get("family") or chosen["family"],
            groups=chosen["groups"],
            start=chosen["start"],
            places=tuple(chosen[name] for name in self._places if name in chosen),
            elite=kept["elite"],
            **{name: kept[name] for name in ("parts", "effort", "origin") if name in kept},
        )
        return Trial(
            proposal=proposal,
            candidates=tuple(map(self._candidate, kept["finds"])),
            faults=tuple(kept["faults"]),
            exhaustive=kept["exhaustive"],
            first_ratio=frozen.intermediate_values.get(0),
            **{name: kept[name] for name in ("stopped", "boardings") if name in kept},
        )

    def _candidate(self, kept: dict[str, Any]) -> Candidate:
        if "parts" in kept:
            return Candidate(**kept)
        policy = parse_policy(kept["policy"], self._settings.scenario.cabin)
        return Candidate(
            kept["ratio"], str(policy), policy.family, policy.group_count, policy.parts
        )


def _drop_torn_line(path: Path) -> None:
    if path.exists():
        content = path.read_bytes()
        if not content.endswith(b"\n"):
            os.truncate(path, content.rfind(b"\n") + 1)
