"""What requests hold, and reading it without ever looking at the disk."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Base64Bytes, BaseModel, Field

from optimizer.service import limits
from policies import InputError, Scenario
from policies.confinement import confined
from policies.errors import collecting_notes, reading
from policies.io.documents import unique_keys
from policies.policy import Delay
from policies.schema import Schema

Notation = Annotated[str, Field(max_length=limits.POLICY_LETTERS)]
_Body = TypeVar("_Body", bound=BaseModel)


class EvaluateBody(Schema):
    """The arguments of `evaluate`. Policies are notation or names."""

    policies: list[Notation] = Field(min_length=1, max_length=limits.POLICIES)
    scenario: Scenario = Scenario()
    evaluators: list[str] | None = Field(default=None, max_length=limits.POLICIES)
    replications: int | None = None
    seed: int = 0


class Painted(Schema):
    """A number for each class and seat; the lowest boards first. `delays` go by those."""

    groups: list[Annotated[int, Field(ge=1, le=100_000)]] = Field(min_length=1)
    delays: dict[int, Delay] = Field(default_factory=dict)


class DrawBody(Schema):
    """A scenario, and a policy to show on its cabin."""

    scenario: Scenario = Scenario()
    policy: Notation = "random"


class ScoreBody(Schema):
    """A policy, typed or else painted, to set against the current one in the timed process."""

    scenario: Scenario = Scenario()
    policy: Notation = "random"
    painted: Painted | None = None
    current: Notation = "random"
    rough: bool = False


class UploadBody(Schema):
    """A file's bytes. Its name only tells its format. A policy is read for the scenario."""

    kind: Literal["cabin", "flight", "policy"]
    name: str = Field(min_length=1, max_length=200)
    content: Base64Bytes
    scenario: Scenario = Scenario()

    @property
    def path(self) -> Path:
        """With an ending, or it might be taken for the name of a preset."""
        path = Path(self.name)
        return path if path.suffix else Path(f"{self.name}.txt")


@contextmanager
def reading_a_request(files: Mapping[str, bytes] | None = None) -> Iterator[list[str]]:
    """It gives the notes that the command line would print."""
    with confined(files or {}, limits.SEATS), collecting_notes() as notes, reading():
        yield notes


def parsed(kind: type[_Body], body: bytes) -> _Body:
    """The scenario is read alone, so that its faults are worded as on the command line."""
    try:
        content: Any = json.loads(body, object_pairs_hook=unique_keys)
        json.dumps(content, ensure_ascii=False).encode()  # half a surrogate pair is no text
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The request is not valid JSON: {error}. Correct that place.") from None
    if isinstance(content, dict) and isinstance(content.get("scenario"), dict):
        content["scenario"] = Scenario.model_validate(content["scenario"])
    return kind.model_validate(content)
