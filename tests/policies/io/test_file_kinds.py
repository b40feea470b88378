import pytest

from policies import InputError, flight_presets, load_cabin, load_flight, load_manifest, presets
from policies.io.gate_logs import read_gate_log

FILES = {
    "manifest": ("PNR,Name,SEAT\nQX7PNR,Zebedee,1A\n", "a manifest.*--manifest"),
    "log": ("Name,Scan time,Seat\nZebedee,07:30:00,1A\nZebedee,09:30:00,1A\n", "log.*calibrate"),
    "cabin": (presets()["a320"], "a cabin file.*--cabin"),
    "flight": (flight_presets()["typical"], "a flight file.*--flight"),
}
READERS = {
    "manifest": load_manifest,
    "log": lambda path: read_gate_log(path, None),
    "cabin": load_cabin,
    "flight": load_flight,
}


@pytest.mark.parametrize(
    ("kind", "reader"), [(kind, reader) for kind in FILES for reader in READERS if kind != reader]
)
@pytest.mark.filterwarnings("ignore::policies.InputWarning")
def test_a_file_given_to_the_wrong_flag_is_named_with_the_right_one(tmp_path, kind, reader):
    content, advice = FILES[kind]
    (tmp_path / "file.txt").write_text(content)
    with pytest.raises(InputError, match=advice) as refusal:
        READERS[reader](tmp_path / "file.txt")
    assert "Zebedee" not in str(refusal.value)
