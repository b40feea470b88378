import pytest

from experiments import tutorial, validation
from experiments.manual import Manual
from experiments.paper import table_1
from tests.programs import ROOT


@pytest.mark.parametrize(
    ("part", "page"),
    [(table_1, "paper.md"), (validation, "validation.md"), (tutorial, "tutorial.md")],
)
def test_the_docs_hold_the_tables_that_the_experiments_give(tmp_path, part, page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    (tmp_path / page).write_text(
        text.replace("| 1 | `F(1)`", "stale")
        .replace("Fitted to", "stale")
        .replace("| 46 |", "stale"),
        "utf-8",
    )
    part.write(Manual(tmp_path))
    assert (tmp_path / page).read_text("utf-8") == text


def test_a_table_replaces_only_its_own_place(tmp_path):
    (tmp_path / "page.md").write_text("<!-- a -->\n<!-- end -->\n<!-- b -->\nold\n<!-- end -->\n")
    Manual(tmp_path).table("a", ["x"], [[1]])
    expected = "<!-- a -->\n| x |\n| --- |\n| 1 |\n<!-- end -->\n<!-- b -->\nold\n<!-- end -->\n"
    assert (tmp_path / "page.md").read_text() == expected
