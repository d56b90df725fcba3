import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from certsos.cli import startup


@pytest.fixture
def deferred(tmp_path, monkeypatch):
    """Imports a package that waits, given the modules that are said to provide its names."""
    (package := tmp_path / "slow_to_load").mkdir()
    (package / "__init__.py").write_text("import sys, time\nsys.loads.append(1)\ntime.sleep(0.1)\nanswer = 7\n")
    (package / "part.py").write_text("answer = 7\n")
    (package / "empty.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "loads", [], raising=False)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))

    def load(**homes):
        monkeypatch.setattr(startup, "_DEFERRED", {"slow_to_load": homes})
        startup.defer_unused_modules()
        return __import__("slow_to_load")

    yield load
    for name in [name for name in sys.modules if name.startswith("slow_to_load")]:
        del sys.modules[name]


def test_a_deferred_module_runs_once_and_every_thread_waits_for_it(deferred):
    module = deferred()
    assert not sys.loads
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: module.answer, range(4))) == [7] * 4
    assert sys.loads == [1] and not hasattr(module, "question")


def test_a_name_from_one_module_leaves_the_package_waiting(deferred):
    module = deferred(answer=".part")
    assert module.answer == module.part.answer == 7 and module.empty and not sys.loads


@pytest.mark.parametrize("home", [".gone", ".empty"])
def test_a_name_that_has_moved_comes_from_the_package(deferred, home):
    assert deferred(answer=home).answer == 7 and sys.loads == [1]


def test_scipy_loads_in_part_and_then_as_a_whole():
    code = """
import sys
from certsos.cli.startup import defer_unused_modules
defer_unused_modules()
from scipy.linalg import blas, lapack
assert "qr" not in vars(sys.modules["scipy.linalg"])
from scipy.optimize import minimize, nnls
assert abs(minimize(lambda x: (x[0] - 2) ** 2, [0.0], method="SLSQP").x[0] - 2) < 1e-5
assert "scipy.special" not in sys.modules
from scipy.optimize import brentq
assert brentq(lambda x: x - 1, 0, 2) == 1
"""
    subprocess.run([sys.executable, "-c", code], check=True)
