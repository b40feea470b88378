"""Finished trials, as an ordinary Optuna study in a journal file.

A trial is added in one line once it has finished, so none is ever left running.
"""

import os
from pathlib import Path
from typing import get_args

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial, TrialState

from optimizer.settings import Settings
from optimizer.storage.atomic import writing
from optimizer.study.records import Candidate, Proposal, Start, Trial
from optimizer.study.study import distributions, parameters, place_names
from policies.errors import InputError, reading
from policies.families import FAMILIES
from policies.schema import FORMAT_VERSION, without_version

STUDY_NAME = "boarding"


class _NoLock:
    """The folder's lock covers the journal. Optuna's own would outlive a killed run."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        return


class Journal:
    """Open it only while holding the folder."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._places = path, place_names(settings)
        groups = range(1, settings.free_groups + 1)
        self._space = distributions(tuple(FAMILIES), groups, get_args(Start), self._places)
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

    def trials(self) -> list[Trial]:
        """Those that succeeded. A failed one gets another chance."""
        stored = self._study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        return [self._trial(frozen) for frozen in stored if "proposal" in frozen.user_attrs]

    def add(self, trial: Trial) -> None:
        chosen = parameters(trial.proposal, self._places)
        frozen = optuna.create_trial(
            state=TrialState.COMPLETE if trial.candidates else TrialState.FAIL,
            value=trial.ratio if trial.candidates else None,
            params=chosen,
            distributions={name: self._space[name] for name in chosen},
            user_attrs={
                "proposal": trial.proposal.number,
                "policy": min(trial.candidates).policy if trial.candidates else "",
                "elite": trial.proposal.elite,
                "finds": [candidate._asdict() for candidate in trial.candidates],
                "faults": trial.faults,
                "exhaustive": trial.exhaustive,
            },
        )
        with writing(self._path):
            self._study.add_trial(frozen)

    def _trial(self, frozen: FrozenTrial) -> Trial:
        chosen, kept = frozen.params, frozen.user_attrs
        places = tuple(chosen[name] for name in self._places if name in chosen)
        start = chosen["family"], chosen["groups"], chosen["start"], places, kept["elite"]
        candidates = tuple(Candidate(**candidate) for candidate in kept["finds"])
        return Trial(
            Proposal(kept["proposal"], *start),
            candidates,
            tuple(kept["faults"]),
            kept["exhaustive"],
        )


def _drop_torn_line(path: Path) -> None:
    if path.exists():
        content = path.read_bytes()
        if not content.endswith(b"\n"):
            os.truncate(path, content.rfind(b"\n") + 1)
