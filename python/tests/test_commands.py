import os
import pickle
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import ROOT

import oplz

FREQUENCY = [ROOT / "specs/frequency/model.mod", ROOT / "specs/frequency/cells25.dat"]


def test_a_result_has_variables_duals_and_computed_values(transport, data):
    result = oplz.solve(transport, data=data)
    assert (result.status, result.objective, result.bound, result.assurance) == ("optimal", 75, 75, "certified")
    assert result.table("ship") == {
        "plant": ["Metz", "Metz", "Lyon", "Lyon"],
        "town": ["Nice", "Caen", "Nice", "Caen"],
        "cost": [4, 1, 2, 3],
        "value": [10, 15, 10, 0],
        "reduced_cost": [0, 0, 0, 4],
    }
    assert result.table("capacity") == {"plant": ["Metz", "Lyon"], "slack": [25, 0], "dual": [0, -2]}
    assert result["sent"] == {"Metz": 25, "Lyon": 10}
    assert result["Loads"] == [{"town": "Nice", "amount": 10}, {"town": "Caen", "amount": 15}]
    assert result.frame("ship")["value"].dtype == float
    assert result.printed == "cost 75\n"
    with pytest.raises(KeyError, match="there is ship"):
        result.frame("shop")


def test_intervals_sequences_and_scalars_have_tables(write):
    text = """using CP; dvar interval job[j in 1..2] optional size j; dvar sequence line in job; dvar int k in 3..3;
        minimize endOf(job[2]); subject to { noOverlap(line); presenceOf(job[2]); !presenceOf(job[1]); }
        float half = k / 2; float far = infinity; int none = 1 div (k - 3);"""
    result = oplz.solve(write("m.mod", text))
    assert result.table("job") == {
        "index1": [1, 2],
        "present": [False, True],
        "start": [None, 0],
        "end": [None, 2],
        "size": [None, 2],
    }
    assert (result["line"], result["k"], result["half"], result["far"]) == ([1], 3, 1.5, float("inf"))
    with pytest.raises(oplz.OplzError, match="none has no value"):
        result["none"]


def test_data_override_the_files_and_options_are_keywords():
    result = oplz.solve(*FREQUENCY, minimize="max(t in Transmitters) freq[t]", time_limit=600, threads=1)
    assert (result.status, result.objective, max(result["freq"].values())) == ("optimal", 145, 145)
    assert oplz.verify(*FREQUENCY, solution=result).status == "valid"
    broken = oplz.verify(*FREQUENCY, solution=result, data={"nbFreqs": 144})
    assert broken.status == "invalid" and broken.violations[0]["kind"] == "domain"
    checked = oplz.check(*FREQUENCY, define={"nbFreqs": 144})
    assert checked.status == "inconsistent" and checked.conflict[0]["label"] == "sameCell"
    assert "cannot all be met" in str(checked)


def test_a_solution_may_be_a_dict(write):
    model = write("m.mod", "dvar int x[1..2] in 0..9; maximize x[1] + x[2];")
    assert oplz.solve(model, fix={"x": {1: 4}}).objective == 13
    assert oplz.verify(model, solution={"x": [4, 10]}).status == "invalid"


def test_a_specification_takes_data_too(write):
    text = r"\begin{axdef} top : \nat \end{axdef} \begin{schema}{P} x : 0 \upto 9 \where x > top \end{schema}"
    assert oplz.solve(write("spec.tex", text), data={"top": 8})["x"] == 9


def test_emit_gives_the_code_and_may_write_it(transport, data, tmp_path):
    code = oplz.emit("lp", transport, data=data, output=tmp_path / "m.lp")
    assert "Minimize" in code and (tmp_path / "m.lp").read_text() == code


@pytest.mark.parametrize("command", [oplz.solve, oplz.check, lambda model: oplz.emit("z", model)])
def test_an_error_has_its_place_and_pickles(write, command):
    model = write("-m.mod", "dvar int x in 0..9;\nmaximize y;\n")
    with pytest.raises(oplz.InputError) as caught:
        command(model)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == (str(model), 2, 10)
    assert "maximize y;" in str(error) and error.message in error.rendered


def test_a_wrong_option_is_an_error(transport):
    with pytest.raises(oplz.InputError, match="time-limt"):
        oplz.solve(transport, time_limt=1)


def test_a_result_that_is_not_stored_is_an_error_that_has_it(write):
    text = """dvar int x in 0..9; maximize x; subject to {}
        execute { var file = new IloOplOutputFile("missing/out.txt"); file.write(x); file.close(); }"""
    with pytest.raises(oplz.NotStoredError) as caught:
        oplz.solve(write("m.mod", text))
    assert pickle.loads(pickle.dumps(caught.value)).result.objective == 9


def test_a_result_pickles_and_shows_text_as_text(write):
    model = write("m.mod", "{string} S = ...; dvar int x[S] in 1..1;")
    result = pickle.loads(pickle.dumps(oplz.solve(model, data={"S": ["<script>", 'a"\\é']})))
    assert list(result["x"]) == ["<script>", 'a"\\é']
    assert "<td>&lt;script&gt;</td>" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_progress_may_stop_the_search(endless):
    seen = []
    result = oplz.solve(endless, progress=lambda now: seen.append(now) or now.objective is not None)
    assert result.status == "feasible" and result.objective <= seen[-1].objective


def start(endless, then):
    code = f"""import oplz
result = oplz.solve({str(endless)!r}, progress=lambda now: now.objective is not None and print("found", flush=True))
{then}"""
    process = subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "found\n"
    return process


def runs_of(model):
    listing = subprocess.check_output(["ps", "-eww", "-o", "pid=,ppid=,args="], text=True).splitlines()
    return {int(it[0]): int(it[1]) for it in map(str.split, listing) if it[2].endswith("oplz") and it[-1] == str(model)}


def test_ctrl_c_gives_the_best_solution(endless):
    process = start(endless, "print(result.status, len(result['x']))")
    process.send_signal(signal.SIGINT)
    assert process.communicate()[0].splitlines()[-1] == "feasible 60"


def test_a_solver_that_dies_leaves_the_interpreter_alive(endless):
    def kill_the_worker(now):
        runs = runs_of(endless)
        for worker in (pid for pid, parent in runs.items() if parent in runs and now.objective is not None):
            os.kill(worker, signal.SIGKILL)

    try:
        assert oplz.solve(endless, progress=kill_the_worker).status == "feasible"
    except oplz.InternalError as error:
        assert "killed" in error.message


def test_the_program_ends_when_python_is_killed(endless):
    process = start(endless, "")
    assert runs_of(endless)
    process.kill()
    process.communicate()
    assert any(time.sleep(0.1) or not runs_of(endless) for _ in range(600))


def test_pandas_is_optional(write):
    model = write("m.mod", "int n = ...; dvar int x in 0..n; maximize x;")
    code = "import sys; sys.modules['pandas'] = None; import oplz; "
    code += f"print(oplz.solve({str(model)!r}, data={{'n': 4}})['x'])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "4\n"


def test_the_command_uses_the_solvers_of_the_wheels():
    command = [Path(sys.executable).with_name("oplz"), "--version"]
    done = subprocess.run(command, env={"LD_DEBUG": "libs"}, capture_output=True, text=True, check=True)
    loaded = re.findall(r"calling init: (.*lib(?:z3|scip).*)", done.stderr)
    assert len(loaded) == 2 and all(path.startswith(sys.prefix) for path in loaded)


def test_the_solvers_have_the_versions_that_the_program_is_built_with():
    built = re.findall(r'name: "(.+)",\n +version: "(.+)"', (ROOT / "build.rs").read_text())
    assert built and all(f'"{name}=={version}"' in (ROOT / "pyproject.toml").read_text() for name, version in built)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_the_manual_run(page, tmp_path):
    text = (ROOT / page).read_text()
    for name, content in re.findall(r"```opl\n// (\S+)\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content)
    (tmp_path / "specs").symlink_to(ROOT / "specs")
    code = "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    # Dask's workers import the script again, unless it is given as an argument.
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    shown = re.findall(r"^# (.*)$|^ *print.*  # (.*)$", code, re.MULTILINE)
    assert shown and printed.split() == " ".join(map("".join, shown)).split()
