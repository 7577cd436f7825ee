"""How large tables fare; and, with --fuzz, whether damaged ones end in a traceback or a hang."""

import argparse
import io
import math
import os
import random
import time
import zipfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl

from benchmarks.rig import start
from harned.errors import InputError
from harned.service.judge.inspection import inspect
from harned.tables.dates import parse_date
from sim import chemistry
from tests.harned.tables.dressing import FORMS, KINDS, dressed

HEADER = ["cell", "buffer", "t_C", "m_Cl", "emf_V"]
PIECES = [*"\"',;\t\n#()[]/*%-+=.0159e¹⁻°µ\0 ", "Mean", "1e999", "nan", "E0", "25 °C", "9" * 400, " " * 3000, "(" * 300]
PIECES += ["March", "2027", "date", "months", "lab", "u", "rejected", "٣", "１", "×10^", "\ue000", "H2O", "x" * 5000]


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


def timed(what, path):
    began = time.perf_counter()
    _, status, usage = os.wait4(start("analyze", path, "--json").pid, 0)
    print(
        f"{what}: exit {os.waitstatus_to_exitcode(status)}, {time.perf_counter() - began:.1f} s,"
        f" {usage.ru_utime + usage.ru_stime:.1f} s of processor, {usage.ru_maxrss / 1000:.0f} MB",
        flush=True,
    )


def workbook(data):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [HEADER, *data]:
        sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def sizes(folder):
    for series in (False, True):
        for cells in (100, 1000):
            lines = [HEADER + ["m_acid", "m_base"] * series, *rows(cells, series)]
            (folder / "t.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
            timed(f"{cells} cells at 13 temperatures{', as a pK series' * series}", folder / "t.csv")
    (folder / "long.xlsx").write_bytes(workbook(list(rows(4700))[:60_000]))
    timed("a workbook of 60 000 rows", folder / "long.xlsx")
    source = zipfile.ZipFile(io.BytesIO(workbook(rows(8))))
    with zipfile.ZipFile(folder / "padded.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as padded:
        for name in source.namelist():
            before, end, after = source.read(name).partition(b"</sheetData>")
            with padded.open(name, "w") as file:
                file.write(before)
                for n in range(200, 2**20 + 1) if end else []:
                    file.write(
                        b'<row r="%d">%s</row>' % (n, b"".join(b'<c r="%c%d" s="0"/>' % (c, n) for c in b"ABCDE"))
                    )
                file.write(end + after)
    timed("a workbook with empty cells down to the last row", folder / "padded.xlsx")


def damaged(data, chance):
    for _ in range(chance.randrange(1, 5)):
        at = chance.randrange(len(data) + 1)
        piece = chance.choice(PIECES).encode() if chance.random() < 0.85 else chance.randbytes(2)
        data = data[:at] + piece + data[at + chance.choice([0, 0, 1, 3, 20]) :]
    return data


def fuzz(folder, count):
    outcomes, slowest_s = Counter(), 0
    for seed in range(count):
        chance, stream = random.Random(seed), io.BytesIO()
        data = dressed(chance.choice(list(KINDS)), chance.choice(FORMS[:3] * 4 + FORMS), chance)[0]
        if data.startswith(b"PK") and chance.random() < 0.9:
            with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as copy:
                for name in source.namelist():
                    part = source.read(name)
                    copy.writestr(name, damaged(part, chance) if name.endswith(("1.xml", "content.xml")) else part)
        (folder / "table").write_bytes(stream.getvalue() or damaged(data, chance))
        began = time.perf_counter()
        try:
            outcomes[inspect(folder / "table").kind] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception as error:
            outcomes["TRACEBACK"] += 1
            print(f"seed {seed}: {error!r}"[:200])
        with suppress(ValueError):
            parse_date(
                damaged(chance.choice([b"2027-03-31", b"31 March 2027", b"31.03.2027"]), chance).decode("latin-1")
            )
        slowest_s = max(slowest_s, time.perf_counter() - began)
    print(f"{dict(outcomes)}; the slowest took {slowest_s:.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fuzz", type=int, metavar="TABLES")
    count = parser.parse_args().fuzz
    with TemporaryDirectory() as folder:
        fuzz(Path(folder), count) if count else sizes(Path(folder))


if __name__ == "__main__":
    main()
