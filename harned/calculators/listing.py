"""Describes the catalogue as `buffers` shows it."""

from pydantic import Field

from harned.chemistry import criteria
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.curve import NoValue
from harned.chemistry.speciation import ionic_strength
from harned.outputs import Output

TEMPERATURES_C = (0, 5, 10, 15, 20, 25, 30, 35, 37, 38, 40, 45, 50, 55, 60, 70, 80, 90, 95)


class ListedIngredient(Output):
    """Gives one ingredient of a buffer, with its moles of water of crystallisation and its molality."""

    formula: str
    water: float
    molality: float | None


class TypicalValue(Output):
    """Gives a buffer's typical pH at one temperature, and its source."""

    t_C: int
    pH: float
    source: str


class ListedBuffer(Output):
    """Describes one buffer of the catalogue."""

    name: str
    title: str
    synonyms: list[str]
    range_C: list[float]
    density_g_mL: float | None
    buffer_value: float | None
    dilution_value: float | None
    dpH_dT: float | None
    notes: str
    composition: list[ListedIngredient]
    ionic_strength: float | None  # at 25 °C
    grade: str = Field(alias="class")
    class_reason: str
    typical: list[TypicalValue]


class Listing(Output):
    """Lists buffers of the catalogue."""

    buffers: list[ListedBuffer]


def listing(catalogue: Catalogue, name: str | None) -> Listing:
    """Describe every buffer of the catalogue or, given a name, only that one. Refuse an unknown name."""
    if name is None:
        names = list(catalogue.buffers)
    else:
        catalogue.require(name)
        names = [catalogue.canonical(name)]
    return Listing(buffers=[_describe_buffer(catalogue, buffer_name) for buffer_name in names])


def _describe_buffer(catalogue: Catalogue, name: str) -> ListedBuffer:
    """Return a buffer's entry in the catalogue, with its ionic strength at 25 °C, its class and its typical values."""
    buffer = catalogue.buffers[name]
    try:
        I = ionic_strength(buffer, catalogue, t_C=25)
    except NoValue:
        I = None
    grade = criteria.classify(criteria.shortcomings(buffer, I))
    composition = [
        ListedIngredient(formula=ingredient.formula, water=ingredient.water, molality=ingredient.molality)
        for ingredient in buffer.ingredients
    ]
    typical_values = []
    for t_C in TEMPERATURES_C:
        if typical := buffer.typical_source(t_C):
            typical_values.append(TypicalValue(t_C=t_C, pH=typical.at(t_C), source=typical.source))
    return ListedBuffer(
        name=name,
        title=buffer.title,
        synonyms=buffer.synonyms,
        range_C=buffer.range_C,
        density_g_mL=buffer.density_g_mL,
        buffer_value=buffer.buffer_value,
        dilution_value=buffer.dilution_value,
        dpH_dT=buffer.dpH_dT,
        notes=buffer.notes,
        composition=composition,
        ionic_strength=I,
        grade=grade.name,
        class_reason=grade.reason,
        typical=typical_values,
    )
