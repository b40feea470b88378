"""`python -m experiments`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option, Typer

from experiments import (
    api_reference,
    best_policies,
    calibration,
    model_pictures,
    orders,
    screenshots,
    settings_tables,
    tutorial,
    validation,
)
from experiments.benchmarks import (
    assigning,
    driver,
    kernels,
    main_job,
    samplers,
    search_quality,
    service,
)
from experiments.manual import Manual
from experiments.paper import figures, limits, table_1

app = Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
Docs = Annotated[Path, Option(help="The folder of the pages whose figures are rewritten.")]
_DOCS = Path(__file__).parent.parent / "docs"
_BENCHMARKS = {
    "kernels": kernels.write,
    "manifests": kernels.write_manifests,
    "bins-and-buses": kernels.write_bins_and_buses,
    "main-job": main_job.write,
    "assign": assigning.write,
    "driver": driver.write,
    "search": search_quality.write_gaps,
    "service": service.write,
    "samplers": samplers.write,
    "max-parts": search_quality.write_max_parts,
}


@app.command()
def paper(docs: Docs = _DOCS) -> None:
    """The paper's table, figures and limits."""
    for part in (table_1, figures, limits):
        part.write(Manual(docs))


@app.command()
def best(docs: Docs = _DOCS, out: Path = Path("results/best-policies")) -> None:
    """The best policy for k = 1 to 6 and 2 to 8 groups. It resumes the sweep in --out."""
    best_policies.write(Manual(docs), out)


@app.command()
def api(docs: Docs = _DOCS) -> None:
    """The API reference and the tables of settings, from the docstrings and the declarations."""
    api_reference.write(Manual(docs))
    settings_tables.write(Manual(docs))


@app.command()
def picture(docs: Docs = _DOCS) -> None:
    """The service's page and the report, as a browser shows them."""
    screenshots.write(Manual(docs))


@app.command("model")
def explain(docs: Docs = _DOCS) -> None:
    """The pictures of the page on the model."""
    model_pictures.write(Manual(docs))


@app.command("tutorial")
def follow(docs: Docs = _DOCS) -> None:
    """Run the tutorial's commands, and put what they print under them."""
    tutorial.write(Manual(docs))


@app.command("validation")
def validate(docs: Docs = _DOCS) -> None:
    """The timed process beside published measurements."""
    validation.write(Manual(docs))
    validation.write_k_steps(Manual(docs))


@app.command("calibration")
def calibrate(docs: Docs = _DOCS) -> None:
    """The made-up log of the manual, what is recovered from others, and how soon."""
    calibration.write_example(Manual(docs))
    calibration.write_unaided(Manual(docs))
    calibration.write_recovery(Manual(docs))
    calibration.write_times(Manual(docs))


@app.command("orders")
def sequences(
    instances: Annotated[Path, Argument(exists=True, help="The public instances, as JSON lines.")],
    docs: Docs = _DOCS,
) -> None:
    """assign --sequence beside the published orders."""
    orders.write(Manual(docs), instances)


@app.command()
def benchmarks(
    docs: Docs = _DOCS,
    only: Annotated[str | None, Option(help=f"One of {', '.join(_BENCHMARKS)}.")] = None,
    best_known: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Speed, memory, and how near the search comes to the best policies known."""
    if only not in (None, *_BENCHMARKS):
        raise BadParameter(f"Give one of {', '.join(_BENCHMARKS)}.", param_hint="--only")
    if best_known:
        print("--best-known is not read: the best ratios known are in benchmarks/cases.py.")
    for name, write in _BENCHMARKS.items():
        if only in (None, name):
            write(Manual(docs))


if __name__ == "__main__":
    app(prog_name="python -m experiments")
