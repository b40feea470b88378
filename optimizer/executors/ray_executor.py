"""Tasks on a Ray cluster: the user's own, or a private one. No other module imports Ray."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any

from evaluators.evaluation import job_count
from optimizer.errors import RunError
from optimizer.executors.clusters import check_listening, private_environment, within
from optimizer.executors.executor import Result
from optimizer.version import fingerprint
from policies import InputError

_RETRIES = 10  # of a task whose worker or node died
_JOIN_S = 20
_OBJECT_STORE_BYTES = 80 * 2**20  # near Ray's least; tasks and results are a few kilobytes
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


class RayTasks:
    """Each task is a Ray task for one CPU. Ray keeps its workers, so each compiles once."""

    def __init__(self, ray: Any, most: int | None) -> None:
        self._ray, self._most = ray, most
        self._remote = ray.remote(num_cpus=1, max_retries=_RETRIES)(_on_a_worker(fingerprint()))
        self._cpus, self._counted = 0, -float("inf")

    @property
    def width(self) -> int:
        if time.monotonic() > self._counted + 1:
            self._cpus = int(self._ray.cluster_resources().get("CPU", 0))
            self._counted = time.monotonic()
        return self._most or 2 * max(self._cpus, 1)  # the surplus tells an autoscaler to grow

    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        outer: Future[Result] = Future()
        outer.set_running_or_notify_cancel()

        def relay(inner: Future[Any]) -> None:
            try:
                refusal, result = inner.result()
                if refusal:
                    raise InputError(refusal)
                outer.set_result(result)
            except InputError as error:  # Ray wraps a worker's own in its traceback
                outer.set_exception(InputError(getattr(error, "cause", error)))
            except Exception as error:
                cause = str(error).strip().rpartition("\n")[2] or type(error).__name__
                outer.set_exception(RunError(f"A Ray task failed ({cause}). Go on with --resume."))

        self._remote.remote(pickle.dumps(task)).future().add_done_callback(relay)
        return outer


def _on_a_worker(expected: str) -> Callable[[bytes], tuple[str, Any]]:
    """Ray sends a nested function by value, so it runs even where this package is missing."""

    def boarding_task(task: bytes) -> tuple[str, Any]:
        try:
            from optimizer.version import fingerprint

            found = fingerprint()
        except ImportError:
            found = "none"
        if found != expected:
            return (
                f"A Ray worker has boarding-optimizer version {found}, and this machine has "
                f"{expected}. Install the same one on every node."
            ), None
        return "", pickle.loads(task)()

    return boarding_task


@contextmanager
def open_ray(address: str, jobs: int | None) -> Iterator[RayTasks]:
    """`local` starts a private cluster of `jobs` CPUs. Another is joined, and left as it was."""
    with ExitStack() as cleanup:
        if address == "local":
            ray = _start_private(job_count(jobs), cleanup)
        else:
            ray = _join(address, cleanup)
        yield RayTasks(ray, None if address == "local" else jobs)


def _start_private(cpus: int, cleanup: ExitStack) -> Any:
    cleanup.enter_context(private_environment())
    import ray

    if ray.is_initialized() or ray._private.ray_constants.ENABLE_RAY_CLUSTER:
        raise InputError(
            "This program has loaded Ray already, too early to keep a private cluster on "
            "loopback. Start Ray yourself and pass ray='auto', or do not import it."
        )
    cleanup.callback(ray.shutdown)
    try:
        ray.init(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            object_store_memory=_OBJECT_STORE_BYTES,
            include_dashboard=False,
            dashboard_host="127.0.0.1",
            _node_ip_address="127.0.0.1",
            **_QUIET,
        )
    except Exception as error:
        raise RunError(f"Ray did not start: {error}. Leave out --ray to use threads.") from error
    return ray


def _join(address: str, cleanup: ExitStack) -> Any:
    import ray

    if ray.is_initialized() and address == "auto":
        return ray
    if address == "auto":  # resolved here, since RAY_ADDRESS=local would start a default cluster
        try:
            address = ray._private.services.get_ray_address_from_environment("auto", None)
        except ConnectionError:
            raise InputError("No Ray cluster runs here. Give an address, or --ray local.") from None
    check_listening(address)
    try:
        within(_JOIN_S, lambda: ray.init(address=address, **_QUIET))
    except Exception as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".") or "it did not answer"
        raise InputError(
            f"The Ray cluster at {address} could not be joined: {reason}. Give the address that "
            "'ray start' printed, and set the cluster's token if it has one."
        ) from error
    cleanup.callback(ray.shutdown)  # disconnects; the cluster runs on
    return ray
