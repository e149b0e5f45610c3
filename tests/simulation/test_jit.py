import numba.core.caching
import numpy as np

from cirq_roster.cli.terminal import streams
from cirq_roster.simulation import jit
from cirq_roster.simulation.jit import kernel
from cirq_roster.simulation.subspace import kernels


def test_a_second_start_loads_the_kernel_from_disk_without_the_compiler(monkeypatch):
    arguments = np.ones(4), np.ones(2), 0.0
    kernels.mean(*arguments)
    again = kernel(kernels.mean.py_func)
    monkeypatch.setattr(again.targetctx, "refresh", None)
    assert again(*arguments) == 4
    assert again.stats.cache_hits and not again.stats.cache_misses


def test_kernels_run_where_no_folder_can_be_written(monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    compiled = kernel(kernels.mean.py_func)
    assert compiled(np.ones(4), np.ones(2), 0.0) == 4
    assert compiled.stats.cache_path is None


def test_only_a_command_that_compiles_says_so_and_only_once(monkeypatch, tmp_path, capsys):
    def errors(folder):
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / folder))
        kernel(kernels.mean.py_func)(np.ones(4), np.ones(2), 0.0)
        return capsys.readouterr().err

    monkeypatch.setattr(jit._notice, "given", False)
    assert not errors("library")
    jit._notice.given = False
    with streams():
        assert not errors("library")
        assert errors("first").startswith("Note: Compiling for this machine")
        assert not errors("second")
