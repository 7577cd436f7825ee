"""Clean studies, comparisons, weighings and emfs, laid out with people's habits in random combinations.

Each habit notes what a refusal could name as its cause, and what the sheet's author would answer.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta

from harned.tables.answers import Answers, letters_of
from tests.harned.tables.dressing import Line

BOTTLES = [3, 21, 38, 54, 70]
DAYS = [0, 45, 82, 187, 364]
START = date(2025, 1, 15)  # and 2025-03-01, which reads two ways
LABS = ["NMI-A", "NMI-B", "NMI-C", "NMI-D", "NMI-E", "NMI-F"]
WEIGHINGS = [
    ["HCl 0.01", "HCl", 49.9512, 0.10012, 0.00003],
    ["HCl 0.01", "water", 449.71, "", ""],
    ["P 0.005", "KH2PO4", 1.7006, "", ""],
    ["P 0.005", "Na2HPO4", 1.7738, "", ""],
    ["P 0.005", "NaCl", 0.1463, "", ""],
    ["P 0.005", "water", 499.48, "", ""],
]
EMFS_V = [0.770604, 0.752566, 0.741938]
KEYS = {
    "homogeneity": ["bottle", "value"],
    "stability": ["months", "value"],
    "dated": ["date", "value"],
    "comparison": ["lab", "value", "u"],
    "weighings": ["solution", "substance", "mass_g", "stock_mol_kg", "u_stock_mol_kg"],
    "emf": ["cell", "buffer", "t_C", "m_Cl", "emf_V", "p_Pa", "depth_mm"],
}
HEADERS = {
    "bottle": ["Bottle no.", "Unit", "Flasche", "Şişe"],
    "value": ["pH", "pH value", "pH at 25 °C", "Result [-]", "Messwert", "Ölçüm"],
    "months": ["Time (months)", "t / months", "Monate"],
    "date": ["Date measured", "Datum"],
    "lab": ["Laboratory", "Lab i", "Teilnehmer"],
    "u": ["u(pH)", "u_c", "u (k=1)"],
    "solution": ["Flask", "Lösung"],
    "mass_g": ["Mass (g)", "m/g", "Einwaage"],
    "emf_V": ["E/V", "Spannung"],
}
SUMMARIES = [("Mean", "SD"), ("Mittelwert", "s"), ("Ortalama", "Sapma"), ("平均", "標準偏差"), ("Átlag", "Szórás")]


@dataclass
class Sheet:
    kind: str
    keys: list  # what each column is, as `--column` takes it
    headers: list
    data: list  # of Line, between the header and the end of the block
    above: list = field(default_factory=list)
    below: list = field(default_factory=list)
    strays: list = field(default_factory=list)  # those of `data` that are no measurements
    where: list = field(default_factory=list)
    causes: list = field(default_factory=list)  # texts, or lines whose number would do
    habits: list = field(default_factory=list)
    turned: bool = False

    def __post_init__(self):
        self.header = Line(self.headers)

    @property
    def measurements(self):
        return [line for line in self.data if not any(line is stray for stray in self.strays)]

    @property
    def lines(self):
        lines = [self.header, *self.data]
        if self.turned:
            lines = [Line(list(column)) for column in zip(*(line.values for line in lines), strict=True)]
        return [*self.above, *lines, *self.below]

    def number_of(self, line):
        return next((number for number, other in enumerate(self.lines, start=1) if other is line), 0)

    def column(self, key):
        return [line.values[self.keys.index(key)] for line in self.data]

    def rewrite(self, key, change, *, header=None, meaning=None):
        index = self.keys.index(key)
        for line in self.data:
            if line.values[index] != "":
                line.values[index] = change(line.values[index])
        self.headers[index] = header or self.headers[index]
        self.keys[index] = meaning or key
        self.causes.append(self.headers[index])

    def add_column(self, header, values, meaning="ignore"):
        self.headers.append(header)
        self.keys.append(meaning)
        self.causes.append(header)
        for line, value in zip(self.data, values, strict=True):
            line.values.append(value)

    def pop_column(self, key):
        index = self.keys.index(key)
        del self.keys[index], self.headers[index]
        return [line.values.pop(index) for line in self.data]

    def add_stray(self, values, place=None, **marks):
        line = Line(values + [""] * (len(self.keys) - len(values)), **marks)
        self.data.insert(len(self.data) if place is None else place, line)
        self.strays.append(line)
        self.causes += [line, str(values[0])]

    def add_below(self, *rows):
        lines = [Line(list(row)) for row in rows]
        self.below += [Line([]), *lines]
        self.causes += lines

    def own_answers(self):
        """Return all that its author could say: what each column is, and which rows are measurements."""
        if self.turned:
            columns = [f"{header}={key}" for header, key in zip(self.headers, self.keys, strict=True)]
            return Answers(tuple(columns), ("rows=columns",))
        columns = [f"{letters_of(index)}:{letters_of(index)}={key}" for index, key in enumerate(self.keys)]
        rows = ",".join(str(self.number_of(line)) for line in self.measurements)
        return Answers(tuple(columns), (f"row={rows}",))


def clean_sheet(kind, random):
    def pH():
        return round(random.gauss(6.8653, 3e-4), 4)

    if kind == "comparison":
        rows = [[lab, round(random.gauss(6.974, 1.5e-3), 4), random.randrange(6, 20) / 1e4] for lab in LABS]
    elif kind == "weighings":
        rows = [list(row) for row in WEIGHINGS]
    elif kind == "emf":
        rows = [[f"H{n}", "HCl", 25, 0.01, round(0.4639 + n * 1e-5, 6), 101290, 40] for n in (1, 2)]
        rows += [[f"A{n}", "phosphate", 25, n / 200, emf_V, 101290, 40] for n, emf_V in enumerate(EMFS_V, start=1)]
    else:
        labels = {"homogeneity": BOTTLES, "stability": [0, 3, 6, 12, 24], "dated": DAYS}[kind]
        if kind == "dated":
            labels = [str(START + timedelta(days)) for days in labels]
        replicates = random.choice([2, 3])
        rows = [[label, pH()] for label in labels for _ in range(replicates)]
    return Sheet(kind, list(KEYS[kind]), list(KEYS[kind]), [Line(row) for row in rows])


# Habits of single columns.


def other_headers(sheet, random):
    for index, key in enumerate(sheet.keys):
        if key in HEADERS and random.random() < 0.6:
            sheet.headers[index] = random.choice(HEADERS[key])
            sheet.causes.append(sheet.headers[index])


def local_dates(sheet, random):
    style, meaning = random.choice([("%d/%m/%Y", "day"), ("%m/%d/%Y", "month"), ("%d.%m.%Y %H:%M", "day")])
    sheet.rewrite("date", lambda day: date.fromisoformat(day).strftime(style), meaning=f"date ({meaning} first)")


def months_with_units(sheet, random):
    sheet.rewrite("months", lambda n: f"{n // 12} year" if n in (12, 24) else f"{n} months", header="Storage time")


def expanded_uncertainty(sheet, random):
    header = random.choice(["U", "U (k=2)", "± U", "U [-]", "Expanded uncertainty (k = 2)", "Uncertainty", "±"])
    sheet.rewrite("u", lambda u: round(2 * u, 6), header=header, meaning="U(k=2)")
    if header in ("U", "U [-]") and random.random() < 0.5:
        sheet.add_column("k", [2] * len(sheet.data), "k")


def uncertainty_in_the_value(sheet, random):
    key, u_key, digits = ("value", "u", 4) if sheet.kind == "comparison" else ("stock_mol_kg", "u_stock_mol_kg", 5)
    if u_key not in sheet.keys:
        return
    uncertainties = iter(u for u in sheet.pop_column(u_key) if u != "")
    style = random.choice(["concise", "u", "U(k=2)"])
    if style == "concise":
        sheet.rewrite(key, lambda value: f"{value:.{digits}f}({round(next(uncertainties) * 10**digits)})")
    else:
        k = 1 if style == "u" else 2
        sheet.rewrite(key, lambda value: f"{value} ± {k * next(uncertainties):.5f}", meaning=f"{key} ± {style}")


def expanded_stock(sheet, random):
    header = random.choice(["U_stock_mol_kg", "U(stock), k=2"])
    sheet.rewrite("u_stock_mol_kg", lambda u: 2 * u, header=header, meaning="U_stock_mol_kg (k=2)")


def milligrams(sheet, random):
    sheet.rewrite("mass_g", lambda grams: f"{grams * 1000:.1f} mg" if grams < 1 else grams)


def leading_zero(sheet, random):
    sheet.data[0].values[0] = "03"
    sheet.causes.append("03")
    sheet.keys[0] += " (any spelling)"


def footnote(sheet, random):
    line = random.choice(sheet.data)
    key = next(key for key in ("value", "mass_g", "emf_V", None) if key in sheet.keys or key is None)
    if key and isinstance(line.values[sheet.keys.index(key)], float):
        line.values[sheet.keys.index(key)] = f"{line.values[sheet.keys.index(key)]}¹"
        sheet.below += [Line([]), Line(["¹ read by the night shift"])]
        sheet.causes.append(line)


def depth_once(sheet, random):
    for line in sheet.data[1:]:
        line.values[sheet.keys.index("depth_mm")] = ""
    sheet.keys[sheet.keys.index("depth_mm")] = "depth_mm (fill down)"
    sheet.causes.append("depth_mm")


# Habits of the block's shape. A sheet has at most one.


def replicates_side_by_side(sheet, random):
    if not all(isinstance(value, float) for value in sheet.column("value")) or "leading_zero" in sheet.habits:
        return
    by_label = {}
    for line in sheet.data:
        by_label.setdefault(line.values[0], []).append(line.values[1])
    sheet.data = [Line([label, *values]) for label, values in by_label.items()]
    style = random.choice(["pH {}", "Rep {}", "Replicate {}", "Mérés {}", "x{}"])
    count = len(sheet.data[0].values) - 1
    sheet.headers[1:] = [style.format(n + 1) for n in range(count)]
    sheet.keys[1:] = ["value"] * count
    sheet.causes += sheet.headers[1:]
    if random.random() < 0.5:
        sheet.add_column(random.choice(SUMMARIES)[0], [round(sum(x) / len(x), 6) for x in by_label.values()])


def label_only_once(sheet, random):
    labels = [line.values[0] for line in sheet.data]
    for line, label, before in zip(sheet.data[1:], labels[1:], labels, strict=False):
        if label == before:
            line.values[0] = ""
            sheet.causes.append(line)
    sheet.causes.append(sheet.headers[0])
    sheet.keys[0] += " (fill down)"


def second_group(sheet, random):
    header, ours, other = random.choice([("t_C", 25, 15), ("Sıcaklık", 25, 37), ("Material", "P-1", "P-2")])
    sheet.add_column(header, [ours] * len(sheet.data))
    for line in list(sheet.data):
        if isinstance(line.values[1], float):
            sheet.add_stray([line.values[0], round(line.values[1] + 0.035, 4), *line.values[2:-1], other])


def transposed(sheet, random):
    sheet.turned = True
    sheet.causes += sheet.headers


# Habits of rows.


def mean_and_sd(sheet):
    values = [value for line in sheet.measurements for value in line.values[1:2] if isinstance(value, float)]
    mean = sum(values) / len(values) if values else 6.8653
    return round(mean, 5), round((sum((value - mean) ** 2 for value in values) / max(len(values) - 1, 1)) ** 0.5, 5)


def summary_rows(sheet, random):
    rows = list(zip(random.choice(SUMMARIES), mean_and_sd(sheet), strict=True))
    if random.random() < 0.5:
        sheet.add_below(*rows)
    else:
        for row in rows:
            sheet.add_stray(list(row))


def control_rows(sheet, random):
    label = random.choice(["QC", "Kontrol", "CRM"])
    for place in (len(sheet.data), 0):
        values = [round(random.gauss(6.863, 1e-4), 4) for key in sheet.keys if key == "value"]
        sheet.add_stray([label, *values], place)


def template_zeros(sheet, random):
    for label in (71, 72):
        sheet.add_stray([label, *(0 for key in sheet.keys if key == "value")])


def reference_row(sheet, random):
    sheet.add_below([random.choice(["Reference", "KCRV", "Referans değer"]), 6.9741, 0.0005])


def total_row(sheet, random):
    sheet.add_stray([random.choice(["Total", "Toplam"]), "", round(sum(row[2] for row in WEIGHINGS), 4)])


def marked_row(sheet, random):
    place = random.randrange(1, len(sheet.measurements))
    values = [round(x * 1.0003, 6) if isinstance(x, float) else x for x in sheet.measurements[place].values]
    values[0] = f"# {values[0] or 'again'}"
    sheet.add_stray(values, len(sheet.data) if "label_only_once" in sheet.habits else place)


# Habits of what is around the block.


def harmless_columns(sheet, random):
    sheet.add_column("Operator", ["day shift"] * len(sheet.data))
    sheet.add_column("note", [random.choice(["", "", "new tube"]) for _ in sheet.data])


def summary_at_right(sheet, random):
    sheet.add_column("", [""] * len(sheet.data))
    labels = [*random.choice(SUMMARIES), *[""] * len(sheet.data)]
    sheet.add_column("", labels[: len(sheet.data)])
    sheet.add_column("", [*mean_and_sd(sheet), *[""] * len(sheet.data)][: len(sheet.data)])
    sheet.causes += sheet.data[:2]


def anova_below(sheet, random):
    sheet.add_below(["Source", "SS", "df"], ["Between groups", 4.1e-7, 4], ["Within groups", 2.2e-7, 5])


def second_block(sheet, random):
    rows = [[round(x + 0.03, 6) if isinstance(x, float) else x for x in line.values] for line in sheet.measurements]
    sheet.add_below(["Second material"], list(sheet.headers), *rows)


def signed_below(sheet, random):
    sheet.add_below(["Measured by:", "operator 1"], ["Date", "2026-03-02"])


def title(sheet, random):
    sheet.above = [Line(["Lot 7, bench 2"]), Line(["Bath", 25.0]), Line([])]
    sheet.causes += sheet.above


STUDY = ("homogeneity", "stability", "dated")
EVERY = tuple(KEYS)
OF_COLUMNS = {
    other_headers: EVERY,
    local_dates: ("dated",),
    months_with_units: ("stability",),
    expanded_uncertainty: ("comparison",),
    expanded_stock: ("weighings",),
    uncertainty_in_the_value: ("comparison", "weighings"),
    milligrams: ("weighings",),
    leading_zero: ("homogeneity",),
    footnote: EVERY,
    depth_once: ("emf",),
}
OF_SHAPE = {
    replicates_side_by_side: STUDY,
    label_only_once: ("homogeneity", "stability", "weighings"),
    second_group: (*STUDY, "comparison"),
    transposed: (*STUDY, "comparison"),
}
OF_ROWS = {
    marked_row: EVERY,
    control_rows: ("homogeneity",),
    template_zeros: ("homogeneity",),
    summary_rows: (*STUDY, "comparison"),
    reference_row: ("comparison",),
    total_row: ("weighings",),
    harmless_columns: EVERY,
    summary_at_right: EVERY,
    anova_below: ("homogeneity",),
    second_block: (*STUDY, "comparison"),
}
AROUND = {signed_below: EVERY, title: EVERY}


def with_habits(sheet, random, share=0.2):
    """Give a clean sheet each habit of its kind with the chance `share`, and a shape with twice that."""

    def take(habit):
        sheet.habits.append(habit.__name__)
        habit(sheet, random)

    def take_some(habits):
        for habit, kinds in habits.items():
            if sheet.kind in kinds and random.random() < share:
                take(habit)

    take_some(OF_COLUMNS)
    shapes = [habit for habit, kinds in OF_SHAPE.items() if sheet.kind in kinds]
    if shapes and random.random() < 2 * share:
        take(random.choice(shapes))
    if not sheet.turned:
        take_some(OF_ROWS)
    take_some(AROUND)
    return sheet
