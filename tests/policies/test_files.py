import json

import openpyxl
import pytest

from policies import Cabin, InputError, Queue, load_cabin, load_delays, load_policy, load_queue
from policies.text_files import MAX_FILE_BYTES

CABIN = Cabin.of("2x2-2")
MAP = "row,A,B,C,D\n1,2,3,3,2\n2,1,3,3,1\n"
QUEUE = "seat,clear_s\n2A,12.5\n1D,8\n"
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "legacy title": lambda text: ("Café à bord\n\n" + text).encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaces": lambda text: text.replace(",", "   ").encode(),
    "other case": lambda text: text.swapcase().encode(),
    "padding": lambda text: text.replace(",", " , ").replace("\n", " \r\n").encode(),
    "remarks": lambda text: (text.replace("\n", ",remarks\n", 2) + "# checked\n").encode(),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("way", SAVED)
def test_tables_read_the_same_however_they_were_saved(saved, way):
    assert str(load_policy(saved(SAVED[way](MAP)), CABIN)) == "window 2 > window 1 > aisle"
    assert load_queue(saved(SAVED[way](QUEUE)), CABIN) == Queue(
        seats=("2A", "1D"), clear_s=(12.5, 8)
    )


def test_a_workbook_may_have_a_title_an_aisle_column_and_float_groups(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Our plan"], [], ["Row", "A", "B", None, "C", "D"], [1, 2.0, 3, None, 3, "2.0"]):
        book.active.append(row)
    book.active.append([2, 1, 3, None, 3, 1])
    book.save(tmp_path / "map.xlsx")
    assert str(load_policy(tmp_path / "map.xlsx", CABIN)) == "window 2 > window 1 > aisle"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MAP.replace("1,2,3", "1,2.5,3"), "line 2: '2.5' is not a whole number"),
        (MAP + "2,1,1,1,1\n", "line 4: Row 2 is listed twice"),
        (MAP.replace("1,2,3", "1,,3"), "1A are in no group"),
        (MAP.replace("3", "4"), "No seat is in group 3"),
        ("", "No line is a header"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_a_faulty_seat_map_names_the_line_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_policy(saved(content), CABIN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (QUEUE + "2A,3\n", "line 4: Seat 2A is on line 2 too"),
        (QUEUE + "9A,3\n", "line 4: The cabin has no seat 9A"),
        (QUEUE + "1A,-3\n", "line 4: clear_s cannot be -3"),
        (QUEUE + "#REF!,3\n", "line 4: '#REF!' is not a seat"),
        (QUEUE + "#N/A,3\n", "line 4: '#N/A' is not a seat"),
        (QUEUE + "1A,\n", "line 4: clear_s is empty"),
        (QUEUE + '1A,"1,234"\n', "line 4: '1,234' could be thousands"),
        (QUEUE.replace("clear_s", "claer_s"), "Did you mean 'clear_s'"),
    ],
)
def test_a_faulty_queue_names_the_line_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_queue(saved(content), CABIN)


def test_an_oversized_file_is_refused(saved):
    with pytest.raises(InputError, match="larger than 20 MB"):
        load_queue(saved(b"x" * (MAX_FILE_BYTES + 1)), CABIN)


def test_a_cabin_reads_the_same_from_toml_and_json(saved):
    toml = 'Doors = "Both"\n[[sections]]\nrows = "1-4"\nlayout = "ab-cd"\npitch = 30,5\n'
    content = {"doors": "both", "sections": [{"rows": "1-4", "layout": "2-2", "pitch": 30.5}]}
    from_json = load_cabin(saved(json.dumps(content), "cabin.json"))
    assert load_cabin(saved(toml.encode("utf-16"), "cabin.toml")) == from_json


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("stov_s = 10", "Did you mean 'stow_s'"),
        ("stow_s = -1", "stow_s cannot be -1"),
        ("stow_s = ", "not valid TOML"),
        ("format_version = 2", "format version 2"),
    ],
)
def test_a_faulty_delays_file_names_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_delays(saved(content, "delays.toml"))
