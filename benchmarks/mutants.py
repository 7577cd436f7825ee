"""Mutation testing: how many small, deliberate faults the tests notice. It needs fork, and is too long for CI.

    python -m benchmarks.mutants draw STUDY     draws a seeded sample of mutants
    python -m benchmarks.mutants cover STUDY    finds which tests run each line, and how long each test takes
    python -m benchmarks.mutants run STUDY      tries each mutant that has not been killed yet

STUDY is a folder for the results. Only `draw` needs cosmic-ray, whose operators make the mutants, and it needs nothing
else: run it from an environment of its own. `run` changes a temporary copy of the checkout, never the checkout itself.

`run` tries only the cheapest of the tests that cover a mutant, so its count of kills is a lower bound. Read each
survivor: it is equivalent to the original, or a longer test kills it (raise --cap), or it calls for a new test. After
writing that test, give it to `run --tests`. A run that was interrupted goes on with `run --untried`, and
`report` lists the survivors again.
"""

import argparse
import ast
import gc
import importlib
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import asdict, dataclass
from fnmatch import fnmatch
from pathlib import Path
from xml.etree import ElementTree

PACKAGES = ("harned", "procedures", "drivers", "sim", "tests", "benchmarks")


@dataclass(frozen=True)
class Group:
    """`size` mutants are drawn from the files that match the patterns in `files`."""

    size: int
    files: tuple[str, ...]
    server_tests: tuple[str, ...] = ()  # always tried, because coverage does not see into a server's process


GROUPS = {
    "model": Group(100, ("harned/analysis/**/*.py", "harned/measurements/**/*.py", "harned/chemistry/equations.py")),
    "calibrations": Group(
        50,
        (
            "harned/config/bench.py",
            "harned/config/calibrations.py",
            "harned/evidence/observations.py",
            "harned/evidence/runs.py",
            "procedures/scan.py",
        ),
    ),
    "gates": Group(
        50,
        (
            "harned/evidence/*checks.py",
            "harned/certificates/gates.py",
            "harned/certificates/doubts.py",
            "harned/certificates/reviewing.py",
            "procedures/gate.py",
            "procedures/stability.py",
        ),
    ),
    "signing": Group(50, ("harned/certificates/sign*.py",)),
    "access": Group(
        50,
        ("harned/web/access.py", "harned/web/guard.py", "harned/web/app.py", "harned/service/**/users.py"),
        server_tests=("tests/harned/web/test_guard.py", "tests/harned/web/test_access.py"),
    ),
}

# Most of cosmic-ray's replacements, such as `a << b` for `a + b`, fail at once on any input and would flatter the
# tests. Of its binary operators and comparisons, only the slips that a person could make are kept.
PLAUSIBLE_REPLACEMENT = re.compile(
    r"ReplaceBinaryOperator_((Add|Sub|Mul|Div|FloorDiv|Mod)_(Add|Sub|Mul|Div)|Pow_Mul|BitOr_BitAnd|BitAnd_BitOr)"
    r"|ReplaceComparisonOperator_((Lt|LtE|Gt|GtE)_(Lt|LtE|Gt|GtE)|Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is)"
    r"|ReplaceUnaryOperator_Delete_(USub|Not|Invert)"
)
# These are slow, or test nothing in the groups.
UNCOVERED_TESTS = ("tests/test_manual.py", "tests/drivers", "tests/sim", "tests/harned/bench/test_real_clock.py")
SLOW_FIXTURES = {"browser", "postgres_server"}

USUAL_TEST_S = 0.5  # for a test that `cover` did not time
TIME_OUT_PROCESSOR_S = 40  # of one test
TIME_OUT_CLOCK_S = 300  # of one test


@dataclass
class Mutant:
    """In `file`, the lines from `line` on that read `old` are replaced by `new`."""

    name: str
    group: str
    file: str
    line: int
    operator: str
    old: str
    new: str
    killed_by: str | None = None  # a test; empty if the mutant has survived, and None if it has not been tried


def load_mutants(study):
    return [Mutant(**fields) for fields in json.loads((study / "mutants.json").read_text("utf-8"))]


def save_mutants(study, mutants):
    text = json.dumps([asdict(mutant) for mutant in mutants], indent=1, ensure_ascii=False)
    (study / "mutants.json").write_text(text, "utf-8")


def matching_files(checkout, patterns):
    return [path.relative_to(checkout).as_posix() for pattern in patterns for path in sorted(checkout.glob(pattern))]


# Drawing the sample


def draw(checkout, study, seed):
    """Draw places at random and one operator for each, so that a place with many operators has no more weight."""
    from cosmic_ray.mutating import mutate_code

    mutants = []
    for name, group in GROUPS.items():
        generator = random.Random(f"{seed} {name}")
        sources = {file: (checkout / file).read_text("utf-8") for file in matching_files(checkout, group.files)}
        places = [(file, choices) for file, source in sources.items() for choices in mutations_by_place(source)]
        print(f"{name}: {len(places)} places in {len(sources)} files")
        for number, (file, choices) in enumerate(generator.sample(places, min(group.size, len(places))), start=1):
            operator, occurrence = generator.choice(choices)
            line, old, new = changed_lines(sources[file], mutate_code(sources[file], operator, occurrence))
            mutants.append(Mutant(f"{name}-{number}", name, file, line, type(operator).__name__, old, new))
    save_mutants(study, mutants)


def useful_operators():
    from cosmic_ray.plugins import get_operator, operator_names

    for name in sorted(operator_names()):
        operator = get_operator(name)
        if operator.arguments():
            continue
        if "Operator_" not in name or PLAUSIBLE_REPLACEMENT.fullmatch(operator.__name__):
            yield operator()


def mutations_by_place(source):
    """List, for each place outside the type annotations, the pairs of operator and occurrence that change it."""
    from cosmic_ray.ast import ast_nodes, get_ast

    nodes = list(ast_nodes(get_ast(source)))
    annotations = annotation_spans(source)
    places = defaultdict(list)
    for operator in useful_operators():
        spans = [span for node in nodes for span in operator.mutation_positions(node)]
        for occurrence, (start, end) in enumerate(spans):
            if not any(first <= start < last for first, last in annotations):
                places[start, end].append((operator, occurrence))
    return [places[span] for span in sorted(places)]


def annotation_spans(source):
    spans = []
    for node in ast.walk(ast.parse(source)):
        if hint := getattr(node, "annotation", None) or getattr(node, "returns", None):
            spans.append(((hint.lineno, hint.col_offset), (hint.end_lineno, hint.end_col_offset)))
    return spans


def changed_lines(source, mutated):
    """Return the number of the first line that differs, and the text of the differing lines before and after."""
    old = source.splitlines(keepends=True)
    new = mutated.splitlines(keepends=True)
    line = 1
    while old[0] == new[0]:
        del old[0], new[0]
        line += 1
    while old and new and old[-1] == new[-1]:
        del old[-1], new[-1]
    return line, "".join(old), "".join(new)


# Choosing the tests


def cover(checkout, study):
    """Run the suite once, and keep each test's lines and its duration."""
    files = [file for group in GROUPS.values() for file in matching_files(checkout, group.files)]
    settings = study / "coverage.ini"
    settings.write_text(f"[run]\ndata_file={study / 'coverage.db'}\nrelative_files=True\ninclude={','.join(files)}\n")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "benchmarks.mutants", f"--junitxml={study / 'junit.xml'}"]
    command += ["--cov", f"--cov-config={settings}", "--cov-context=test", "--cov-report="]
    command += [f"--ignore={path}" for path in UNCOVERED_TESTS]
    subprocess.run(command, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}, check=False)


def pytest_collection_modifyitems(items):
    """Leave out the tests that need Chromium or PostgreSQL. pytest calls this, with this module as a plug-in."""
    items[:] = [item for item in items if not SLOW_FIXTURES & set(item.fixturenames) and "postgresql" not in item.name]


class TestChooser:
    """Knows what `cover` found, and which tests have killed mutants so far."""

    def __init__(self, checkout, study, cap_s):
        from coverage import CoverageData

        self.checkout = checkout
        self.cap_s = cap_s
        self.coverage = CoverageData(str(study / "coverage.db"))
        self.coverage.read()
        self.durations_s = {
            f"{case.get('classname').replace('.', '/')}.py::{case.get('name')}": float(case.get("time"))
            for case in ElementTree.parse(study / "junit.xml").iter("testcase")
            if len(case) == 0  # it neither failed nor was skipped
        }

    def covering(self, mutant):
        """Find the tests that run the mutant's statement. Outside a function, take all that run any of its file."""
        contexts_by_line = self.coverage.contexts_by_lineno(mutant.file)
        lines = statement_lines((self.checkout / mutant.file).read_text("utf-8"), mutant.line) or contexts_by_line
        tests = set()
        for context in {context for line in lines for context in contexts_by_line.get(line, [])}:
            test, _, phase = context.rpartition("|")
            tests.add(test)
            if phase == "setup":  # the other tests of that file may share the fixture
                tests.update(other for other in self.durations_s if file_of(other) == file_of(test))
        return tests & self.durations_s.keys()

    def choose(self, mutant, mutants):
        """Take the best of the covering tests until their durations reach the cap.

        A test is better if it is cheap, has killed mutants of the same file, or is in that package's test folder.
        It is worse for each case of the same test function that goes before it.
        """
        kills = Counter(other.killed_by for other in mutants if other.file == mutant.file)
        own_folder = f"tests/{Path(mutant.file).parent.as_posix()}/"
        cases = Counter()
        costs = {}
        for test in sorted(self.covering(mutant), key=lambda test: (self.durations_s[test], test)):
            function = test.partition("[")[0]
            cases[function] += 1
            promise = (1 + 4 * kills[test]) * (4 if test.startswith(own_folder) else 1)
            costs[test] = (self.durations_s[test] + 0.05) * cases[function] / promise
        chosen = []
        total_s = 0
        for test in sorted(costs, key=costs.get):
            if not chosen or total_s + self.durations_s[test] <= self.cap_s:
                chosen.append(test)
                total_s += self.durations_s[test]
        return chosen


def file_of(test):
    return test.partition("::")[0]


def statement_lines(source, line):
    """Return the lines of the smallest statement round `line`, or None if that is not in a function's body."""
    statements = [
        statement
        for function in ast.walk(ast.parse(source))
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef)
        for part in function.body
        for statement in ast.walk(part)
        if isinstance(statement, ast.stmt) and statement.lineno <= line <= statement.end_lineno
    ]
    return min((range(statement.lineno, statement.end_lineno + 1) for statement in statements), key=len, default=None)


# Trying the mutants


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
    report(mutants)


def processor_s():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def report(mutants):
    for mutant in mutants:
        if mutant.killed_by == "":
            print(f"\n{mutant.name}  {mutant.file}:{mutant.line}\n- {mutant.old.strip()}\n+ {mutant.new.strip()}")
    print("\n| Group | Mutants | Killed | Survived |\n|---|---|---|---|")
    for name in GROUPS:
        killers = [mutant.killed_by for mutant in mutants if mutant.group == name]
        print(f"| {name} | {len(killers)} | {sum(map(bool, killers))} | {killers.count('')} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stage", choices=["draw", "cover", "run", "report"])
    parser.add_argument("study", type=Path, help="a folder for the results, outside the checkout")
    parser.add_argument("--checkout", type=Path, default=Path(), help="the code to mutate; by default, this folder")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cap", type=float, default=10, help="seconds of covering tests for each mutant")
    parser.add_argument("--only", nargs="+", default=["*"], help="names of mutants, or patterns such as 'access-*'")
    parser.add_argument("--untried", action="store_true", help="do not try the survivors again")
    parser.add_argument("--tests", nargs="+", help="try these files or tests instead of the covering ones")
    parser.add_argument("--scratch", help="where the copy is made; a folder in memory is quicker")
    options = parser.parse_args()
    checkout = options.checkout.resolve()
    study = options.study.resolve()
    study.mkdir(parents=True, exist_ok=True)
    if options.stage == "draw":
        draw(checkout, study, options.seed)
    elif options.stage == "cover":
        cover(checkout, study)
    elif options.stage == "run":
        run(checkout, study, options)
    else:
        report(load_mutants(study))


if __name__ == "__main__":
    main()
