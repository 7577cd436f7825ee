"""Finds which tests run each line, and chooses those to try against a mutant."""

import ast
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.mutants.study import GROUPS, matching_files

# These are slow, or test nothing in the groups.
UNCOVERED_TESTS = ("tests/test_manual.py", "tests/drivers", "tests/sim", "tests/harned/bench/test_real_clock.py")
SLOW_FIXTURES = {"browser", "postgres_server"}


def cover(checkout, study):
    """Run the suite once, and keep each test's lines and its duration."""
    files = [file for group in GROUPS.values() for file in matching_files(checkout, group.files)]
    settings = study / "coverage.ini"
    settings.write_text(f"[run]\ndata_file={study / 'coverage.db'}\nrelative_files=True\ninclude={','.join(files)}\n")
    command = [sys.executable, "-m", "pytest", "-q", "-p", __name__, f"--junitxml={study / 'junit.xml'}"]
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
