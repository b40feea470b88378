"""The routes. They only parse, call and answer."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from evaluators import evaluate
from evaluators.evaluation import policies_in
from optimizer import advice, wording
from optimizer.api.loading import load_run
from optimizer.evaluation_json import EvaluationRecord, record_of
from optimizer.report.command import repeating_command
from optimizer.service import editing, limits
from optimizer.service.assets import ASSETS, MEDIA_TYPES
from optimizer.service.bodies import (
    DrawBody,
    EvaluateBody,
    ScoreBody,
    UploadBody,
    parsed,
    reading_a_request,
)
from optimizer.service.guard import REPORT_POLICY
from optimizer.service.searches import Searches, SearchState, Unknown
from optimizer.settings import Settings

BODIES = EvaluateBody, Settings  # of the routes that are published
router = APIRouter()
_FOR_THE_PAGE: dict[str, Any] = {"include_in_schema": False}  # they change with it


def _posted(path: str, body: type[BaseModel], **options: Any) -> Callable[..., Any]:
    """FastAPI only documents the body. The handler reads it, confined and off the event loop."""
    schema = {"$ref": f"#/components/schemas/{body.__name__}"}
    described = {"required": True, "content": {"application/json": {"schema": schema}}}
    return router.post(path, openapi_extra={"requestBody": described}, **options)


def _searches(request: Request) -> Searches:
    searches: Searches = request.app.state.searches
    return searches


@_posted("/api/evaluate", EvaluateBody)
def evaluate_policies(request: Request, response: Response) -> list[EvaluationRecord]:
    """Each policy under each evaluator, as `evaluate --json` prints it."""
    with reading_a_request() as notes:
        body = parsed(EvaluateBody, request.state.body)
        policies = policies_in(body.scenario, body.policies)
        limits.check_evaluation(policies, body.replications)
        results = evaluate(
            policies,
            body.scenario,
            evaluators=body.evaluators,
            replications=body.replications,
            seed=body.seed,
            jobs=1,
        )
    _add_notes(response, notes)
    return [record_of(result, body.scenario) for result in results]


@_posted("/api/searches", Settings, status_code=202)
def start_search(request: Request, response: Response) -> SearchState:
    """Queue a search. The same settings give the same `id`, and resume it if it was stopped."""
    with reading_a_request() as notes:
        name = _searches(request).submit(parsed(Settings, request.state.body))
    _add_notes(response, notes)
    return _searches(request).state(name)


@router.get("/api/searches")
def list_searches(request: Request) -> list[SearchState]:
    """Every run folder under the root, the latest first."""
    return _searches(request).states()


@router.get("/api/searches/{id}")
def search_state(id: str, request: Request) -> SearchState:
    """Its status and its progress, with the best policy so far."""
    return _searches(request).state(id)


@router.post("/api/searches/{id}/stop")
def stop_search(id: str, request: Request) -> SearchState:
    """It writes its leaderboard so far, and then has the status `partial`."""
    _searches(request).stop(id)
    return _searches(request).state(id)


@router.post("/api/searches/{id}/resume")
def resume_search(id: str, request: Request) -> SearchState:
    """Queue one that was stopped or has failed. No finished trial is repeated."""
    with reading_a_request():
        _searches(request).resume(id)
    return _searches(request).state(id)


@router.get("/api/searches/{id}/{file}", response_class=Response)
def search_file(id: str, file: str, request: Request) -> Response:
    """One of its `files`, such as `leaderboard.csv`, `report.html` or `gate-card.html`."""
    searches = _searches(request)
    for name in searches.state(id).files:
        if name == file:
            content = (searches.folder(id) / name).read_bytes()
            headers = {"content-security-policy": REPORT_POLICY}
            return Response(content, headers=headers, media_type=_media_type(name))
    raise Unknown("The search has no such file, or not yet. Its state lists those that it has.")


@router.get("/", **_FOR_THE_PAGE)
def the_page() -> Response:
    return asset("index.html")


@router.get("/static/{name}", **_FOR_THE_PAGE)
def asset(name: str) -> Response:
    if name not in ASSETS:
        raise Unknown("The page has no such file.")
    return Response(ASSETS[name], media_type=_media_type(name))


@router.get("/page/presets", **_FOR_THE_PAGE)
def list_presets() -> dict[str, Any]:
    return editing.choices()


@router.post("/page/draw", **_FOR_THE_PAGE)
def draw(request: Request) -> dict[str, Any]:
    with reading_a_request() as notes:
        return editing.drawn(parsed(DrawBody, request.state.body)) | {"notes": notes}


@router.post("/page/fits", **_FOR_THE_PAGE)
def fits(request: Request) -> bool:
    with reading_a_request():
        return editing.fits(parsed(DrawBody, request.state.body))


@router.post("/page/score", **_FOR_THE_PAGE)
def score(request: Request) -> dict[str, Any]:
    with reading_a_request() as notes:
        return editing.scored(parsed(ScoreBody, request.state.body)) | {"notes": notes}


@router.post("/page/upload", **_FOR_THE_PAGE)
def upload(request: Request) -> dict[str, Any]:
    with reading_a_request():
        body = parsed(UploadBody, request.state.body)
    with reading_a_request({str(body.path): body.content}) as notes:
        return {"content": editing.uploaded(body), "notes": notes}


@router.get("/page/results/{id}", **_FOR_THE_PAGE)
def results(id: str, request: Request) -> dict[str, Any]:
    with reading_a_request():
        run = load_run(_searches(request).folder(id))
    called = advice.if_called(run)
    lines = [
        {
            "rank": entry.rank,
            "policy": str(entry.policy),
            "label": wording.label(entry, run),
            "time": wording.amount(entry.time, entry.unit),
            "size": wording.size(entry.policy),
        }
        for entry in run.leaderboard
    ]
    return {
        "advice": f"If an agent calls the groups: {called.action}",
        "sentences": [called.lead, *called.details, *advice.warnings_of(run)],
        "recommended": str(called.entry.policy),
        "lines": lines,
        "command": repeating_command(run),
    }


def _media_type(name: str) -> str | None:
    return MEDIA_TYPES.get(name.rpartition(".")[2])


def _add_notes(response: Response, notes: list[str]) -> None:
    """As the command line keeps them out of its JSON. Proxies refuse long headers."""
    for note in notes[:8]:
        response.headers.append("boarding-note", note[:400].encode("unicode_escape").decode())
