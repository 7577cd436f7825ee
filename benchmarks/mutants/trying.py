"""Puts each mutant into a copy of the checkout, and runs tests against it."""

import ast
import gc
import importlib
import os
import shutil
import signal
import sys
import tempfile
import warnings
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.mutants.choosing import TestChooser, file_of, pytest_collection_modifyitems
from benchmarks.mutants.study import GROUPS, load_mutants, matching_files, save_mutants

PACKAGES = ("harned", "procedures", "drivers", "sim", "tests", "benchmarks")
TIME_OUT_PROCESSOR_S = 40  # of one test
TIME_OUT_CLOCK_S = 300  # of one test


class Referee:
    """A pytest plug-in. It runs the wanted tests in their order, and keeps the name of the current one in a file."""

    def __init__(self, wanted, note):
        self.wanted = wanted
        self.note = note

    def pytest_collection_modifyitems(self, items):
        pytest_collection_modifyitems(items)
        files = [file_of(test) for test in self.wanted]
        ranked = {}
        for item in items:
            names = (item.nodeid, item.nodeid.partition("[")[0], file_of(item.nodeid))
            if ranks := [self.wanted.index(name) for name in names if name in self.wanted]:
                # A file's tests stay together, so that its fixtures are built once.
                ranked[item] = (files.index(file_of(item.nodeid)), min(ranks))
        items[:] = sorted(ranked, key=ranked.get)

    def pytest_runtest_logstart(self, nodeid):
        self.note.write_text(nodeid, "utf-8")
        signal.setitimer(signal.ITIMER_PROF, TIME_OUT_PROCESSOR_S)
        signal.alarm(TIME_OUT_CLOCK_S)


def first_failure(copy, tests):
    """Run tests in a forked process. Return the first that fails or times out, or "" if none does."""
    import pytest

    if not tests:
        return ""
    note = copy.parent / "current-test"
    note.write_text("(import)", "utf-8")
    sys.stdout.flush()
    child = os.fork()
    if child == 0:
        status = 1
        try:
            os.setsid()
            signal.alarm(TIME_OUT_CLOCK_S)
            log = os.open(copy.parent / "pytest.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
            os.dup2(log, 1)
            os.dup2(log, 2)
            options = ["-xq", "--tb=no", "--assert=plain", f"--basetemp={copy.parent / 'temporary'}"]
            status = pytest.main([*options, *dict.fromkeys(map(file_of, tests))], [Referee(tests, note)])
        finally:
            os._exit(0 if status == pytest.ExitCode.NO_TESTS_COLLECTED else status)
    try:
        _, status = os.waitpid(child, 0)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)  # and so any server that it has left behind
    if status == 0:
        return ""
    return note.read_text("utf-8") + (" (timed out)" if os.WIFSIGNALED(status) else "")


def try_mutant(copy, mutant, tests):
    path = copy / mutant.file
    source = path.read_text("utf-8")
    lines = source.splitlines(keepends=True)
    before = "".join(lines[: mutant.line - 1])
    rest = source.removeprefix(before)
    if not rest.startswith(mutant.old):
        sys.exit(f"{mutant.file} has changed since {mutant.name} was drawn; draw again")
    try:
        rewrite(path, before + mutant.new + rest.removeprefix(mutant.old))
        return first_failure(copy, tests)
    finally:
        rewrite(path, source)


def rewrite(path, source):
    """Write a module and drop its byte code, which Python would trust if the size and the second were the same."""
    path.write_text(source, "utf-8")
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)


def import_libraries(copy):
    """Import every other library that the project names, so that the forked processes need not."""
    names = set()
    for file in matching_files(copy, [f"{package}/**/*.py" for package in PACKAGES]):
        for node in ast.walk(ast.parse((copy / file).read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                names.update(f"{node.module}.{alias.name}" for alias in node.names)
    with warnings.catch_warnings(action="ignore"):
        for name in sorted(names):
            if name.partition(".")[0] not in PACKAGES:
                with suppress(ImportError):  # it is no module, or is for another system
                    importlib.import_module(name)
    gc.freeze()


def enter_copy(checkout, folder):
    """Copy the checkout into `folder`, and make the copy what this process and its children import."""
    copy = folder / "checkout"
    shutil.copytree(checkout, copy, ignore=shutil.ignore_patterns(".*"))
    (folder / "shared").symlink_to(checkout.parent / "shared")  # the outside references that some tests read
    os.chdir(copy)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.update(PYTHONPATH=str(copy), OPENBLAS_NUM_THREADS="1", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    tempfile.tempdir = str(folder)
    sys.dont_write_bytecode = False
    sys.path[0] = str(copy)
    sys.modules.pop("benchmarks", None)
    import_libraries(copy)
    return copy


def run(checkout, study, options):
    mutants = load_mutants(study)
    waiting = [mutant for mutant in mutants if not mutant.killed_by]
    waiting = [mutant for mutant in waiting if any(fnmatch(mutant.name, pattern) for pattern in options.only)]
    if options.untried:
        waiting = [mutant for mutant in waiting if mutant.killed_by is None]
    chooser = None if options.tests else TestChooser(checkout, study, options.cap)
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        copy = enter_copy(checkout, Path(folder))
        for mutant in waiting:
            tests = options.tests
            if chooser:
                tests = chooser.choose(mutant, mutants) + matching_files(copy, GROUPS[mutant.group].server_tests)
            started_s = processor_s()
            mutant.killed_by = try_mutant(copy, mutant, tests)
            save_mutants(study, mutants)
            print(f"{mutant.name:16} {processor_s() - started_s:5.1f} s  {mutant.killed_by or 'SURVIVED'}", flush=True)
        # A test that fails without any mutant has killed nothing.
        killers = sorted({mutant.killed_by.removesuffix(" (timed out)") for mutant in waiting} - {"", "(import)"})
        if failure := first_failure(copy, killers):
            sys.exit(f"{failure} fails without a mutant too, so the counts are wrong")


def processor_s():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
