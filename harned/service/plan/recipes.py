"""The command `prepare`: what to weigh for a campaign or a buffer, or the molalities that the weighings came to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from harned.analysis.observation import Filling, grouped
from harned.analysis.settings import Settings
from harned.analysis.values import Quantity
from harned.analysis.weighings import Weighing, rows_of
from harned.calculators.sheet import SheetLine, lay_out_sheet
from harned.calculators.weighing import Portion, recipe, substances, water_in_g
from harned.chemistry.catalogue import Catalogue
from harned.config.campaign import Cell
from harned.config.choices import Choices
from harned.config.fillings import solution_for
from harned.config.load import Setup, load_campaign, path_beside
from harned.config.named_tables import Reading, reading_of
from harned.config.stocks import count_hcl_stocks
from harned.errors import InputError
from harned.measurements import MOLALITIES, measurement_of
from harned.measurements.preparation import Solute, Supplies, WeighingRules
from harned.notices import Notice, without_repeats
from harned.outputs import WHOLE, Output, OutputWithWarnings
from harned.service.campaigns import Location, file_of
from harned.service.judge.answers import NO_ANSWERS, Answers, refuse_without_table
from harned.service.plan.sheet_files import write_blank_sheet
from harned.service.ranges import require_in_range
from harned.tables.sheets import is_table
from harned.tables.weighings import read_weighings

ALKALI_MOL_KG = 1  # the content of the stock that the masses to aim at assume
DEFAULT_WATER_G = 1000
WATER_AT_25_G_ML = 0.99705
SOLUTE_SHARE = 0.65  # of a dissolved salt's mass, what adds to the density: a rough mean, good to 0.2 %


class Recipe(Output):
    """What to weigh for one solution, and the cells that it fills."""

    buffer: str
    m_Cl: float
    m_acid: float | None
    m_base: float | None
    own_molalities: dict[str, float] = {}  # those that its measurement adds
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


@dataclass(frozen=True, kw_only=True)
class Batch:
    """How much of each solution is made, and from which chloride and which stock of HCl."""

    water_g: float
    volume_mL: float | None = None  # if it is given, it takes the place of water_g
    chloride: str  # NaCl or KCl
    hcl_mol_kg: float | None  # the content of the laboratory's stock, if it has been stated

    @property
    def supplies(self) -> Supplies:
        """The chloride and the HCl, as a measurement takes them."""
        return Supplies(self.chloride, self.hcl_mol_kg)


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
        filling = Filling(buffer=buffer_name, m_Cl=catalogue.require(str(source)).own_chloride)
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
    """Return the cells of a campaign whose solutions are weighed, by the name and the contents of each solution."""
    catalogue = setup.settings.catalogue
    cells = [cell for cell in setup.campaign.cells if measurement_of(cell.filling).WEIGHING]
    if not cells:
        raise InputError(Notice("nothing-to-weigh", "its cells hold no solution that is weighed", where=setup.path))
    return grouped(cells, lambda cell: (solution_for(cell, catalogue), _contents_of(cell)))


def _contents_of(cell: Cell) -> Filling:
    """Return a cell's filling without what does not change its recipe, so that cells of one solution have the same."""
    return replace(cell.filling, ionic_strength=None, measurement=measurement_of(cell.filling).NAME)


def _rules_for(filling: Filling) -> WeighingRules:
    """Return how a filling that is weighed is made up."""
    rules = measurement_of(filling).WEIGHING
    assert rules
    return rules


def _recipe_for(
    catalogue: Catalogue, filling: Filling, batch: Batch, *, cell_names: list[str], warnings: list[Notice]
) -> Recipe:
    """Return what to weigh for one batch of a solution, with notes on making it. It may add to `warnings`."""
    solutes, notes = _rules_for(filling).composition(filling, catalogue, batch.supplies)
    water_g = batch.water_g
    if batch.volume_mL:
        density_g_mL = _density_g_mL(catalogue, filling, solutes, warnings)
        water_g = water_in_g(solutes, batch.volume_mL, density_g_mL)
    made = Recipe(
        buffer=filling.buffer,
        m_Cl=filling.m_Cl,
        m_acid=filling.m_acid,
        m_base=filling.m_base,
        cells=cell_names,
        volume_mL=batch.volume_mL,
        weigh=recipe(solutes, water_g),
        notes=notes,
    )
    if own_molalities := {key: m for key, m in filling.own_keys.items() if key in MOLALITIES}:
        return made.model_copy(update={"own_molalities": own_molalities})
    return made


def _density_g_mL(catalogue: Catalogue, filling: Filling, solutes: list[Solute], warnings: list[Notice]) -> float:
    """Return a solution's density at 25 °C: that of its buffer, plus a share of the salts that are added to that.

    If the catalogue has no density for the buffer, it starts from that of water, and adds a warning.
    """
    buffer = catalogue.get(filling.buffer)
    if _rules_for(filling).follows_catalogue and buffer.density_g_mL:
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
    supplies = Supplies(chloride, hcl_mol_kg)
    solutions = []
    for name, filling in _cells_by_solution(setup):
        rules = _rules_for(filling)
        saturated = catalogue.get(filling.buffer).saturated
        if saturated:  # only its chloride solution is weighed, which is then shaken with the solid
            solutes = [(substances(catalogue)[chloride], filling.m_Cl)]
        else:
            solutes = _with_alkali_as_stock(rules.composition(filling, catalogue, supplies).solutes)
        stock_buffer = filling.buffer if rules.follows_catalogue and not saturated else ""
        solutions.append((name, stock_buffer, recipe(solutes, water_g)))
    return lay_out_sheet(solutions, chloride)


def _with_alkali_as_stock(solutes: Sequence[Solute]) -> list[Solute]:
    """Return the same solutes, with any NaOH to be weighed as an aqueous stock, not as the solid."""
    changed = []
    for substance, molality in solutes:
        if substance.formula == "NaOH" and not substance.stock_mol_kg:
            substance = replace(substance, stock_mol_kg=ALKALI_MOL_KG)
        changed.append((substance, molality))
    return changed
