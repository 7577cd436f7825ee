"""The blind spots are shown wherever a person decides: before the filling, at the review, and on the certificate."""

import json

from lxml import etree

from harned.analysis.mistakes import BlindSpot
from harned.display.blind_spots import blind_spot_tables
from harned.web.rendering import _templates
from tests.harned.certificates.reading import pdf_pages


def spot(**changes):
    figures = {"largest_unseen": 5234.0, "unit": "Pa", "shift": 0.00567, "U": 0.002, "gate": "e0"}
    words = {"code": "c", "mistake": "Wrong", "remedy": "Mend it.", "material": "<b>", "quantity": "pH", "t_C": 25}
    return BlindSpot(**figures | words | changes)


def test_a_table_has_round_figures_and_a_remedy_only_for_what_U_does_not_cover():
    unseen = spot(largest_unseen=None, shift=None, gate=None, remedy="Find a witness.")
    first, second = blind_spot_tables([spot(), unseen, spot(material="borax", shift=0.001)])
    assert first.rows[0] == ["Wrong", "5200 Pa", "0.0057", "0.0020", "E° against its table"]
    assert first.rows[1] == ["Wrong", "any size", "no limit", "0.0020", "no check"]
    assert first.remedies == ["Find a witness.", "Mend it."]
    assert second.remedies == []


def test_the_page_shows_the_table_and_keeps_a_materials_name_as_text():
    html = _templates.get_template("parts.html").module.blind_spots_of([spot()])
    assert "for &lt;b&gt; at 25 °C" in html
    assert "5200 Pa" in html


def test_check_shows_them_before_the_cells_are_filled(harned, campaign):
    path = campaign(keep=8)
    spots = {each["code"]: each for each in harned("check", path, "--sim", "--json").json["blind_spots"]}
    hcl = spots["hcl"]
    assert hcl["unit"] == "%"
    assert 0.0080 < hcl["shift"] / hcl["largest_unseen"] < 0.0090  # 2 lg 1.01 for each per cent
    shown = harned("check", path, "--sim").out
    assert "The HCl is stronger or weaker than entered" in shown
    assert "from two stocks" in shown


def test_the_review_and_each_file_of_the_certificate_have_them(harned, certified_db, tmp_path):
    assert harned("certify", "trial", "--out", "out", "--db", certified_db).code == 0
    on_paper = json.loads((tmp_path / "out/certificate.json").read_bytes())["blind_spots"]
    assert {"hcl", "one-solution"} <= {each["code"] for each in on_paper}
    statements = etree.parse(tmp_path / "out/certificate.xml").xpath("//*[@refType='harned_blindSpot']")
    assert len(statements) == len(on_paper)
    assert "Blind spots of pH for phosphate" in " ".join(pdf_pages((tmp_path / "out/certificate.pdf").read_bytes()))
    reviewing = ("review", "trial", "--who", "Another", "--dry-run", "--db", certified_db)
    assert harned(*reviewing, "--json").json["blind_spots"] == on_paper
    assert "What would help most" in harned(*reviewing).out
