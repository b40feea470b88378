import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from optimizer import load_run
from tests import programs
from tests.programs import SMALL, board, environment, trials_in, wait_for


@pytest.fixture(scope="module")
def cluster():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", "tests.ray_cluster"]
    with subprocess.Popen(command, env=environment(), **pipes) as process:

        def answer():
            return json.loads(
                next(line for line in process.stdout if line.startswith('["') or line == "[]\n")
            )

        def order(word):
            print(word, file=process.stdin, flush=True)
            answer()

        address, dashboard, variables = answer()
        yield SimpleNamespace(
            address=address, dashboard=dashboard, variables=variables, order=order
        )


def marked_processes(mark):
    """The living processes that inherited `mark` in their environment."""
    found = []
    for file in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [file.parent.name] * (mark.encode() in file.read_bytes())
        except OSError:
            continue
    return found


def test_the_private_cluster_never_asks_which_cloud_it_is_on():
    script = """
import os
from unittest.mock import patch
from optimizer.executors.clusters import private_environment

with private_environment(), patch("requests.get", side_effect=OSError) as request:
    import inspect
    from ray._common.usage import usage_lib
    from ray._private import services
    from ray.dashboard.modules.usage_stats.usage_stats_head import UsageStatsHead

    assert '"~/ray_bootstrap_config.yaml"' in inspect.getsource(UsageStatsHead.run)
    with patch.object(usage_lib, "get_cloud_from_metadata_requests") as ask:
        usage_lib.get_cluster_config_to_report(os.path.expanduser("~/ray_bootstrap_config.yaml"))
        assert not ask.called and not request.called
        usage_lib.get_cluster_config_to_report(os.path.expanduser("~/absent.yaml"))
        assert ask.called  # so the file is what stops it
    assert not usage_lib.usage_stats_enabled()
    with patch.object(services, "node_ip_address_from_perspective") as look_outside:
        assert services.get_node_ip_address() == "127.0.0.1" and not look_outside.called
"""
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.skipif(not Path("/proc/self/environ").exists(), reason="it lists processes by /proc")
def test_ray_local_gives_the_same_bytes_and_leaves_no_process_even_on_ctrl_c(small_run, tmp_path):
    arguments, env = [*SMALL, "--ray", "local", "--out", tmp_path], environment(MARK=str(tmp_path))
    process = programs.start(*arguments, env=env)
    wait_for(lambda: trials_in(tmp_path) >= 2)
    assert len(marked_processes(f"MARK={tmp_path}")) > 2
    os.killpg(process.pid, signal.SIGINT)
    assert programs.finish(process)[0] == 130
    assert load_run(tmp_path).partial
    wait_for(lambda: not marked_processes(f"MARK={tmp_path}"), seconds=15)
    assert programs.run(*arguments, "--resume", env=env)[0] == 0
    assert board(tmp_path) == board(small_run.folder)
    wait_for(lambda: not marked_processes(f"MARK={tmp_path}"), seconds=15)


def test_two_nodes_give_the_same_bytes(cluster, small_run, tmp_path):
    env = environment(**cluster.variables)
    status, _, err = programs.run(*SMALL, "--ray", cluster.address, "--out", tmp_path, env=env)
    assert status == 0, err
    assert board(tmp_path) == board(small_run.folder)


def test_a_node_that_dies_and_one_that_joins_change_nothing(cluster, small_run, tmp_path):
    env = environment(**cluster.variables)
    process = programs.start(*SMALL, "--ray", cluster.address, "--out", tmp_path, env=env)
    wait_for(lambda: trials_in(tmp_path) >= 4)
    cluster.order("kill")
    assert trials_in(tmp_path) < 30
    cluster.order("add")
    status, _, err = programs.finish(process)
    assert status == 0, err
    assert board(tmp_path) == board(small_run.folder)


def test_a_job_leaves_its_results_in_a_lasting_place(cluster, small_run, tmp_path):
    def submit(*arguments):
        (tmp_path / "work").mkdir(exist_ok=True)
        (tmp_path / "work" / "notes.txt").write_text("uploaded with the job")
        ray = [sys.executable, "-m", "ray.scripts.scripts", "job", "submit"]
        ray += ["--address", f"http://{cluster.dashboard}", "--working-dir", tmp_path / "work"]
        command = [*ray, "--", sys.executable, "-m", "optimizer", *arguments]
        env = environment(**cluster.variables)
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=240).stdout

    said = submit(*SMALL, "--ray", "auto", "--out", tmp_path / "run")
    assert str(tmp_path / "run" / "leaderboard.csv") in said
    assert board(tmp_path / "run") == board(small_run.folder)
    assert "would vanish" in submit(*SMALL, "--ray", "auto", "--out", "run")


def test_a_jobs_default_folder_is_under_home(cli, tmp_path, monkeypatch):
    work = tmp_path / "runtime_resources" / "working_dir_files" / "copy"
    work.mkdir(parents=True)
    monkeypatch.chdir(work)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert str(tmp_path / "results") in cli("--cabin", "2x1-1", "--max-groups", "1")[1]


def test_workers_with_another_version_are_refused(cluster, tmp_path):
    script = """
import optimizer.version
optimizer.version.__version__ = "9.9"
from optimizer.cli import main
main()
"""
    arguments = [*SMALL, "--ray", cluster.address, "--out", tmp_path / "run"]
    command, env = [sys.executable, "-c", script, *arguments], environment(**cluster.variables)
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert "this machine has 9.9" in done.stderr


def test_an_address_where_nothing_listens_is_refused(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        status, _, err = programs.run(*SMALL, "--ray", address, "--out", tmp_path)
    assert status == 2
    assert f"No Ray cluster answers at {address}" in err
