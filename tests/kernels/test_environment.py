"""The kernels under containers' quotas and Numba's settings."""

import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from hqmm.kernels import jit, threads
from hqmm.kernels.cpu_quota import cpu_quota


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/", {"cpu.max": "max 100000\n"}, None),
        ("0::/", {"cpu.max": "5000 100000\n"}, 1),
        ("0::/a/b:c", {"a/b:c/cpu.max": "max 100000", "a/cpu.max": "300000 100000"}, 3),
        ("0::/a", {"a/cpu.max": "100000 100000", "cpu.max": "400000 100000"}, 1),
        ("0::/a", {"b/cpu.max": "100000 100000"}, None),
        ("3:cpu,cpuacct:/docker/id\n0::/", version_1("cpu,cpuacct", 400_000), 4),
        ("3:cpuacct,cpu:/job", version_1("cpu/job", 200_000) | version_1("cpu", -1), 2),
        ("3:cpu:/", version_1("cpu", -1), None),
        ("3:cpuset:/job", version_1("cpu/job", 200_000), None),
        ("nonsense\n0::/", {"cpu.max": "1 0"}, None),
        (None, {}, None),
    ],
)
def test_a_quota_is_read_from_either_version_of_control_groups(tmp_path, groups, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "count"), [(None, 8), (3, 3), (20, 8)])
def test_the_default_thread_count_keeps_to_the_quota(monkeypatch, quota, count):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(threads, "_chosen", None)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    assert threads.thread_count() == count


@pytest.mark.parametrize("private", [{}, {"_cache": "of another kind"}])
def test_a_numba_with_another_private_cache_is_left_alone(private):
    dispatcher = SimpleNamespace(enable_caching=lambda: None, **private)
    before = dict(vars(dispatcher))
    jit._enable_cache(dispatcher)
    assert vars(dispatcher) == before


def test_compiling_works_without_the_jit_and_with_a_damaged_cache(tmp_path):
    script = (
        "import numpy as np; from hqmm.kernels.grammar import find_grammar;"
        "print(find_grammar(np.array([0, 1] * 4 + [-1], np.int32), 2).text)"
    )
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    for _ in range(2):
        run = subprocess.run(
            [sys.executable, "-c", script], env=settings, capture_output=True, text=True
        )
        assert (run.stdout, run.stderr) == ("[ 2  2  2  2 -1]\n", "")
        cached = list(tmp_path.rglob("*.nb[ci]"))
        assert cached
        for file in cached:
            file.write_bytes(b"damaged")


@pytest.mark.parametrize("before", ["", "map_in_order(abs, [1, 2])"])
def test_tasks_run_in_a_thread_that_outlives_the_main_one(before):
    script = f"""
import threading, hqmm
hqmm.set_threads(2)
from hqmm.kernels.threads import map_in_order
{before}
def late():
    threading.main_thread().join()
    print(map_in_order(abs, [-1, -2, -3]))
threading.Thread(target=late).start()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[1, 2, 3]\n", "")


def test_setting_the_threads_ends_the_old_ones(monkeypatch):
    monkeypatch.setattr(threads, "_chosen", 3)
    workers = threads.map_in_order(lambda _: threading.current_thread(), range(9))
    assert threading.current_thread() not in workers
    threads.set_threads(2)
    for worker in workers:
        worker.join(10)
        assert not worker.is_alive()
