import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import oplz

MODEL = """include "parts/sizes.mod";
dvar int x in 0..size * factor; maximize x; subject to {}
execute { var file = new IloOplOutputFile("out/plan.txt"); file.write(x); file.close(); }"""


@pytest.fixture
def project(write, tmp_path):
    write("project/parts/sizes.mod", "int size = ...; int factor = ...;")
    write("project/out/plan.txt", "yesterday")
    write("project/private.txt", "no model names this")
    return write("project/m.mod", MODEL), write("project/d.dat", "size = 3; factor = 1;")


def test_each_scenario_has_its_result_in_order_and_a_failure_is_one(transport, data, capsys):
    scenarios = {"base": {}, "boom": {"growth": 2}, "typo": {"grwth": 2}, "odd": {"growth": object()}}
    results = oplz.sweep(transport, scenarios | {"half": {"growth": 0.5}}, data=data)
    assert [result.status for result in results] == ["optimal", "infeasible", "error", "error", "optimal"]
    assert isinstance(results["typo"].error, oplz.InputError) and results["boom"].conflict
    frame = results.frame().set_index("scenario")
    assert frame.loc["half", ["growth", "objective"]].tolist() == [0.5, 27.5]
    assert "grwth" in frame.loc["typo", "error"]
    assert results.frame("ship").groupby("scenario")["value"].sum().to_dict() == {"base": 35, "half": 17.5}
    assert "5/5" in capsys.readouterr().err


def test_scenarios_never_write_over_one_anothers_files(project, tmp_path):
    results = oplz.sweep(project[0], pd.DataFrame({"factor": [1, 2]}, index=["..", "b/c"]), project[1], progress=False)
    assert [result.files for result in results] == [{"out/plan.txt": b"3"}, {"out/plan.txt": b"6"}]
    assert (tmp_path / "project/out/plan.txt").read_text() == "yesterday"
    results.save(tmp_path / "kept")
    assert sorted(path.read_text() for path in (tmp_path / "kept").glob("*/out/plan.txt")) == ["3", "6"]
    with pytest.raises(FileExistsError):
        results.save(tmp_path / "kept")


def test_only_what_the_model_names_and_may_reach_is_sent(project, write):
    write("outside.txt", "not the model's")
    write("project/m.mod", MODEL + 'string other = "../outside.txt";')

    class Recording(ProcessPoolExecutor):
        def submit(self, function, job, *arguments):
            sent.update(job.bundle.files)
            return super().submit(function, job, *arguments)

    sent = set()
    with Recording(1, get_context("spawn")) as pool:
        assert oplz.sweep(project[0], [{}], data=project[1], executor=pool, progress=False)[0].objective == 3
    assert sent == {"m.mod", "d.dat", "parts/sizes.mod", "out/plan.txt"}


def test_ctrl_c_gives_the_results_that_there_are(endless):
    code = f"import oplz; print(*(it.status for it in oplz.sweep({str(endless)!r}, [{{'n': 1}}] + 1000 * [{{}}])))"
    process = subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    bar = b""
    while b" 1/1001" not in bar:
        bar += process.stderr.read1() or pytest.fail(bar.decode())
    process.send_signal(signal.SIGINT)
    statuses = process.communicate()[0].decode().split()
    assert (len(statuses), statuses[0], statuses[-1]) == (1001, "optimal", "error")


def test_a_cluster_shares_no_disk_and_outlives_a_worker(project, tmp_path):
    def move(dask_worker):
        os.chdir(dask_worker.local_directory)
        return os.getpid()

    class Sabotage:
        """Takes the files away before the first scenario runs, and kills a worker in the middle."""

        def submit(self, function, *arguments):
            shutil.rmtree(tmp_path / "project", ignore_errors=True)
            futures.append(executor.submit(function, *arguments))
            if len(futures) == 40:
                while not any(future.done() for future in futures):
                    time.sleep(0.01)
                os.kill(min(pids.values()), signal.SIGKILL)
            return futures[-1]

    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "workers"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        pids, executor, futures = client.run(move), client.get_executor(), []
        assert len(set(client.run(os.getcwd).values())) == 2
        assert oplz.sweep(project[0], [{"factor": 5}], project[1], executor=client, progress=False)[0].objective == 15
        scenarios = [{"factor": factor} for factor in range(40)]
        results = oplz.sweep(project[0], scenarios, project[1], executor=Sabotage(), progress=False)
        assert min(pids.values()) not in client.run(os.getpid).values()
    assert [(it.objective, it.files["out/plan.txt"]) for it in results] == [(3 * k, b"%d" % (3 * k)) for k in range(40)]
