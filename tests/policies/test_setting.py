import pytest
from pydantic import ValidationError

from optimizer.cli.options import flags_of
from policies.schema import Schema
from policies.setting import SHARE, setting


class Pets(Schema):
    with_pets: float = setting(
        0.1,
        "With pets",
        "The share who bring one.",
        unit=SHARE,
        ge=0,
        le=0.5,
        plausible=(0, 0.2, "how many bring a pet"),
    )


def test_one_declaration_gives_the_flag_the_schema_and_the_message():
    (option,) = flags_of(Pets)["with_pets"].__metadata__
    assert (option.default, option.metavar) == ("--with-pets", "SHARE")
    assert option.help == "The share who bring one. [default: 0.1]"
    assert option.parser("25%") == 0.25
    assert Pets.model_json_schema()["properties"]["with_pets"] == {
        "title": "With pets",
        "description": "The share who bring one.",
        "type": "number",
        "default": 0.1,
        "minimum": 0,
        "maximum": 0.5,
        "unit": "share",
        "plausible": [0, 0.2],
    }
    with pytest.raises(ValidationError, match=r"'With pets', give a share from 0 and up to 0\.5"):
        Pets(with_pets=0.6)


def test_a_new_setting_leaves_no_trace_where_it_is_not_used():
    assert (Pets().model_dump(), Pets(with_pets=0.2).model_dump()) == ({}, {"with_pets": 0.2})
