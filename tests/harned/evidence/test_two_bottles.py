from dataclasses import replace

import pytest

from harned.evidence.results import results_of
from harned.evidence.unshown import describe_unshown
from tests.harned.analysis.ideal import cells, evidence_of


@pytest.mark.parametrize(
    ("bottles", "homogeneity_pH", "is_said"), [("12", 0, True), ("123", 0, False), ("12", 1e-3, False)]
)
def test_the_paper_says_that_two_bottles_alone_may_cover_too_little(bottles, homogeneity_pH, is_said):
    lot = [replace(each, run=bottle, bottle=bottle) for bottle in bottles for each in cells()]
    evidence = evidence_of(lot, homogeneity_pH=homogeneity_pH)
    remarks = describe_unshown(evidence, results_of(evidence))
    assert any("two bottles" in remark.text for remark in remarks) == is_said
