"""`prepare`: what to weigh for a campaign or a buffer, or what the weighings came to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import grouped
from harned.analysis.results import Quantity
from harned.calculators.sheet import SheetLine, sheet_of
from harned.calculators.weighing import Portion, Substance, recipe, substances, water_in_g
from harned.chemistry.catalogue import HCL, Catalogue
from harned.config.choices import Choices
from harned.config.load import Setup, beside, load_campaign, solution_for
from harned.errors import InputError
from harned.files import write_whole
from harned.outputs import Output
from harned.service.campaigns import Location, file_of
from harned.service.ranges import require
from harned.tables.sheets import is_table
from harned.tables.weighings import read_weighings
from harned.tables.writing import Rows, as_csv, as_xlsx

HCL_MOL_KG, ALKALI_MOL_KG = 0.1, 1  # the stocks that the masses to aim at assume
ENTERED = ("mass_g", "purity", "stock_mol_kg", "u_stock_mol_kg")
WATER_AT_25_G_ML = 0.99705
SOLUTE_SHARE = 0.65  # of a dissolved salt's mass, what adds to the density: a rough mean, good to 0.2 %


class Recipe(Output):
    buffer: str
    m_Cl: float
    m_acid: float | None
    m_base: float | None
    cells: list[str]
    volume_mL: float | None
    weigh: list[Portion]
    notes: str


class WeighedSolution(Output):
    solution: str
    molalities: dict[str, Quantity]  # by formula


class Preparation(Output):
    recipes: list[Recipe]
    solutions: list[WeighedSolution]
    sheet: list[SheetLine] = []  # of a campaign
    warnings: list[str]


def sheet_for(setup: Setup, water_g: float, chloride: str = "NaCl", hcl_mol_kg: float | None = None) -> list[SheetLine]:
    catalogue, solutions = setup.settings.catalogue, []
    for cell, *_ in grouped(setup.campaign.cells, lambda c: (c.buffer, c.chloride, c.m_acid, c.m_base)).values():
        if catalogue.get(cell.buffer).saturated:  # its chloride solution is shaken with the solid
            solutes = [(substances(catalogue)[chloride], cell.chloride)]
        else:
            solutes = _solutes(catalogue, cell.buffer, cell.chloride, cell.m_acid, cell.m_base, chloride, hcl_mol_kg)
        solutes = [(replace(s, stock_mol_kg=ALKALI_MOL_KG) if s.formula == "NaOH" else s, m) for s, m in solutes]
        shared = not (cell.m_acid or cell.buffer == HCL or catalogue.get(cell.buffer).saturated)
        solutions.append((solution_for(cell, catalogue), cell.buffer * shared, recipe(solutes, water_g)))
    return sheet_of(solutions, chloride)


def sheet_file(lines: Sequence[SheetLine], filled: Sequence[Mapping[str, object]], suffix: str = ".csv") -> bytes:
    """`filled` has each line's entries."""
    rows = [
        [line.solution, line.substance, *(entries.get(key) for key in ENTERED), _note(line)]
        for line, entries in zip(lines, filled, strict=True)
    ]
    table = Rows(["solution", "substance", *ENTERED, "note"], rows)
    return as_xlsx({"weighings": table}) if suffix == ".xlsx" else as_csv(table)


def _note(line: SheetLine) -> str:
    return f"aim at {line.aim_g:.4f} g" + f" if it has {line.stock_mol_kg:g} mol/kg" * bool(line.stock_mol_kg)


def weighed(path: Path, catalogue: Catalogue, warnings: list[str], sheet: str | None) -> list[WeighedSolution]:
    solutions = read_weighings(path, catalogue, warnings, sheet)
    return [WeighedSolution(solution=name, molalities=solutions.molalities(name)) for name in solutions.by_name]


def _write_sheet(out: Path, lines: list[SheetLine], hcl_mol_kg: float | None) -> None:
    if out.suffix.lower() not in (".csv", ".xlsx") or not lines:
        raise InputError("--out takes a name that ends in .csv or .xlsx, and goes with a campaign, by weight")
    if out.exists():
        raise InputError(f"{out} exists already, and may have been filled in; choose another name")
    # A content that nobody has stated stays empty, so that it cannot pass for the true one.
    filled = [{"stock_mol_kg": hcl_mol_kg if line.substance == HCL else None} for line in lines]
    write_whole(out, sheet_file(lines, filled, out.suffix.lower()))


def prepare(
    source: str | Path,
    water_g: float | None,
    volume_mL: float | None,
    chloride: str,
    settings: str | Path | None,
    sheet: str | None,
    hcl_mol_kg: float | None = None,
    out: Path | None = None,
    db: Location = "",
) -> Preparation:
    require("the HCl's content", hcl_mol_kg, 1e-3, 13)
    require("the mass of water", water_g, 1, 1e6)
    require("the volume", volume_mL, 1, 1e6)
    if water_g and volume_mL:
        raise InputError("give a mass of water or a volume, not both")
    choices, water_g = Choices(settings), water_g or 1000
    if chloride not in ("NaCl", "KCl"):
        raise InputError(f"the chloride is NaCl or KCl, not {chloride}")
    warnings, catalogue = list(choices.warnings), choices.catalogue
    lines, solutions = list[SheetLine](), list[WeighedSolution]()
    path = Path(source) if catalogue.canonical(str(source)) in catalogue.buffers else file_of(db, Path(source))
    if path.suffix.lower() == ".toml":
        try:
            setup = load_campaign(path, weighed_yet=not out)
        except InputError:
            setup = load_campaign(path)  # its cells may have no molalities but the weighed ones
        catalogue, campaign = setup.settings.catalogue, setup.campaign
        lines = [] if volume_mL or not out else sheet_for(setup, water_g, chloride, hcl_mol_kg)
        if campaign.weighings:
            solutions = weighed(beside(path, campaign.weighings), catalogue, [], campaign.weighings_sheet)
            warnings += [f"its solutions have been weighed already, in {campaign.weighings}", *setup.warnings]
        cells = grouped(setup.campaign.cells, lambda cell: (cell.buffer, cell.chloride, cell.m_acid, cell.m_base))
        wanted = {filling: [cell.name for cell in found] for filling, found in cells.items()}
    elif is_table(source) and not out:
        return Preparation(recipes=[], solutions=weighed(path, catalogue, warnings, sheet), warnings=warnings)
    else:
        wanted = {(catalogue.canonical(str(source)), catalogue.require(str(source)).own_chloride, None, None): []}
    recipes = []
    for (name, m_Cl, m_acid, m_base), users in wanted.items():
        buffer = catalogue.get(name)
        solutes = _solutes(catalogue, name, m_Cl, m_acid, m_base, chloride, hcl_mol_kg)
        if volume_mL:
            density = buffer.density_g_mL if buffer.has_composition and not m_acid else None
            extra = solutes[len(buffer.ingredients) :] if density else solutes
            extra_share = 1 / water_in_g(extra, 1, 1) - 1
            if density is None:
                warnings.append(
                    f"{name}: its density is estimated, to about 0.2 %; prepare it by weight for a campaign"
                )
            water_g = water_in_g(solutes, volume_mL, (density or WATER_AT_25_G_ML) + SOLUTE_SHARE * extra_share)
        notes = "Dilute a stock of known content; --hcl-stock gives yours." if name == HCL else buffer.notes
        if m_acid and any(each.formula == "NaOH" for each, _ in solutes):
            notes += " Add the alkali as a standardised solution, and count its water."
        recipes.append(
            Recipe(
                buffer=name,
                m_Cl=m_Cl,
                m_acid=m_acid,
                m_base=m_base,
                cells=users,
                volume_mL=volume_mL,
                weigh=recipe(solutes, water_g),
                notes=notes,
            )
        )
    if out:
        _write_sheet(out, lines, hcl_mol_kg)
    return Preparation(recipes=recipes, solutions=solutions, sheet=lines, warnings=list(dict.fromkeys(warnings)))


def _solutes(
    catalogue: Catalogue,
    name: str,
    m_Cl: float,
    m_acid: float | None,
    m_base: float | None,
    chloride: str,
    hcl_mol_kg: float | None,
) -> list[tuple[Substance, float]]:
    known, buffer = substances(catalogue), catalogue.get(name)
    if name == HCL:
        return [(replace(known["HCl"], stock_mol_kg=hcl_mol_kg or (HCL_MOL_KG if m_Cl < 0.09 else 1)), m_Cl)]
    salts = {each.cations: known[each.formula] for each in buffer.ingredients}
    if m_acid and m_base and 1 in salts:
        if 2 in salts:
            solutes = [(salts[1], m_acid), (salts[2], m_base)]
        else:
            solutes = [(salts[1], m_acid + m_base), (known["NaOH"], m_base)]
    elif buffer.has_composition and not m_acid:
        solutes = [(known[each.formula], each.molality or 0) for each in buffer.ingredients]
    else:
        raise InputError(
            f"{name} has no fixed composition in the catalogue; prepare it from a campaign file that gives one"
        )
    added = m_Cl - buffer.own_chloride
    return solutes + ([(known[chloride], added)] if added > 0 else [])
