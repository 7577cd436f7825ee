"""Sets layouts of the same twelve cells beside each other, by their U and their blind spots under `strict`."""

from benchmarks.mistakes.cells import DESIGNS, Design, evidence_of, exact_cells
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.results import results_of

TWO_STOCKS = ("S1", "S2") * 2
CANDIDATES = {
    "1 stock in 3 cells, 3 levels in triplicate": DESIGNS["usual"],
    "2 stocks in duplicate, 4 levels in duplicate": DESIGNS["two-stocks"],
    "2 stocks in duplicate, 3 levels": Design(TWO_STOCKS, (0.005, 0.02) * 3 + (0.0125,) * 2, ()),
    "2 stocks in duplicate, 5 levels": Design(TWO_STOCKS, (0.005, 0.009, 0.02) * 2 + (0.012, 0.016), ()),
    "2 stocks in duplicate, 4 levels up to 0.015": Design(TWO_STOCKS, (0.005, 0.008, 0.0115, 0.015) * 2, ()),
    "2 stocks in single cells, 5 levels in duplicate": Design(("S1", "S2"), (0.005, 0.008, 0.012, 0.016, 0.02) * 2, ()),
}


def study():
    print("| Layout | U | One assay | One HCl cell | One solution | One cell |")
    for name, design in CANDIDATES.items():
        evidence = evidence_of(exact_cells(design, "phosphate"), strict=True)
        results = results_of(evidence)
        shifts = {spot.code: spot.shift for spot in find_blind_spots(evidence, results, is_plan=True)}
        figures = [results.main_values[0].value.U, shifts.get("one-hcl", shifts["hcl"])]
        figures += [shifts[code] for code in ("one-hcl-cell", "one-solution", "one-cell")]
        print(f"| {name} | " + " | ".join(f"{figure:.4f}" for figure in figures) + " |")
