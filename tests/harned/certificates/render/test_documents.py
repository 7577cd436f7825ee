"""What the three files say."""

import json
from datetime import date
from pathlib import Path

import pytest
import typst
from lxml import etree

from harned.certificates.render.blocks import Pages, paragraph
from harned.certificates.render.pdf import typeset
from harned.certificates.stored import stored_files
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.journal import open_record
from harned.record.opening import open_database
from harned.tables.dates import add_months
from tests.conftest import AWKWARD
from tests.harned.certificates.reading import pdf_pages

NS = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


@pytest.fixture(scope="module")
def files(certified_db):
    with open_database(certified_db) as database:
        record = open_record(database, "trial")
        return stored_files(record, Stored(record).certificates[0])


def quantities(xml, kind):
    reals = etree.fromstring(xml).xpath(f"//dcc:quantity[@refType='harned_{kind}']/si:real", namespaces=NS)
    return [[each.text for each in real.iter() if not len(each)] for real in reals]


def test_validity_ends_on_a_day_that_exists():
    assert [str(add_months(date(2027, 8, 31), months)) for months in (4, 6, 12)] == [
        "2027-12-31",
        "2028-02-29",
        "2028-08-31",
    ]


def test_the_three_files_give_the_same_values_and_they_are_the_truth(files, finished):
    document, first_page = json.loads(files.json), pdf_pages(files.pdf)[0]
    assert [row["t_C"] for row in document["certified"]] == [25, 30]
    for n, (row, published) in enumerate(zip(document["certified"], (6.865, 6.853), strict=True)):
        assert float(row["pH"]["value"]) == pytest.approx(published, abs=0.003)
        assert float(row["pH_SI"]["U"]) == pytest.approx((float(row["pH"]["U"]) ** 2 + 0.0098**2) ** 0.5, abs=0.001)
        cells = [text for key in ("pH", "pH_SI", "pwH0") for text in row[key].values()]
        assert " ".join([f"{row['t_C']:g}", *cells]) in first_page
        for key in ("pH", "pH_SI", "pwH0"):
            assert quantities(files.xml, key)[n] == [row[key]["value"], r"\one", row[key]["U"], row[key]["k"], "0.95"]
    assert quantities(files.xml, "temperature") == [["25", r"\degreecelsius"], ["30", r"\degreecelsius"]]


def test_every_page_is_numbered_identified_and_marked_as_simulated(files):
    pages = pdf_pages(files.pdf)
    for number, page in enumerate(pages, start=1):
        assert "SIMULATED: not a measurement" in page
        assert f"PH-0001-v1 Page {number} of {len(pages)}" in page
    assert "End of certificate PH-0001-v1" in pages[-1]
    document = json.loads(files.json)
    assert (document["simulated"], "SIMULATED" in document["notice"], b"SIMULATED: not a" in files.xml) == (True,) * 3
    assert document["record"]["head"] in "".join(pages).replace(" ", "")


def test_users_text_stays_text(files):
    assert AWKWARD.replace(" ", "") in pdf_pages(files.pdf)[0].replace(" ", "")
    lot = "//dcc:item//dcc:identification/dcc:value/text()"
    assert etree.fromstring(files.xml).xpath(lot, namespaces=NS) == [AWKWARD]


def test_the_xml_is_valid(files, schema):
    schema.assertValid(etree.fromstring(files.xml))
    assert not schema.validate(etree.fromstring(files.xml.replace(b"coverageFactor", b"factor")))


def test_the_xml_keeps_the_good_practice_rules_and_needs_no_prose(files):
    root, document = etree.fromstring(files.xml), json.loads(files.json)

    def texts(path):
        return root.xpath(f"{path}/text()", namespaces=NS)

    assert texts("//dcc:release") == [f"v{document['software']}"] * 2
    assert texts("//dcc:countryCodeISO3166_1") == ["NZ"]
    assert texts("//dcc:list/*[@refType='basic_temperature']//si:real[si:unit='\\kelvin']/si:value") == [
        "298.15",
        "303.15",
    ]
    assert texts("//*[@refType='basic_measuredValue']//si:value") == [x["pH"]["value"] for x in document["certified"]]
    pressures = texts("//dcc:influenceCondition[@refType='harned_pressure']//si:value")
    assert list(map(float, pressures)) == pytest.approx(document["conditions"]["p_Pa"], abs=0.5)
    assert texts("//*[@refType='harned_validUntil']/dcc:date") == [document["valid_until"]]
    assert texts("//*[@refType='harned_simulated']/dcc:valid") == ["true"]


def test_a_pk_report_and_its_correction_are_valid_too(harned, examples, schema):
    harned("import", examples / "phenolsulfonate-1943-emf.csv", "--name", "1943", "--volts", "international")
    assert harned("certify", "1943", "--out", "out").code == 0
    Path("more.toml").write_text('[material]\nreceived = 2026-01-05\nproducer = " P "\ndescription = "d"\n')
    assert harned("certify", "1943", "--out", "out", "--correct", "Dates", "--settings", "more.toml").code == 0
    xml = Path("out/certificate.xml").read_bytes()
    schema.assertValid(etree.fromstring(xml))
    assert float(quantities(xml, "pK")[0][0]) == pytest.approx(9.352, abs=0.003)  # Table 4, 0 °C
    assert quantities(xml, "dS")[0][1] == r"\joule\mole\tothe{-1}\kelvin\tothe{-1}"
    assert "Report of a dissociation constant" in pdf_pages(Path("out/certificate.pdf").read_bytes())[0]
    assert harned("verify", "1943").code == 0
    assert b"Calibration of pH measuring" not in xml
    assert "three ionic strengths" in Path("out/certificate.json").read_text()


def pages_with(text):
    return Pages("Title", "1", "", "", "", "", "End", [paragraph(text)])


def test_a_character_without_a_font_is_spelled_out_with_a_warning(monkeypatch):
    embedded_only = typst.Fonts(include_system_fonts=False)
    monkeypatch.setattr(typst, "Fonts", lambda: embedded_only)
    pdf, warnings = typeset(pages_with("Партия 銀"), "")
    assert "Партия [U+9280]" in pdf_pages(pdf)[0]
    assert "no font here has 銀" in warnings[0].text


def test_a_damaged_logo_is_an_error_with_its_cause():
    with pytest.raises(HarnedError, match=r"could not be made.*image"):
        typeset(pages_with(""), "iVBORw0KGgoAAAA=")
