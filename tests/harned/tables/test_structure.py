"""Hard but ordinary layouts. Each gives its clean twin's numbers, or a question of which one option gives them.

The data are invented. In a table's text, a bar ends a row.
"""

import openpyxl
import pytest

from harned.chemistry.catalogue import built_in
from harned.errors import InputError
from harned.tables import emf, studies, weighings
from harned.tables.answers import Answers
from harned.tables.kinds import kind_of, read_any_table, view_sheet

H = [(3, 6.8657), (3, 6.8655), (21, 6.865), (21, 6.8648), (38, 6.8653), (38, 6.8654), (54, 6.8651), (54, 6.8654)]
S = [(0, 6.8656), (0, 6.8652), (3, 6.8653), (3, 6.8654), (6, 6.8651), (6, 6.8649), (12, 6.8654), (12, 6.8651)]
C = [("NMIA", 6.9765, 0.0011), ("NMIB", 6.9726, 0.0009), ("NMIC", 6.972, 0.0015), ("NMID", 6.9743, 0.001)]
E = [
    ("H1", "HCl", 25, 0.01, 0.463912),
    ("H2", "HCl", 25, 0.01, 0.463925),
    ("A1", "phosphate", 25, 0.005, 0.770604),
    ("A2", "phosphate", 25, 0.005, 0.770611),
    ("B1", "phosphate", 25, 0.01, 0.752566),
    ("C1", "phosphate", 25, 0.015, 0.741938),
]
E_MV = [(*row[:4], round(row[4] * 1e3, 3)) for row in E]
W = [("H", "HCl", 49.9512, 0.10012, 0.00003), ("H", "water", 449.71, "", ""), ("S", "NaCl", 0.1463, "", "")]
W += [("S", "water", 502.96, "", "")]
CLEAN = {"homogeneity": H, "stability": S, "comparison": C, "emf": E, "weighings": W}
EMF = "cell,buffer,t_C,m_Cl,emf_V"
MASSES = "solution,substance,mass_g,stock_mol_kg,u_stock_mol_kg"
HEADERS = {"homogeneity": "bottle,value", "stability": "months,value", "comparison": "lab,value,u"}
HEADERS |= {"emf": EMF, "weighings": MASSES}


def rows(data, form=None, *more):
    """`form` takes a row's values, and then its value in each of the further columns `more`, which repeat."""
    form = form or ",".join("{}" for _ in data[0])
    return "|".join(form.format(*row, *(column[n % len(column)] for column in more)) for n, row in enumerate(data))


def pairs(data):
    return [(first[0], first[1], second[1]) for first, second in zip(data[::2], data[1::2], strict=True)]


def across(data, *headings):
    return "|".join(
        f"{heading}," + ",".join(map(str, column))
        for heading, column in zip(headings, zip(*data, strict=True), strict=True)
    )


def shifted(data, by):
    return [(label, round(value + by, 4)) for label, value in data]


def expanded(factor):
    return [(lab, value, round(u * factor, 8)) for lab, value, u in C]


def numbers(kind, path, answers):
    table = read_any_table(kind, path, None, answers)
    if kind == "emf":
        observations = emf.observations_in(table, built_in()).observations
        return [number for seen in observations for number in (seen.t_C, seen.m_Cl, seen.emf_V, seen.depth_mm or 40)]
    if kind == "weighings":
        masses = weighings.solutions_in(table, built_in()).weighings
        return [number for row in masses for number in (row.mass_g, row.stock_mol_kg or 0, row.u_stock_mol_kg or 0)]
    values = [row.values for row in studies.results_in(table).rows]
    if kind == "homogeneity":  # the bottles may have any names
        order = list(dict.fromkeys(row["bottle"] for row in values))
        values = [row | {"bottle": order.index(row["bottle"])} for row in values]
    key = {"homogeneity": "bottle", "stability": "months", "comparison": "u"}[kind]
    return [number for pair in sorted((row[key], row["value"]) for row in values) for number in pair]


def write(path, text):
    path.write_text(text.replace("|", "\n"), "utf-8")
    return path


def is_resolved(kind, path, clean, answers, depth=3):
    try:
        return numbers(kind, path, answers) == clean
    except InputError as error:
        options = error.notices[0].facts.get("options", []) if depth else []
        return any(is_resolved(kind, path, clean, answers + option.answers, depth - 1) for option in options)


READ = ""
BOTTLES = f"bottle,value|{rows(H)}"
LABS = f"lab,value,u|{rows(C)}"
TIMES = f"months,value|{rows(S)}"
CELLS = f"{EMF}|{rows(E)}"
CASES = {
    "homogeneity": [
        # Headers
        (READ, f"Sample,Result (pH units)|{rows(H)}"),
        (READ, f"Flasche Nr.,pH-Wert|{rows(H)}"),
        (READ, f"Unit #,pH at 25 °C|{rows(H)}"),
        (READ, f"Vial,Cr / (mg/kg)|{rows(H)}"),
        (READ, f"Bottle,pH|no.,(25 °C)|{rows(H)}"),
        (READ, f"Bottle,Measured|,pH|{rows(H)}"),
        (READ, f"Lot:,P7|Date:,2026-03-02|Temperature:,25||Bottle,pH|{rows(H)}"),
        (READ, f'"","bottle","value"|{rows(H, "{2},{0},{1}", range(1, 9))}'),
        (READ, f'"bottle" "value"|{rows(H, "{2} {0} {1}", range(1, 9))}'),
        (READ, f"id,bottle,value|{rows(H, '{2},{0},{1}', range(1, 9))}"),
        (READ, f"sample,bottle,value,unit|{rows(H, 'P7,{},{},pH')}"),
        (READ, f"bottle,,value|{rows(H, '{},,{}')}"),
        (READ, f"bottle,value|{rows(H, '{},{} ± 0.0002')}"),
        ("column-missing", f"Pullo,Tulos|{rows(H)}"),
        ("column-missing", f"Однородность, серия 7||Флакон,Результат|{rows(H)}"),
        ("column-missing", f"瓶号,pH|{rows(H)}"),
        ("no-header", rows(H)),
        (READ, f"Bottle / Flasche,Value / Wert|{rows(H)}"),
        ("column-missing", f"Laite,Lämpötila,Tekijä|A7,25,NN||Pullo,Tulos|{rows(H)}"),
        ("columns-differ", f"bottle,value,value|{rows(H, '{0},{1},{1}')}"),
        ("column-twice", f"bottle,pH (25 °C),pH (15 °C)|{rows(H, '{},{},{}', [6.9001, 6.9003, 6.8998])}"),
        # Rows that are no measurements
        (READ, f"{BOTTLES}|Keskiarvo,6.865275|Keskihajonta,0.00029"),
        (READ, f"{BOTTLES}||Среднее,6.8653|СКО,0.0003|n,8"),
        (READ, f"{BOTTLES}|,6.865275"),
        (READ, f"{BOTTLES}||Min,6.8648|Max,6.8657|RSD,0.004 %"),
        (READ, f"{BOTTLES}||Temperature,25 °C|Operator,day shift|Date,2026-03-02"),
        (
            READ,
            "bottle,rep,value|" + "|".join(f"{b},1,{x}|{b},2,{y}|{b},mean,{(x + y) / 2:.5f}" for b, x, y in pairs(H)),
        ),
        (READ, f"no.,bottle,value|{rows(H, '{2},{0},{1}', range(1, 9))}|Mean,,6.8653|SD,,0.0003"),
        ("row-does-not-fit", f"{BOTTLES}|átlag,6.8653"),
        ("row-does-not-fit", f"{BOTTLES}|対照,6.8649|対照,6.8651"),
        ("row-does-not-fit", f"bottle,value|{rows(H, 'B{},{}')}|CRM,6.8649|CRM,6.8651"),
        ("row-does-not-fit", f"bottle,value|{rows(H, 'B{},{}')}|QC1,6.8649|QC2,6.8651"),
        ("row-does-not-fit", f"{BOTTLES}|60,68.653"),
        ("row-does-not-fit", f"{BOTTLES}|60,-999|60,-999"),
        ("row-does-not-fit", f"{BOTTLES}|29,6.865275"),
        (
            "row-does-not-fit",
            "bottle,value|" + "|".join(f"{b},{x}|{b},{y}|{b},{(x + y) / 2:.5f}" for b, x, y in pairs(H)),
        ),
        (
            "row-does-not-fit",
            "bottle,value|" + "|".join(f"QC,6.8651|{b},{x}|QC,6.8652|{b},{y}" for b, x, y in pairs(H)),
        ),
        ("second-block", f"{BOTTLES}||Keskiarvot|3,6.8656|21,6.8649|38,6.8654|54,6.8652"),
        ("value-missing", "bottle,value|" + "|".join(f"Bottle {b}|,{x}|,{y}" for b, x, y in pairs(H))),
        (READ, f"bottle,value,type|{rows(H)}|54,6.86525,mean"),
        ("column-missing", across([(f"B{b}", x, y) for b, x, y in pairs(H)], "", "1", "2")),
        ("not-a-number", f"{BOTTLES}|60,O.865"),
        ("value-missing", "bottle,value|" + "|".join(f"{b},{x}|,{y}" for b, x, y in pairs(H))),
        ("two-spellings", BOTTLES.replace("21,6.865", "21¹,6.865")),
        # Groups
        (READ, f"bottle,value,operator|{rows(H, '{},{},{}', 'XXYYYXXY')}"),
        (READ, f"bottle,toisto,value|{rows(H, '{0},{2},{1}', (1, 2))}"),
        (READ, f"bottle,t,value|{rows(H, '{0},{2},{1}', (24.99, 25.01, 25))}"),
        (READ, f"bottle,date,value|{rows(H, '{0},{2},{1}', ('2026-03-02', '2026-03-03', '2026-03-04'))}"),
        (READ, f"bottle,täyttöaika,value|{rows(H, '{0},h{0},{1}')}"),
        (READ, f"bottle,value|{rows(H[:4])}|bottle,value|{rows(H[4:])}"),
        (READ, f"bottle,value|{rows(H[:2])}||{rows(H[2:4])}||{rows(H[4:6])}||{rows(H[6:])}"),
        ("column-divides-rows", f"bottle,erä,value|{rows(H, '{},P7,{}')}|{rows(shifted(H, 0.0002), '{},P8,{}')}"),
        (
            "column-divides-rows",
            f"bottle,T,value|{rows(H, '{0},{2},{1}', (24.98, 25.02))}|{rows(H, '{0},{2},{1}', (14.99, 15.01))}",
        ),
        ("column-divides-rows", f"bottle,value,note|{rows(H, '{},{},warm')}|{rows(shifted(H, 0.035), '{},{},cold')}"),
        ("column-divides-rows", f"bottle,value,käytä|{rows(H, '{},{},kyllä')}|54,6.8659,ei"),
        ("column-divides-rows", f"t,bottle,value|25{rows(H, ',{},{}')}|15{rows(shifted(H, 0.035), ',{},{}')}"),
        ("second-block", f"bottle,value|Erä 1|{rows(H)}|Erä 2|{rows(shifted(H, 0.0002))}"),
        ("second-block", f"{BOTTLES}||{rows(shifted(H, 0.035))}"),
        ("second-block", f"{BOTTLES}||Pullo,Johtavuus|{rows(shifted(H, 0.001))}"),
        ("second-block", f"Pullo,Tulos|{rows(shifted(H, 0.001))}||{BOTTLES}"),
        ("results-in-two-groups", f"{BOTTLES}|{rows(shifted(H, 0.035))}"),
        # Beside the block
        (READ, f"bottle,value,,,|{rows(H, '{},{},,{},{}', ('rejected', 'SD', *[''] * 6), (2, 0.0003, *[''] * 6))}"),
        (
            READ,
            f"bottle,value,tunnus,|{rows(H, '{},{},{},{}', ('mean', 'SD', *[''] * 6), (6.8653, 0.0003, *[''] * 6))}",
        ),
        (
            "second-block",
            "bottle,value,bottle,value|"
            + "|".join(f"{a},{x},{b},{y}" for (a, x), (b, y) in zip(H[:4], H[4:], strict=True)),
        ),
        ("numbers-beside", f"bottle,pH,|{rows(pairs(H))}"),
        ("numbers-beside", f"bottle,pH,uusinta|{rows(pairs(H))}"),
        # Side by side, and transposed
        (READ, f"bottle,1,2|{rows(pairs(H))}"),
        (READ, f"bottle,A,B|{rows(pairs(H))}"),
        (READ, f"bottle,pH,pH|{rows(pairs(H))}"),
        (READ, f"bottle,pH,pH.1|{rows(pairs(H))}"),
        (READ, f"bottle,x1,x2,s|{rows(pairs(H), '{},{},{},0.0001')}"),
        (READ, f"bottle,第1次,第2次,平均|{rows(pairs(H), '{},{},{},{}', (6.8656, 6.8649, 6.86535, 6.86525))}"),
        (READ, f"bottle,pH 1,T 1,pH 2,T 2|{rows(pairs(H), '{0},{1},25.01,{2},24.99')}"),
        (READ, f"bottle,Rep 1,Rep 2,Rep 3|{rows(pairs(H), '{},{},{},')}|Mean,6.865275,6.865275,"),
        (READ, f",Replicate,|Bottle,1,2|{rows(pairs(H))}"),
        (READ, across(pairs(H), "Bottle", "Mittaus 1", "Mittaus 2")),
        (READ, across(H, "bottle", "pH")),
        (READ, across([(f"Bottle {b}", x, y) for b, x, y in pairs(H)], "Replicate", "1", "2")),
        (READ, "Vial 1,Vial 2,Vial 3,Vial 4|6.8657,6.865,6.8653,6.8651|6.8655,6.8648,6.8654,6.8654"),
        ("transposed-or-not", across([(n, x, y) for n, (_, x, y) in enumerate(pairs(H), 1)], "bottle", "1", "2")),
        ("column-missing", f"bottle,aamu,ilta|{rows(pairs(H))}"),
        ("column-missing", across(pairs(H), "Pullo", "aamu", "ilta")),
    ],
    "stability": [
        (READ, f"Month,pH (25 °C)|{rows(S)}"),
        (READ, f"Storage time (months),Mean pH|{rows(S)}"),
        (READ, f"Time,pH|(months),|{rows(S)}"),
        (READ, f"Time point,pH|{rows(S, 'Month {},{}')}"),
        (READ, f"Lagerzeit / Monate;Messwert|{rows(S, '{};{}').replace('.', ',')}"),
        (READ, f"time,unit,pH|{rows(S, '{},months,{}')}"),
        (READ, f"months,t,value|{rows(S, '{},25,{}')}"),
        (READ, f"months,date,value|{rows(S, '{0},1/{0}/25,{1}')}"),
        (READ, f"months,bottle,value|{rows(S, '{0},{2},{1}', range(8))}"),
        (READ, f"{TIMES}||Slope,-0.00001|Kulmakerroin,0.00002|Intercept,6.86533"),
        (READ, f"months,Bottle 1,Bottle 2|{rows(pairs(S))}"),
        (READ, across(pairs(S), "months", "pH", "pH")),
        (READ, across([(f"{m} months", x, y) for m, x, y in pairs(S)], "bottle", "1", "2")),
        (READ, f"Time since filling (months),pH|{rows(S)}"),
        (READ, f"time,pH|{rows(S, '{}M,{}').replace('0M', 'initial')}"),
        ("column-missing", f"months,sample,reference|{rows(S, '{},{},{}', (6.8652, 6.8655))}"),
        ("row-does-not-fit", f"{TIMES}|5.25,6.86525"),
        ("column-divides-rows", f"months,value,T|{rows(S[:2])}|{rows(S[2:], '{},{},20')}|{rows(S[2:], '{},{},40')}"),
        (READ, TIMES.replace("|12,", "|12 (a),")),
        ("unknown-unit", f"{TIMES}|2 a,6.8652"),
        (READ, across([(f"{m} months", x, y) for m, x, y in pairs(S)], "bottle", "1", "2") + "||Date,2026-03-02"),
        ("unit-missing", f"time,pH|{rows(S)}"),
        ("column-missing", f"kuukausi,pH|{rows(S)}"),
        ("not-a-number", f"{TIMES}|vertailu,6.8652"),
        (
            "column-divides-rows",
            f"months,säilytys,value|{rows(S, '{},20,{}')}|{rows(shifted(S[2:], -0.0002), '{},40,{}')}",
        ),
        ("second-block", f"20 °C|{TIMES}||40 °C|months,value|{rows(shifted(S, -0.0002))}"),
    ],
    "comparison": [
        (READ, f"NMI,pa0,u(pa0)|{rows(C)}"),
        (READ, f"Laboratory,Result,Standard uncertainty|{rows(C)}"),
        (READ, f"Lab,pH,u (k=1)|{rows(C)}"),
        (READ, f"Lab,pH,U (k = 2)|{rows(expanded(2))}"),
        (READ, f"Lab,pH,u (k=2)|{rows(expanded(2))}"),
        (READ, f"Lab;pH;Unsicherheit (k=2,5)|{rows(expanded(2.5), '{};{};{}').replace('.', ',')}"),
        (READ, f"Lab,pH,Expanded uncertainty,Coverage factor|{rows(expanded(2), '{},{},{},2')}"),
        (READ, f"Lab,pH,U|{rows(expanded(2), '{},{},{} (k=2)')}"),
        (READ, f"Lab,pH ± U (k=2)|{rows(expanded(2), '{},{} ± {}')}"),
        (READ, f"Lab,pH ± u|{rows(C, '{},{} +/- {}')}"),
        (READ, f"Lab,pH|{rows(C, '{},{} ({})')}"),
        (READ, f"Lab,pH,u / 10⁻³|{rows(expanded(1000))}"),
        (READ, f"Lab,x / (mg/kg),u(x) / (mg/kg)|{rows(C)}"),
        (READ, f"Lab,pH,u_rel / %|{rows([(lab, x, 100 * u / x) for lab, x, u in C])}"),
        (READ, f"Lab,pH,Uncertainty,|,,standard,expanded|{rows(C, '{},{},{},0.01')}"),
        (READ, f",,k = 2|Lab,pH,U|{rows(expanded(2))}"),
        (READ, f"lab,value,u,k,U,method,dof|{rows(C, '{},{},{},2,0.01,{},{}', ('Harned', 'glass'), (60, 4))}"),
        (
            READ,
            f"No.,NMI,Country,Date,pH,SD,n,u|{rows(C, '{3},{0},X{3},202{3}-01-15,{1},0.0002,5,{2}', range(4))}",
        ),
        (READ, LABS.replace("NMID", "Institute of Weights and Measures")),
        (READ, LABS.replace("NMIB", "Total Research").replace("NMIC", "SE")),
        (READ, f"{LABS}|KCRV,6.9739,0.0009|Birge ratio,1.8,"),
        (READ, f"{LABS}||xref,6.9741,0.0012"),
        (READ, across(C, "Lab", "pH", "u")),
        (READ, f"lab,value,u,KCRV,u(KCRV)|{rows(C, '{},{},{},6.9739,0.0009')}"),
        (READ, f"NMI,pa0,U(pa0) k=2,Di,U(Di)|{rows(expanded(2), '{},{},{},{},0.003', (0.002, -0.001))}"),
        ("coverage-factor-missing", f"NMI,pa0 (U)|{rows(expanded(2), '{},{} ({})')}"),
        (READ, across(C, "Lab", "pH", "u") + "||Date,2026-03-02"),
        ("column-missing", across(C, "Osallistuja", "pH", "u") + "||Date,2026-03-02"),
        ("coverage-unclear", across(expanded(2), "Lab", "pH", "u") + "||k = 2"),
        ("coverage-unclear", f"Lab,pH,Uncertainty|{rows(expanded(2))}"),
        ("coverage-unclear", f"Lab,pH,±|{rows(C)}"),
        ("coverage-unclear", f"Lab,pH,SD|{rows(C)}"),
        ("coverage-unclear", f"Lab,pH,u,k|{rows(expanded(2), '{},{},{},2')}"),
        ("coverage-unclear", f"Lab,pH|{rows(expanded(2), '{},{} ± {}')}"),
        ("coverage-unclear", f"Lab,pH,u|{rows(expanded(2))}||All uncertainties are for k = 2"),
        ("coverage-factor-missing", f"Lab,pH,U95|{rows(expanded(2))}"),
        ("coverage-factor-missing", f"Lab,pH,u (95 %)|{rows(expanded(2))}"),
        ("coverage-factor-missing", f"LAB,VALUE,U|{rows(C)}"),
        (READ, f"Lab,pH,u (mpH)|{rows(expanded(1000))}"),
        (READ, f"Lab,pH,u × 10³|{rows(expanded(1000))}"),
        (READ, f"Lab,E0,u(E0)|,/ V,/ mV|{rows(expanded(1000))}"),
        (READ, f"Laboratory,MeasuredValues,StdUnc|{rows(C)}"),
        (READ, LABS.replace("NMIB", "Consensus Labs").replace("NMID", "National Reference Laboratory")),
        (READ, f"{LABS}|NMIE*,6.981,0.001|* not included in the reference value"),
        ("row-does-not-fit", f"{LABS}|(NMIE),6.981,0.001"),
        ("column-divides-rows", f"lab,value,u,mukana|{rows(C, '{},{},{},x')}|NMIE,6.981,0.001,"),
        ("coverage-factor-missing", f"Lab,pH,Ｕ|{rows(expanded(2))}"),
        ("uncertainty-in-other-unit", f"Lab,pH,u (µV)|{rows(expanded(1000))}"),
        ("uncertainty-of-what", f"Lab,pH,D,U (k=2)|{rows(expanded(2), '{0},{1},{3},{2}', (0.002, -0.001))}"),
        ("column-missing", f"Laboratorium;Wynik;Niepewność|{rows(C, '{};{};{}')}"),
        ("row-does-not-fit", f"{LABS}|Vertailuarvo,6.9739,0.0009"),
        ("row-does-not-fit", f"{LABS}||参照値,6.9750,0.002"),
        ("row-does-not-fit", f"{LABS}|Reference,6.9750,0.002"),
        ("column-divides-rows", f"lab,t,value,u|{rows(C, '{},25,{},{}')}|{rows(C, '{},15,{},{}')}"),
        ("second-block", f"25 °C|{LABS}||15 °C|{LABS.replace('6.97', '7.01')}"),
    ],
    "emf": [
        (READ, f"{EMF},u|{rows(E, '{},{},{},{},{},0.000002')}"),
        (READ, f"{EMF},Operator,Date,tyyppi|{rows(E, '{0},{1},{2},{3},{4},{5},2026-03-0{6},x{1}', 'XY', '223')}"),
        (READ, f"{EMF}|{rows(E, '{},{},{},{},{}(2)')}"),
        (
            READ,
            f"cell,buffer,t_C,m_Cl,E,unit|{rows(E_MV, '{},{},{},{},{},mV')}",
        ),
        (READ, f",,,E / mV|cell,buffer,m_Cl,25|{rows([(*row[:2], row[3], round(row[4] * 1e3, 3)) for row in E])}"),
        (READ, across(E, *EMF.split(","))),
        (READ, f"{EMF},,t,mean E|{rows(E, '{},{},{},{},{},,{},{}', (25, *[''] * 5), (0.4639185, *[''] * 5))}"),
        (READ, f"{CELLS}|Keskiarvo,phosphate,25,0.005,0.7706075"),
        (READ, CELLS.replace("H2", "reference").replace("C1", "Max")),
        (
            "column-missing",
            f"Kenno,Puskuri,t_C,m_Cl,Jännite / mV|{rows(E_MV)}",
        ),
        ("column-divides-rows", f"{EMF},erä|{rows(E, '{},{},{},{},{},1')}|{rows(E[2:], 'x{},{},{},{},{},2')}"),
        ("value-missing", f"{EMF}|{rows(E, '{0},{1},{5},{3},{4}', (25, *[''] * 5))}"),
        ("given-once", f"{EMF},p_Pa,depth / cm|{rows(E, '{},{},{},{},{},101325,{}', (4, *[''] * 5))}"),
        ("second-block", f"{CELLS}||Tulokset,puskuri,lämpötila,kaltevuus,tulos|1,phosphate,25,0.7,0.974"),
        (READ, f"{CELLS}|A1/A2,phosphate,25,0.005,0.7706075"),
        (READ, f"cell,buffer,t_C,m_Cl,E / mV,|,,,,1,2|{rows(E_MV, '{0},{1},{2},{3},{4},{4}')}"),
        ("out-of-range", f"{CELLS}|D1,phosphate,25,0.02,0"),
        ("unclear-flag", f"{EMF},OK?|{rows(E, '{},{},{},{},{},oui')}|D1,phosphate,25,0.02,0.7345,non"),
        ("column-missing", f"cell,solution,t,m_Cl,E|{rows(E)}"),
        (READ, f"{CELLS}|Mean,,25,0.01,0.66|s,,0,0.004,0.15|n,,6,6,6"),
        ("value-missing", f"{CELLS}|D1,phosphate,n/a,0.02,0.7345"),
        ("value-missing", f"{CELLS}|S,,25,0.02,0.7345"),
        ("duplicate-row", f"{CELLS}|C1,phosphate,25,0.015,0.741950"),
    ],
    "weighings": [
        (READ, f"solution,substance,mass_g,stock_mol_kg,U(stock) / mol/kg (k=2)|{rows(W).replace('3e-05', '6e-05')}"),
        (READ, f"solution,substance,mass_g,stock_mol_kg,U_stock_mol_kg,k|{rows(W).replace('3e-05', '6e-05,2')}"),
        (READ, f"solution,substance,mass_g,stock_mol_kg,u(stock) / %|{rows(W).replace('3e-05', '0.029964043')}"),
        (READ, f"{MASSES.upper()}|{rows(W)}"),
        (READ, f"{MASSES}|{rows(W[:2])}|,yhteensä,499.6612|{rows(W[2:])}|S,Total,503.11"),
        (READ, f"{MASSES}|{rows(W)}||Punnitsija,day shift|Huone,21.5,°C"),
        (
            READ,
            MASSES.replace("_g", ",unit") + "|" + rows(W, "{},{},{},g,{},{}").replace("0.1463,g", "146.3,mg"),
        ),
        (
            "coverage-unclear",
            f"solution,substance,mass_g,stock_mol_kg,uncertainty / mol/kg|{rows(W).replace('3e-05', '6e-05')}",
        ),
        (READ, f"{MASSES}|{rows(W)}||Pressure,,1013 hPa"),
        ("column-not-understood", f"solution,substance,mass_g,stock_mol_kg,Epävarmuus|{rows(W)}"),
        ("coverage-unclear", f"{MASSES},k|{rows(W).replace('3e-05', '6e-05,2')}"),
        ("value-missing", f"{MASSES}|{rows(W)}".replace("H,water", ",water").replace("S,water", ",water")),
        ("column-divides-rows", f"{MASSES},erä|{rows(W, '{},{},{},{},{},1')}|S,NaCl,0.15,,,2|S,water,501.2,,,2"),
    ],
}


@pytest.mark.parametrize(
    ("kind", "question", "text"),
    [pytest.param(kind, *case, id=f"{kind}-{n}") for kind, cases in CASES.items() for n, case in enumerate(cases)],
)
def test_a_layout_is_read_or_asked_about(tmp_path, kind, question, text):
    twin = write(tmp_path / "clean.csv", f"{HEADERS[kind]}|{rows(CLEAN[kind])}")
    clean = pytest.approx(numbers(kind, twin, Answers()), rel=1e-7)
    path = write(tmp_path / "table.csv", text)
    if question == READ:
        assert numbers(kind, path, Answers()) == clean
        return
    with pytest.raises(InputError) as raised:
        numbers(kind, path, Answers())
    assert raised.value.code == question, raised.value
    assert " --" in str(raised.value)
    assert is_resolved(kind, path, clean, Answers(), depth=4), raised.value


OTHERS = [(kind, f"{HEADERS[kind]}|{rows(CLEAN[kind])}") for kind in CLEAN] + [
    ("stability", f"bottle,months,value|{rows(S, '{2},{0},{1}', 'AB')}"),
    ("stability", f"bottle,date,value|{rows(S, '{2},20{3}-01-15,{1}', 'AB', (21, 21, 22, 22, 23, 23, 24, 24))}"),
    ("homogeneity", f"bottle,date,value|{rows(H, '{0},2026-03-0{2},{1}', '234')}"),
    ("comparison", f"lab,bottle,date,value,u|{rows(C, '{0},{3},202{4}-01-15,{1},{2}', 'AB', range(4))}"),
    ("emf", f"{EMF},bottle,pH|{rows(E, '{},{},{},{},{},{},{}', '112', (6.86, 6.87))}"),
]


@pytest.mark.parametrize(("kind", "text"), OTHERS, ids=range(len(OTHERS)))
def test_a_table_of_another_kind_is_refused_as_such(tmp_path, kind, text):
    path = write(tmp_path / "table.csv", text)
    assert kind_of(path) == kind
    for given in CLEAN.keys() - {kind}:
        with pytest.raises(InputError) as raised:
            read_any_table(given, path)
        assert raised.value.code == "table-of-other-kind", given
        assert raised.value.notices[0].facts["kind"] == kind


@pytest.mark.parametrize(
    ("written", "answer", "expected"),
    [
        ("07/04/2025 15/01/2025", "", "2025-04-07"),
        ("07/04/2025 01/15/2025", "", "2025-07-04"),
        ("07/04/2025 01/02/2025", "date (month first)", "2025-07-04"),
        ("07/04/25 01/02/25", "date (day first)", "2025-04-07"),
        ("07-Apr-25 01-Feb-25", "", "2025-04-07"),
        ("7.Okt.2025 1.Mai.2025", "", "2025-10-07"),
        ("2025年4月7日 2025年5月1日", "", "2025-04-07"),
        ("07.04.25 21.07.25 14.01.26", "", "2025-04-07"),
        ("4/7/25 7/21/25 1/14/26", "", "2025-04-07"),
        ("Apr-2025 Jul-2025", "", "2025-04-01"),
        ("04/2025 07/2025", "", "2025-04-01"),
        ("45754 45800", "", "2025-04-07"),
        ("07/04/2025 01/02/2025", "", None),
        ("07/04/2025 15/01/2025 01/15/2025", "", None),
    ],
)
def test_a_column_of_dates_is_read_as_a_whole(tmp_path, written, answer, expected):
    path = write(tmp_path / "table.csv", "date,pH|" + "|".join(f"{day},6.865" for day in written.split()))
    answers = Answers((f"date={answer}",) if answer else ())
    if expected:
        assert read_any_table("stability", path, None, answers).rows[0].values["date"] == expected
    else:
        with pytest.raises(InputError, match="day/month or month/day"):
            read_any_table("stability", path, None, answers)


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        (Answers(("Bottel=bottle",)), "names no column; the headers are 'bottle', 'value'"),
        (Answers(("bottle",)), "write HEADER=KEY"),
        (Answers(("F:F=ignore",)), "names no column"),
        (Answers(("value=emf_V",)), "its keys are bottle, value, replicate, ignore"),
        (Answers(where=("t=25",)), "names no column"),
        (Answers(where=("bottle=4",)), "fits no row; that column has '3', '21', '38', '54'"),
        (Answers(where=("row!=70",)), "row 70, which is empty"),
        (Answers(where=("row=last",)), "does not give numbers of rows"),
    ],
)
def test_an_answer_that_fits_nothing_is_refused(tmp_path, answers, cause):
    with pytest.raises(InputError, match=cause):
        read_any_table("homogeneity", write(tmp_path / "table.csv", BOTTLES), None, answers)


@pytest.mark.parametrize(
    ("where", "used"),
    [
        (("bottle=3", "bottle=54"), [2, 3, 8, 9]),
        (("bottle!=3", "row=2-6"), [4, 5, 6]),
        (("A:A=21",), [4, 5]),
        (("bottle=3", "bottle=54", "row!=8-9"), [2, 3]),
        (("keep-row=10", "row!=2-7"), [8, 9, 10]),
    ],
)
def test_where_chooses_rows_and_reports_the_others(tmp_path, where, used):
    path = write(tmp_path / "table.csv", f"{BOTTLES}|#60,6.8652")
    table = read_any_table("homogeneity", path, None, Answers(where=where))
    assert [row.number for row in table.rows] == used
    assert sorted(used + [number for left in table.left_out.values() for number in left]) == list(range(2, 11))


@pytest.mark.parametrize(
    ("kind", "text", "warning"),
    [
        ("homogeneity", f"{BOTTLES}|60,6.8656", "row 10 is used, though it has no replicate"),
        ("homogeneity", f"{BOTTLES}|54,6.8756", "row 10 is used, though its result lies far"),
        ("homogeneity", f"bottle,value,huom|{rows(H)},vuoti", "row 9 is used, though it says 'vuoti'"),
        ("homogeneity", f"{BOTTLES}(2)", "uncertainties that are written with the numbers"),
        ("comparison", LABS.replace("NMIB", "NMIB†"), "row 3 is marked with a footnote"),
        ("emf", f"{EMF},depth_mm|{rows(E, '{},{},{},{},{},{}', (40, 40, 40, 40, 40, ''))}", "row 7 is blank"),
    ],
)
def test_what_is_unusual_but_used_is_reported(tmp_path, kind, text, warning):
    table = read_any_table(kind, write(tmp_path / "table.csv", text))
    assert warning in " ".join(notice.text for notice in table.warnings)


def test_a_study_that_is_not_filled_in_says_so(tmp_path):
    with pytest.raises(InputError, match="no row has a value"):
        studies.read_homogeneity(write(tmp_path / "table.csv", f"bottle,value|{rows(H, '{},')}"))


def test_a_formula_over_its_own_column_is_a_summary_whatever_its_label(tmp_path):
    book = openpyxl.Workbook()
    for row in [("bottle", "value"), *H, (54, "=MEDIAN(B2:B9)")]:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    table = read_any_table("homogeneity", tmp_path / "table.xlsx")
    assert table.left_out == {"a summary, not a measurement": [10]}


def test_the_view_shows_each_fate_and_meaning_although_a_question_is_open(tmp_path):
    text = f"Lot P7|bottle,value,operator|{rows(H, '{},{},X')}|#60,6.8652|QC,6.8655|See the notebook"
    view = view_sheet("homogeneity", write(tmp_path / "table.csv", text), built_in())
    assert [row.fate for row in view.rows] == ["outside", "header", *["used"] * 8, "left out", "asked", "outside"]
    assert [column.meaning for column in view.columns] == ["bottle", "value", "ignore"]
    assert [notice.code for notice in view.refusal] == ["row-does-not-fit"]
