"""Policies as JSON, and policies from whatever a user may name."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import Field

from policies.blocks import EqualBlocks
from policies.cabin import Cabin
from policies.errors import InputError, reading
from policies.flight.passengers import Passengers
from policies.io.documents import read_document
from policies.io.file_kinds import POLICY, POLICY_TABLE, expecting
from policies.io.policy_tables import read_policy_table
from policies.io.scenario_files import names_a_file
from policies.notation.parsing import parse_policy, policy_from_calls
from policies.policy import Delay, Policy
from policies.schema import Schema, versioned_json


class _StoredGroup(Schema):
    seats: str
    delay: Delay | None = None


class _StoredPolicy(Schema):
    cabin: Cabin | None = None
    groups: tuple[_StoredGroup, ...] = Field(min_length=1)
    equal_blocks: EqualBlocks | None = None
    classes: tuple[str, ...] = ()
    assigned: bool = False


def policy_json(policy: Policy) -> str:
    """The policy and its cabin as JSON text, which `load_policy` reads back.

    Args:
        policy: Any policy.
    """
    groups = zip(policy.calls, policy.delays, strict=True)
    stored = _StoredPolicy(
        cabin=policy.cabin,
        groups=tuple(_StoredGroup(seats=seats, delay=delay) for seats, delay in groups),
        equal_blocks=policy.equal_blocks,
        classes=policy.classes,
        assigned=policy.assigned,
    )
    return versioned_json(stored.model_dump(mode="json", exclude_defaults=True))


def load_policy(
    source: str | Path,
    cabin: Cabin | None = None,
    passengers: Passengers | None = None,
    columns: Mapping[str, str] | None = None,
) -> Policy:
    """A policy from text or from a file.

    Args:
        source: Notation, a name, a JSON file, or a table as CSV, text or xlsx.
        cabin: Without it, a JSON file brings its own, and anything else is read on `30x3-3`.
        passengers: Those whose classes it may name. A file may bring its own classes.
        columns: A table's headings, where they are not the usual ones, for `seat`, `row`,
            `letter`, `group` or `class`.

    Raises:
        InputError: It cannot be read, or does not give each seat of the cabin one group.
    """
    if columns and not names_a_table(source):
        raise InputError(f"'{str(source)[:60]}' is not a table, so it has no columns to name.")
    if not names_a_file(source):
        return parse_policy(str(source), cabin or Cabin.of("30x3-3"), passengers)
    path = Path(source)
    with reading(path), expecting(POLICY_TABLE if names_a_table(path) else POLICY, path):
        if not names_a_table(path):
            return _read_json(path, cabin, passengers or Passengers())
        return read_policy_table(path, cabin or Cabin.of("30x3-3"), columns)


def names_a_table(source: str | Path) -> bool:
    return names_a_file(source) and Path(source).suffix.lower() not in (".json", ".toml")


def _read_json(path: Path, cabin: Cabin | None, passengers: Passengers) -> Policy:
    stored = _StoredPolicy.model_validate(read_document(path))
    cabin = cabin or stored.cabin or Cabin.of("30x3-3")
    if stored.cabin and _seating(stored.cabin) != _seating(cabin):
        raise InputError(
            f"It is a policy for cabin {stored.cabin}, whose seats differ from those of {cabin}. "
            "Leave the cabin out, or name that one."
        )
    calls = [group.seats for group in stored.groups]
    classes = [name.lower() for name in stored.classes] or passengers.called_classes
    policy = policy_from_calls(cabin, calls, [group.delay for group in stored.groups], classes)
    equal_blocks = stored.equal_blocks if cabin.is_plain else None
    return policy.replace(equal_blocks=equal_blocks, assigned=stored.assigned)


def _seating(cabin: Cabin) -> tuple[object, ...]:
    seats = cabin.seats
    columns = (seats.numbers[seats.row], seats.letter, seats.side, seats.kind)
    return seats.letters, *(column.tobytes() for column in columns)
