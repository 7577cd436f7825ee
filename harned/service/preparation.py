"""`prepare`: what to weigh for a campaign or a buffer, or what the weighings came to."""

from pathlib import Path

from harned.analysis.observation import grouped
from harned.analysis.results import Quantity
from harned.calculators.weighing import Portion, Substance, recipe, substances, water_in_g
from harned.chemistry.catalogue import HCL, Catalogue
from harned.config.choices import Choices
from harned.config.load import load_campaign
from harned.errors import InputError
from harned.outputs import Output
from harned.service.calculators import require
from harned.tables.sheets import is_table
from harned.tables.weighings import read_weighings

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
    warnings: list[str]


def prepare(
    source: str | Path,
    water_g: float | None,
    volume_mL: float | None,
    chloride: str,
    settings: str | Path | None,
    sheet: str | None,
) -> Preparation:
    require("the mass of water", water_g, 1, 1e6)
    require("the volume", volume_mL, 1, 1e6)
    if water_g and volume_mL:
        raise InputError("give a mass of water or a volume, not both")
    choices, water_g = Choices(settings), water_g or 1000
    if chloride not in ("NaCl", "KCl"):
        raise InputError(f"the chloride is NaCl or KCl, not {chloride}")
    warnings, catalogue = list(choices.warnings), choices.catalogue
    if str(source).lower().endswith(".toml"):
        setup = load_campaign(Path(source))
        catalogue = setup.settings.catalogue
        cells = grouped(setup.campaign.cells, lambda cell: (cell.buffer, cell.chloride, cell.m_acid, cell.m_base))
        wanted = {filling: [cell.name for cell in found] for filling, found in cells.items()}
    elif is_table(source):
        solutions = read_weighings(Path(source), catalogue, warnings, sheet)
        found = [WeighedSolution(solution=name, molalities=solutions.molalities(name)) for name in solutions.by_name]
        return Preparation(recipes=[], solutions=found, warnings=warnings)
    else:
        wanted = {(catalogue.canonical(str(source)), catalogue.require(str(source)).own_chloride, None, None): []}
    recipes = []
    for (name, m_Cl, m_acid, m_base), users in wanted.items():
        buffer = catalogue.get(name)
        solutes = _solutes(catalogue, name, m_Cl, m_acid, m_base, chloride)
        if volume_mL:
            density = buffer.density_g_mL if buffer.has_composition and not m_acid else None
            extra = solutes[len(buffer.ingredients) :] if density else solutes
            extra_share = 1 / water_in_g(extra, 1, 1) - 1
            if density is None:
                warnings.append(
                    f"{name}: its density is estimated, to about 0.2 %; prepare it by weight for a campaign"
                )
            water_g = water_in_g(solutes, volume_mL, (density or WATER_AT_25_G_ML) + SOLUTE_SHARE * extra_share)
        notes = "Dilute a stock of known content: the mass is that of pure HCl." if name == HCL else buffer.notes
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
    return Preparation(recipes=recipes, solutions=[], warnings=list(dict.fromkeys(warnings)))


def _solutes(
    catalogue: Catalogue, name: str, m_Cl: float, m_acid: float | None, m_base: float | None, chloride: str
) -> list[tuple[Substance, float]]:
    known, buffer = substances(catalogue), catalogue.get(name)
    if name == HCL:
        return [(known["HCl"], m_Cl)]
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
