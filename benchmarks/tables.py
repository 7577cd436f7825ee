"""How large tables fare, whether people's layouts are read rightly, and whether damaged files end in a traceback."""

import argparse
import io
import math
import random
import re
import subprocess
import sys
import time
import traceback
import zipfile
from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig import HARNED
from benchmarks.workbooks import as_csv, as_ods, as_xls, as_xlsx, xlsx_row, xlsx_with
from harned.config.choices import Choices
from harned.errors import InputError
from harned.service.judge.inspection import inspect
from harned.tables.answers import Answers
from harned.tables.dates import parse_date
from harned.tables.shown import number_as_shown
from sim import chemistry
from tests.harned.tables.dressing import FORMS, KINDS, as_file, dressed
from tests.harned.tables.habits import KEYS, clean_sheet, with_habits
from tests.harned.tables.trying import RIGHT, try_habits

MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(os.waitstatus_to_exitcode(status), round(usage.ru_utime + usage.ru_stime, 1), usage.ru_maxrss // 1000)
"""
HEADER = ["cell", "buffer", "t_C", "m_Cl", "emf_V"]
PIECES = [*"\"',;\t\n#()[]/*%-+=.0159e¹⁻°µ\0 ", "Mean", "1e999", "nan", "E0", "25 °C", "9" * 400, " " * 3000, "(" * 300]
PIECES += ["March", "2027", "date", "months", "lab", "u", "rejected", "٣", "１", "×10^", "\ue000", "H2O", "x" * 5000]
COLUMN_ANSWERS = ["A:A=bottle", "B:D=value", "B:B=ignore", "C4:C6=ignore", "value=value ± U(k=2)", "C:C=U(k=2)"]
COLUMN_ANSWERS += ["A:A=date (day first)", "A:A=solution (fill down)", "E:E=E at 25 °C", "Z:Z=u", "pH=", "="]
WHERE_ANSWERS = ["row=2-9,12", "row!=1", "keep-row=1-20", "rows=columns", "rows=rows", "A:A=3", "B:B!=", "t_C=25"]
SETTINGS = b"""[analysis]
constants = 1962
e0_table_V = [[20, 0.2256], [25,0.2224]]
[material]
lot = 24_001  # as on the label
valid_until = "31.03.2027"
storage = '''Dry,
and closed'''
[laboratory]
address = "1 Main Street\\nTown"
"""


def rows(cells, series=False):
    noise = random.Random(0)
    for t_C in range(0, 61, 5):
        for n in range(cells):
            m = 0.01 if n % 4 == 0 else n % 4 * 0.005 * (1 + series * (n % 7))
            if n % 4 == 0:
                name, pwH, more = "HCl", chemistry.hcl_pwH(t_C, m, 0), ["", ""]
            elif series:
                name, pwH, more = "phenolsulfonate", chemistry.phenolsulfonate_pwH(t_C, m, m, m, 0), [m, m]
            else:
                name, pwH, more = "phosphate", chemistry.standard_pwH0("phosphate")(t_C) - 0.7 * m, ["", ""]
            emf_V = chemistry.e0_V(t_C) + chemistry.decade_V(t_C) * (pwH - math.log10(m))
            yield [f"c{n}", name, t_C, m, round(emf_V + noise.gauss(0, 2e-5), 7), *more * series]


def timed(what, command, path):
    """The command is started by a new, small process, because a child's peak of memory begins at its parent's."""
    measure = subprocess.run(
        [sys.executable, "-c", MEASURE, *HARNED, command, path, "--json"], capture_output=True, text=True, check=True
    )
    status, cpu_s, peak_MB = measure.stdout.split()
    refusal = measure.stderr.partition(path.name)[2].strip(":, \n")[:90]
    print(
        f"{what}, {path.stat().st_size / 1e6:.1f} MB: exit {status}, {cpu_s} s of processor, {peak_MB} MB  {refusal}",
        flush=True,
    )


def analyses(folder):
    for series in (False, True):
        for cells in (100, 1000):
            (folder / "t.csv").write_bytes(as_csv([HEADER + ["m_acid", "m_base"] * series, *rows(cells, series)]))
            timed(f"{cells} cells at 13 temperatures{', as a pK series' * series}", "analyze", folder / "t.csv")


def long_table(row_count, *, other_columns=0, gap=0, digits=1):
    """Emfs of 1000 cells, with other columns of numbers. Each row ends with a note after `gap` empty cells."""
    noise = random.Random(0)
    far = [None] * gap
    yield HEADER + [f"x{n}" for n in range(other_columns)] + ([*far, "note"] if gap else [])
    for n in range(row_count):
        others = noise.choices(range(10 ** (digits - 1), 10**digits), k=other_columns)
        emf_V = round(0.75 + noise.gauss(0, 2e-5), 6)
        yield [f"c{n % 1000}", "phosphate", n // 1000, 0.01, emf_V, *others, *([*far, "ok"] if gap else [])]


def wide_table(cell_count, temperature_count):
    noise = random.Random(0)
    yield ["cell", "buffer", "m_Cl", *(n * 0.5 for n in range(temperature_count))]
    for n in range(cell_count):
        yield [f"c{n}", "phosphate", 0.01, *(round(noise.gauss(0.75, 2e-5), 5) for _ in range(temperature_count))]


def study(row_count):
    noise = random.Random(0)
    return [["bottle", "value"], *([n // 2, round(noise.gauss(6.865, 2e-4), 5)] for n in range(row_count))]


def with_empty_rows():
    filled = (xlsx_row(number, row) for number, row in enumerate([HEADER, *rows(8)], start=1))
    cells = b"".join(b'<c r="%c%%(n)d" s="0"/>' % letter for letter in b"ABCDE")
    empty = ((b'<row r="%(n)d">' + cells + b"</row>") % {b"n": n} for n in range(200, 2**20 + 1))
    return xlsx_with(chain(filled, empty))


def with_repeated_columns():
    lines = long_table(49_999)
    return as_ods([next(lines) + ["note"] * 295, *(row + [1] * 295 for row in lines)])


def shapes():
    """Yields a name and a maker of the bytes for each shape. Those whose name has "past" are past a limit."""
    most_other_columns = {as_csv: 177, as_xlsx: 60, as_xls: 48, as_ods: 5}  # with which 50 000 rows are within the size
    for write, others in most_other_columns.items():
        form = write.__name__.removeprefix("as_")
        full = partial(long_table, 49_999, other_columns=others)
        tables = {
            "long": partial(long_table, 49_999),
            "a study": partial(study, 49_998),
            "wide": partial(wide_table, 270, 180),
            "sparse": partial(long_table, 49_999, gap=250),
            "full": full,
            "past the rows": lambda full=full: chain(full(), [["z", "HCl", 25, 0.01, 0.46]]),
            "past the columns, in the last row": lambda full=full: chain(islice(full(), 49_990), [[1] * 301]),
            "past the emfs, wide": partial(wide_table, 2500 if write is as_ods else 5500, 179),
        }
        if write is as_xls:
            del tables["past the columns, in the last row"]  # the format has only 256
        for name, table in tables.items():
            yield f"{form}, {name}", lambda write=write, table=table: write(table())
    yield "csv, past the cells", lambda: as_csv([HEADER, *([n, "HCl", 25, 0.01, 0.46] for n in range(49_999))])
    yield "csv, full of longer numbers", lambda: as_csv(long_table(49_999, other_columns=120, digits=2))
    yield "csv, with empty lines", lambda: as_csv(long_table(1000)) + b",,,,\n" * 1_990_000
    yield "csv, in a code page", lambda: as_csv(long_table(49_999, gap=1)).replace(b"ok", "ясно ".encode("cp1251") * 70)
    yield "csv, past the lines", lambda: b"\n" * 19_000_000
    yield "csv, past the columns, in one line", lambda: b"1," * 9_900_000
    yield "xlsx, with empty cells down to the last row", with_empty_rows
    yield "xlsx, past the unpacked size", lambda: as_xlsx(long_table(49_999, other_columns=75))
    yield "ods, with repeated columns", with_repeated_columns
    yield "ods, past the unpacked size", lambda: as_ods(long_table(49_999, other_columns=15))


def limits(folder, pattern):
    for name, make in shapes():
        if re.search(pattern, name):
            (folder / "table.bin").write_bytes(make())
            timed(name, "inspect", folder / "table.bin")


def damaged(data, chance):
    for _ in range(chance.choice([0, 1, 1, 2, 4])):
        at = chance.randrange(len(data) + 1)
        piece = chance.choice(PIECES).encode() if chance.random() < 0.85 else chance.randbytes(2)
        data = data[:at] + piece + data[at + chance.choice([0, 0, 1, 3, 20]) :]
    return data


def damaged_table(chance):
    """Returns a table of any kind and format, with habits, damaged. A workbook is mostly damaged inside its zip."""
    form = chance.choice(FORMS[:3] * 4 + FORMS)
    if chance.random() < 0.3:
        data = dressed(chance.choice(list(KINDS)), form, chance)[0]
    else:
        data = as_file(with_habits(clean_sheet(chance.choice(list(KEYS)), chance), chance).lines, form, ".")
    if not data.startswith(b"PK") or chance.random() < 0.1:
        return damaged(data, chance)
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        parts = [name for name in source.namelist() if name.endswith(("sheet1.xml", "content.xml", "s.xml"))]
        victim = chance.choice(parts)
        for name in source.namelist():
            copy.writestr(name, damaged(source.read(name), chance) if name == victim else source.read(name))
    return stream.getvalue()


def damaged_answers(chance):
    def some(answers):
        chosen = chance.sample(answers, chance.choice([0, 0, 0, 1, 2]))
        return tuple(damaged(a.encode(), chance).decode("latin-1") if chance.random() < 0.3 else a for a in chosen)

    return Answers(some(COLUMN_ANSWERS), some(WHERE_ANSWERS))


def read_damaged(what, path, chance):
    if what == "table":
        path.write_bytes(damaged_table(chance))
        inspect(path, answers=damaged_answers(chance))
    elif what == "TOML":
        path.write_bytes(damaged(SETTINGS, chance))
        Choices(path)
    else:
        number_as_shown(chance.uniform(-2, 2), damaged(b'[>=1]0.0," kPa";\\(0%\\)', chance).decode("latin-1"))
        with suppress(ValueError):
            parse_date(
                damaged(chance.choice([b"2027-03-31", b"31 March 2027", b"31.03.2027"]), chance).decode("latin-1")
            )


def fuzz(folder, count):
    outcomes = Counter()
    slowest_s = 0
    for seed in range(count):
        for what in ("table", "TOML", "date and format"):
            began = time.process_time()
            try:
                read_damaged(what, folder / "file", random.Random(seed))
                outcomes[f"{what} read"] += 1
            except InputError as error:
                assert str(error)
                outcomes[f"{what} refused"] += 1
            except Exception as error:
                outcomes["TRACEBACK"] += 1
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(f"{what} {seed}: {place.filename}:{place.lineno}: {error!r}"[:300], flush=True)
            slowest_s = max(slowest_s, time.process_time() - began)
    print(f"{dict(outcomes)}; the slowest took {slowest_s:.2f} s of processor")


def habits(folder, count):
    outcomes = Counter()
    for kind in KEYS:
        for seed in range(count):
            trial = try_habits(kind, seed, folder, share=(0.1, 0.2, 0.35)[seed % 3])
            outcomes[trial.outcome] += 1
            if trial.outcome not in RIGHT:
                print(f"{trial.outcome}: {kind} {seed} {trial.habits}: {trial.detail[:700]}", flush=True)
    print(dict(outcomes))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--limits", nargs="?", const=".", metavar="PATTERN", help="read each format at and past its limits"
    )
    parser.add_argument("--fuzz", type=int, metavar="TABLES")
    parser.add_argument("--habits", type=int, metavar="SHEETS", help="lay out so many of each kind as people do")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        if options.fuzz:
            fuzz(Path(folder), options.fuzz)
        elif options.habits:
            habits(Path(folder), options.habits)
        elif options.limits:
            limits(Path(folder), options.limits)
        else:
            analyses(Path(folder))


if __name__ == "__main__":
    main()
