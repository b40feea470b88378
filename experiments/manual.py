"""Putting measured tables and pictures into the docs, so that the two cannot drift apart."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
GREY = "#777777"


@dataclass(frozen=True)
class Manual:
    """A page marks the place of a table with `<!-- name -->` and `<!-- end -->`."""

    folder: Path

    def table(self, name: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [heading, ["---"] * len(heading), *rows]
        self.put(name, "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines))

    def put(self, name: str, text: str) -> None:
        print(text, flush=True)
        place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        pages = [page for page in self.folder.glob("*.md") if place.search(page.read_text("utf-8"))]
        if len(pages) != 1:
            raise SystemExit(f"{len(pages)} pages in {self.folder} have a place for '{name}'.")
        pages[0].write_text(place.sub(lambda _: text, pages[0].read_text("utf-8"), 1), "utf-8")

    @contextmanager
    def picture(self, name: str, size: tuple[float, float]) -> Iterator[Figure]:
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        (self.folder / "figures").mkdir(exist_ok=True)
        figure.savefig(
            self.folder / "figures" / f"{name}.png", dpi=100, metadata={"Software": None}
        )
