import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harned.analysis.observation import Observation
from harned.chemistry.catalogue import built_in
from harned.errors import InputError
from harned.tables.emf import read_emf_table

HEADER = "cell,buffer,t_C,m_Cl,emf_V"
CLEAN = f"{HEADER}\nä1,phosphate,25,0.005,0.77102\nä1,phosphate,30,0.005,0.77601\nb,HCl,25,0.01,0.46416\n"
EXPECTED = [
    Observation("ä1", "phosphate", 25, 25, 0.005, 0.77102),
    Observation("ä1", "phosphate", 30, 30, 0.005, 0.77601),
    Observation("b", "HCl", 25, 25, 0.01, 0.46416),
]
ROWS = [line.split(",") for line in CLEAN.splitlines()]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, sheet=None):
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_emf_table(path, built_in(), sheet)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(HEADER, f"{HEADER}\n,,°C,mol/kg,V"),
        CLEAN.replace("0.77102", "0.77102 V").replace(",30,", ",30 °C,"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "\n".join(",".join(f'"{x.replace(".", ",")}"' for x in row) for row in ROWS),
        "Run 7, bench 2\n\n,,,\n" + CLEAN.replace("\nb,", "\n\n,,,,\nb,") + "b,HCl,30,0.01,–\nb,HCl,35,0.01,\nEnd\n",
        CLEAN.replace(HEADER, HEADER.upper()).replace("phosphate", "Phosphate 1:1").replace("HCl", "hydrochloric acid"),
        "Cell;Buffer;T/K;m(Cl)/(mmol kg⁻¹);E/mV;Notes\n"
        "ä1;PHOSPHATE;298,15;5;771,02\nä1;Phosphate;303,15;5;776,01;ok\nb;hcl;298,15;10;464,16",
        "cell,buffer,t,b(Cl),E\n,,(°C),[mol/kg],mV\nä1,phosphate,25,5e-3,771.02\nä1,phosphate,30,.005,776.01\nb,HCl,25,0.01,464.16",
        "cell,buffer,m_Cl,25 °C,30 °C\nä1,phosphate,0.005,.77102,.77601\nb,HCl,0.01,0.46416,-----\n",
        "cell,buffer,m_Cl,E(25 °C)/mV,E(303.15 K)/mV\nä1,phosphate,0.005,771.02,776.01\nb,HCl,0.01,464.16\n",
        workbook(Notes=[["nothing here"]], Data=[["Title"], [], *ROWS]),
        workbook(
            Data=[
                ["cell", "buffer", "m_Cl", 25, 30],
                ["ä1", "phosphate", 0.005, 0.77102, 0.77601],
                ["b", "HCl", 0.01, 0.46416],
            ]
        ),
    ],
    ids=lambda _: "",
)
def test_the_ordinary_forms_give_what_the_clean_file_gives(read, content):
    assert read(content).observations == EXPECTED


@pytest.mark.parametrize(("name", "encoding"), [("Дилу Гуневи", "cp1251"), ("セル番号その一", "cp932")])
def test_other_code_pages_are_read_with_a_warning(read, name, encoding):
    table = read(CLEAN.replace("ä1", name).encode(encoding))
    assert (table.observations[0].cell, encoding in table.table.warnings[0].text) == (name, True)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("p [hPa]", "1013.25"),
        ("p/kPa", "101.325"),
        ("Pressure (mmHg)", "760"),
        ("p_Pa", '"101,325"'),
        ("p in Pa", "101 325"),
    ],
)
def test_pressure_units(read, header, value):
    assert read(f"{HEADER},{header}\na,HCl,25,0.01,0.464,{value}").observations[0].p_Pa == pytest.approx(
        101_325, abs=0.02
    )


def test_one_stray_byte_does_not_turn_utf_8_into_a_code_page(read):
    with pytest.raises(InputError, match="line 4: a byte that is not UTF-8"):
        read(CLEAN.replace("ä1", "äöü").encode().replace(b"\nb,", b"\n\xeb,"))


def test_measured_temperatures_are_grouped_under_their_nominal_one(read):
    rows = "".join(f"{n},HCl,{t},0.01,0.464\n" for n, t in enumerate([24.97, 25.04, 37.5, 37.52, -0.01]))
    assert [seen.t_nominal_C for seen in read(f"{HEADER}\n{rows}").observations] == [25, 25, 37.51, 37.51, 0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.77102", "771.02", "row 2: column 'emf_V': 771.02 V is outside 0.1 to 1.3; check the unit"),
        ("0.77102", "0.77102 mV", "row 2: .* 0.00077102 V is outside"),
        ("0.77102", "0.77102 Pa", "row 2: .* is in no unit of that column"),
        ("emf_V", "emf_V\n,,,,mV", "'emf_V / mV' is not understood"),
        ("0.77102", "-0.77102", "row 2: .* check the sign"),
        ("0.77102", "9.9E37", "row 2: .* overload number"),
        ("0.77102", "NaN", "row 2: column 'emf_V': 'NaN' is not a number"),
        ("0.77102", "0.77.102", "is not a number"),
        ("0.77102", "0,77102", "row 2: .* could be 0 or 0.77102: is a decimal comma unquoted"),
        (",30,", ",303.15,", "row 3: column 't_C'"),
        (",30,", ",25,", "row 3: a duplicate of row 2"),
        ("30,0.005", "30,0.01", "row 3: cell ä1 has another m_Cl in row 2"),
        ("25,0.01,", "25,10,", "row 4: column 'm_Cl'"),
        ("b,HCl", "b,", "row 4: buffer is missing"),
        ("b,HCl,25,0.01,0.46416", "b;HCl;25;0.01;0.46416", "row 4: its values are not separated"),
        ("m_Cl", "c(Cl)/(mol/L)", "That is per litre; give mol per kg of water"),
        ("emf_V", "emf_V,E/mV", "hold the same thing"),
        ("emf_V", "emf_V,p (ksi)", r"'p \(ksi\)' is not understood; call it p_Pa if it is the total"),
        ("emf_V", "emf_V,Baro [hPa]", "call it p_Pa"),
        ("V\nä1,phosphate,25,0.005,0.77102", "V,depth\nä1,phosphate,25,0.005,0.77102,4", "as in 'depth / mm'"),
        (
            "emf_V\nä1,phosphate,25,0.005,0.77102",
            "emf_V,p_Pa\nä1,phosphate,25,0.005,0.77102,101.325",
            "row 2: column 'p_Pa'",
        ),
        (
            "emf_V\nä1,phosphate,25,0.005,0.77102",
            "emf_V,p_Pa\nä1,phosphate,25,0.005,0.77102,99000",
            "row 3: the pressure is missing",
        ),
        (CLEAN, HEADER, "no rows below the header"),
        (CLEAN, "", "no header row"),
    ],
)
def test_what_is_impossible_or_ambiguous_is_refused_by_name(read, old, new, cause):
    with pytest.raises(InputError, match=f"table.csv.*{cause}"):
        read(CLEAN.replace(old, new))


def test_a_column_of_another_measurement_is_not_offered_as_the_chloride(read):
    with pytest.raises(InputError, match="no column for m_Cl") as refused:
        read("cell,buffer,t_C,emf_V,offset_V,salz\nA,phosphate,25,0.75,0.00001,0.01\n")
    assert "--column salz=m_Cl" in str(refused.value)
    assert "offset_V=m_Cl" not in str(refused.value)


def test_sheets(read):
    with pytest.raises(InputError, match=r"several sheets hold a table \(a, b\)"):
        read(workbook(a=ROWS, b=ROWS[:2]))
    assert read(workbook(a=ROWS, b=ROWS[:2]), "B").observations == EXPECTED[:1]
    with pytest.raises(InputError, match="no sheet named 'c'; it has: a"):
        read(workbook(a=ROWS), "c")
    with pytest.raises(InputError, match=r"sheet 'a', row 2: .*never calculated"):
        read(workbook(a=[ROWS[0], [*ROWS[1][:4], "=1/2"]]))


def test_the_limits(read, tmp_path):
    with pytest.raises(InputError, match="limit of 20 MB"):
        read(b" " * 20_000_001)
    with pytest.raises(InputError, match="limit of 50000 rows"):
        read(HEADER + "\na,HCl,25,0.01,0.4" * 50_001)
    with pytest.raises(InputError, match="limit of 1000 cells"):
        read(HEADER + "".join(f"\n{n},HCl,25,0.01,0.4" for n in range(1001)))
    with pytest.raises(InputError, match="limit of 200 temperatures"):
        read(HEADER + "".join(f"\na,HCl,{n / 4},0.01,0.4" for n in range(201)))
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr("xl/sharedStrings.xml", b" " * 100_000_001)
    with pytest.raises(InputError, match="unpacks to more than"):
        read((tmp_path / "big.xlsx").read_bytes())


@given(
    emfs_uV=st.lists(st.integers(100_000, 1_300_000), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    millivolts=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(5)),
)
def test_any_mixture_of_forms_gives_the_numbers_written(read, emfs_uV, delimiter, mark, millivolts, encoding, order):
    rows = [["Cell", "Buffer", "t (°C)", "m_Cl", "E/mV" if millivolts else "E/V"]]
    for n, uV in enumerate(emfs_uV):
        emf = f"{uV / 1e3:.3f}" if millivolts else f"{uV / 1e6:.6f}"
        rows.append([str(n), "borax", "25", f"0{mark}005", emf.replace(".", mark)])
    text = "\n".join(delimiter.join(f'"{row[n]}"' for n in order) for row in rows)
    assert [seen.emf_V for seen in read(text.encode(encoding)).observations] == [uV / 1e6 for uV in emfs_uV]


@given(junk=st.binary(max_size=12) | st.text(max_size=6).map(str.encode), at=st.integers(0, len(CLEAN)))
def test_damage_gives_possible_values_or_an_input_error(read, junk, at):
    with suppress(InputError):
        for seen in read(CLEAN.encode()[:at] + junk + CLEAN.encode()[at + 1 :]).observations:
            assert 0.1 <= seen.emf_V <= 1.3
            assert 0 < seen.m_Cl <= 1
