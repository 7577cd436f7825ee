"""The command `prepare`: what to weigh for a campaign or a buffer, or the molalities that the weighings came to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, NamedTuple

from harned.analysis.observation import grouped
from harned.analysis.settings import Settings
from harned.analysis.values import Quantity
from harned.analysis.weighings import Weighing, rows_of
from harned.calculators.sheet import SheetLine, lay_out_sheet
from harned.calculators.weighing import Portion, Substance, recipe, substances, water_in_g
from harned.chemistry.catalogue import HCL, Catalogue
from harned.config.campaign import Cell
from harned.config.choices import Choices
from harned.config.fillings import solution_for
from harned.config.load import Setup, load_campaign, path_beside
from harned.config.named_tables import Reading, reading_of
from harned.config.stocks import count_hcl_stocks
from harned.errors import InputError
from harned.notices import Notice, without_repeats
from harned.outputs import WHOLE, Output, OutputWithWarnings
from harned.service.campaigns import Location, file_of
from harned.service.judge.answers import NO_ANSWERS, Answers, refuse_without_table
from harned.service.plan.sheet_files import write_blank_sheet
from harned.service.ranges import require_in_range
from harned.tables.sheets import is_table
from harned.tables.weighings import read_weighings

# The contents of the stocks that the masses to aim at assume.
WEAK_HCL_MOL_KG = 0.1
STRONG_HCL_MOL_KG = 1
ALKALI_MOL_KG = 1
STRONG_HCL_FROM_MOL_KG = 0.09  # the molality from which a solution is made of the strong stock

DEFAULT_WATER_G = 1000
WATER_AT_25_G_ML = 0.99705
SOLUTE_SHARE = 0.65  # of a dissolved salt's mass, what adds to the density: a rough mean, good to 0.2 %

Solute = tuple[Substance, float]  # a substance, and its molality in mol/kg


class Recipe(Output):
    """What to weigh for one solution, and the cells that it fills."""

    buffer: str
    m_Cl: float
    m_acid: float | None
    m_base: float | None
    cells: list[str]
    solution: str = ""  # its name on the weighing sheet, if it is a campaign's
    stock: str = ""  # of its HCl or chloride, if its cells name one
    volume_mL: float | None
    weigh: list[Portion]
    notes: str


class WeighedSolution(Output):
    """The molalities that a solution's weighings came to."""

    solution: str
    molalities: dict[str, Quantity]  # by formula
    weighings: list[Annotated[Weighing, WHOLE]] = []


class Preparation(OutputWithWarnings):
    """What `prepare` reports: the solutions to make, and those that have been weighed."""

    recipes: list[Recipe]
    solutions: list[WeighedSolution]
    sheet: list[SheetLine] = []  # of a campaign
    warnings: list[Notice]


class Filling(NamedTuple):
    """The solution in a cell: its buffer, and its molalities in mol/kg."""

    buffer: str
    m_Cl: float
    m_acid: float | None = None  # given only in a dissociation series
    m_base: float | None = None


@dataclass(frozen=True, kw_only=True)
class Batch:
    """How much of each solution is made, and from which chloride and which stock of HCl."""

    water_g: float
    volume_mL: float | None = None  # if it is given, it takes the place of water_g
    chloride: str  # NaCl or KCl
    hcl_mol_kg: float | None  # the content of the laboratory's stock, if it has been stated


def prepare(
    source: str | Path,
    *,
    water_g: float | None = None,
    volume_mL: float | None = None,
    chloride: str = "NaCl",
    settings: str | Path | None = None,
    sheet: str | None = None,
    hcl_mol_kg: float | None = None,
    out: Path | None = None,
    db: Location = "",
    answers: Answers = NO_ANSWERS,
) -> Preparation:
    """Return the masses to weigh for a campaign or a buffer; or, for a table of weighings, the molalities.

    `source` is a buffer's name, a table, or a campaign's file, folder or name in `db`. With `out`, a campaign's
    weighing sheet is written there too. `sheet` is the sheet to read if the table is a workbook.
    """
    require_in_range("the HCl's content", hcl_mol_kg, low=1e-3, high=13)
    require_in_range("the mass of water", water_g, low=1, high=1e6)
    require_in_range("the volume", volume_mL, low=1, high=1e6)
    if water_g and volume_mL:
        raise InputError(Notice("conflicting-options", "give a mass of water or a volume, not both"))
    choices = Choices(settings)
    if chloride not in ("NaCl", "KCl"):
        raise InputError(Notice("unknown-choice", "the chloride is NaCl or KCl, not {chloride}", chloride=chloride))
    batch = Batch(water_g=water_g or DEFAULT_WATER_G, volume_mL=volume_mL, chloride=chloride, hcl_mol_kg=hcl_mol_kg)
    warnings = list(choices.warnings)
    catalogue = choices.catalogue

    buffer_name = catalogue.canonical(str(source))
    path = Path(source) if buffer_name in catalogue.buffers else file_of(db, Path(source))
    is_weighed = is_table(source) and not out and path.suffix.lower() != ".toml"
    if not is_weighed:
        refuse_without_table(answers, source)
    if path.suffix.lower() == ".toml":
        setup = _load_for_weighing(path, for_sheet=out is not None)
        preparation = _prepare_campaign(setup, batch, warnings, for_sheet=out is not None)
        if count_hcl_stocks(setup.campaign.cells) > 1:
            hcl_mol_kg = None  # it has given the aims, but each stock has a content of its own
    elif is_weighed:
        solutions = read_weighed_solutions(
            path, catalogue, warnings, Reading(sheet, answers), choices.settings(Settings())
        )
        return Preparation(recipes=[], solutions=solutions, warnings=warnings)
    else:
        filling = Filling(buffer_name, m_Cl=catalogue.require(str(source)).own_chloride)
        recipes = [_recipe_for(catalogue, filling, batch, cell_names=[], warnings=warnings)]
        preparation = Preparation(recipes=recipes, solutions=[], sheet=[], warnings=without_repeats(warnings))
    if out:
        write_blank_sheet(out, preparation.sheet, hcl_mol_kg)
    return preparation


def _load_for_weighing(path: Path, *, for_sheet: bool) -> Setup:
    """Read a campaign file. For a new sheet its weighings are passed over, if its cells have molalities to aim at."""
    try:
        return load_campaign(path, weighed_yet=not for_sheet)
    except InputError:
        return load_campaign(path)


def _prepare_campaign(setup: Setup, batch: Batch, warnings: list[Notice], *, for_sheet: bool) -> Preparation:
    """Return a recipe for each solution of a campaign file, and the molalities of those that it has weighings for.

    With `for_sheet`, the lines of a weighing sheet are returned too, unless the solutions are made by volume.
    """
    campaign = setup.campaign
    catalogue = setup.settings.catalogue
    lines = []
    if for_sheet and not batch.volume_mL:
        lines = weighing_sheet_lines(setup, batch.water_g, batch.chloride, batch.hcl_mol_kg)
    solutions = []
    if campaign.weighings:
        solutions = read_weighed_solutions(
            path_beside(setup.path, campaign.weighings),
            catalogue,
            [],
            reading_of(campaign, "weighings"),
            setup.settings,
        )
        warnings.append(
            Notice("already-weighed", "its solutions have been weighed already, in {file}", file=campaign.weighings)
        )
        warnings += setup.warnings
    recipes = []
    for (name, filling), cells in _cells_by_solution(setup).items():
        cell_names = [cell.name for cell in cells]
        cells_recipe = _recipe_for(catalogue, filling, batch, cell_names=cell_names, warnings=warnings)
        recipes.append(cells_recipe.model_copy(update={"solution": name, "stock": cells[0].stock}))
    return Preparation(recipes=recipes, solutions=solutions, sheet=lines, warnings=without_repeats(warnings))


def _cells_by_solution(setup: Setup) -> dict[tuple[str, Filling], list[Cell]]:
    """Return a campaign's cells by the name and the contents of the solution that they hold."""
    catalogue = setup.settings.catalogue
    return grouped(setup.campaign.cells, lambda cell: (solution_for(cell, catalogue), _filling_of(cell)))


def _filling_of(cell: Cell) -> Filling:
    """Return the solution that a campaign's cell holds."""
    return Filling(cell.buffer, m_Cl=cell.chloride, m_acid=cell.m_acid, m_base=cell.m_base)


def _recipe_for(
    catalogue: Catalogue, filling: Filling, batch: Batch, *, cell_names: list[str], warnings: list[Notice]
) -> Recipe:
    """Return what to weigh for one batch of a solution, with notes on making it. It may add to `warnings`."""
    solutes = _solutes_of(catalogue, filling, batch)
    water_g = batch.water_g
    if batch.volume_mL:
        density_g_mL = _density_g_mL(catalogue, filling, solutes, warnings)
        water_g = water_in_g(solutes, batch.volume_mL, density_g_mL)
    if filling.buffer == HCL:
        notes = "Dilute a stock of known content; --hcl-stock gives yours."
    else:
        notes = catalogue.get(filling.buffer).notes
    if filling.m_acid and any(substance.formula == "NaOH" for substance, _molality in solutes):
        notes += " Add the alkali as a standardised solution, and count its water."
    return Recipe(
        buffer=filling.buffer,
        m_Cl=filling.m_Cl,
        m_acid=filling.m_acid,
        m_base=filling.m_base,
        cells=cell_names,
        volume_mL=batch.volume_mL,
        weigh=recipe(solutes, water_g),
        notes=notes,
    )


def _density_g_mL(catalogue: Catalogue, filling: Filling, solutes: list[Solute], warnings: list[Notice]) -> float:
    """Return a solution's density at 25 °C: that of its buffer, plus a share of the salts that are added to that.

    If the catalogue has no density for the buffer, it starts from that of water, and adds a warning.
    """
    buffer = catalogue.get(filling.buffer)
    if buffer.has_composition and not filling.m_acid and buffer.density_g_mL:
        base_density_g_mL = buffer.density_g_mL
        added_solutes = solutes[len(buffer.ingredients) :]
    else:
        base_density_g_mL = WATER_AT_25_G_ML
        added_solutes = solutes
        warnings.append(
            Notice(
                "density-estimated",
                "its density is estimated, to about 0.2 %",
                action="prepare it by weight for a campaign",
                where=filling.buffer,
            )
        )
    water_in_one_g = water_in_g(added_solutes, volume_mL=1, density_g_mL=1)
    added_g_per_g_of_water = 1 / water_in_one_g - 1
    return base_density_g_mL + SOLUTE_SHARE * added_g_per_g_of_water


def _solutes_of(catalogue: Catalogue, filling: Filling, batch: Batch) -> list[Solute]:
    """Return the substances that make a solution, each with its molality: the buffer's first, then added chloride."""
    known_substances = substances(catalogue)
    buffer = catalogue.get(filling.buffer)
    if filling.buffer == HCL:
        usual_mol_kg = WEAK_HCL_MOL_KG if filling.m_Cl < STRONG_HCL_FROM_MOL_KG else STRONG_HCL_MOL_KG
        stock = replace(known_substances["HCl"], stock_mol_kg=batch.hcl_mol_kg or usual_mol_kg)
        return [(stock, filling.m_Cl)]

    salts_by_cations = {part.cations: known_substances[part.formula] for part in buffer.ingredients}
    acid_salt = salts_by_cations.get(1)  # of HA⁻
    base_salt = salts_by_cations.get(2)  # of A²⁻
    if filling.m_acid and filling.m_base and acid_salt:
        if base_salt:
            solutes = [(acid_salt, filling.m_acid), (base_salt, filling.m_base)]
        else:  # the base is made from the acid salt, with alkali
            solutes = [(acid_salt, filling.m_acid + filling.m_base), (known_substances["NaOH"], filling.m_base)]
    elif buffer.has_composition and not filling.m_acid:
        solutes = [(known_substances[part.formula], part.molality or 0) for part in buffer.ingredients]
    else:
        raise InputError(
            Notice(
                "no-composition",
                "{buffer} has no fixed composition in the catalogue",
                action="prepare it from a campaign file that gives one",
                buffer=filling.buffer,
            )
        )
    added_m_Cl = filling.m_Cl - buffer.own_chloride
    if added_m_Cl > 0:
        solutes.append((known_substances[batch.chloride], added_m_Cl))
    return solutes


def read_weighed_solutions(
    path: Path, catalogue: Catalogue, warnings: list[Notice], reading: Reading, settings: Settings
) -> list[WeighedSolution]:
    """Read a table of weighings, and return each solution's molalities. The table's warnings go into `warnings`.

    An uncertainty that `settings` declare takes the place of the table's placeholder.
    """
    solutions = read_weighings(path, catalogue, warnings, reading.sheet, reading.answers)
    return [
        WeighedSolution(
            solution=name,
            molalities=solutions.declared_molalities(name, settings),
            weighings=rows_of(name, solutions.weighings),
        )
        for name in solutions.by_name
    ]


def weighing_sheet_lines(
    setup: Setup, water_g: float, chloride: str = "NaCl", hcl_mol_kg: float | None = None
) -> list[SheetLine]:
    """Return the lines of a campaign's weighing sheet, with the mass to aim at, for `water_g` of water in a solution.

    The solutions of one standard buffer are made from a common stock, and differ only in their chloride.
    """
    catalogue = setup.settings.catalogue
    batch = Batch(water_g=water_g, chloride=chloride, hcl_mol_kg=hcl_mol_kg)
    solutions = []
    for name, filling in _cells_by_solution(setup):
        saturated = catalogue.get(filling.buffer).saturated
        if saturated:  # only its chloride solution is weighed, which is then shaken with the solid
            solutes = [(substances(catalogue)[chloride], filling.m_Cl)]
        else:
            solutes = _with_alkali_as_stock(_solutes_of(catalogue, filling, batch))
        made_on_its_own = filling.m_acid or filling.buffer == HCL or saturated
        stock_buffer = "" if made_on_its_own else filling.buffer
        solutions.append((name, stock_buffer, recipe(solutes, water_g)))
    return lay_out_sheet(solutions, chloride)


def _with_alkali_as_stock(solutes: Sequence[Solute]) -> list[Solute]:
    """Return the same solutes, with any NaOH to be weighed as an aqueous stock, not as the solid."""
    changed = []
    for substance, molality in solutes:
        if substance.formula == "NaOH":
            substance = replace(substance, stock_mol_kg=ALKALI_MOL_KG)
        changed.append((substance, molality))
    return changed
