"""The catalogue as `buffers` shows it."""

from contextlib import suppress

from pydantic import Field

from harned.chemistry import criteria
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.curve import NoValue
from harned.chemistry.speciation import ionic_strength
from harned.outputs import Output

TEMPERATURES_C = (0, 5, 10, 15, 20, 25, 30, 35, 37, 38, 40, 45, 50, 55, 60, 70, 80, 90, 95)


class ListedIngredient(Output):
    formula: str
    water: float
    molality: float | None


class TypicalValue(Output):
    t_C: int
    pH: float
    source: str


class ListedBuffer(Output):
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
    buffers: list[ListedBuffer]


def listing(catalogue: Catalogue, name: str | None) -> Listing:
    if name is not None:
        catalogue.require(name)
    names = [catalogue.canonical(name)] if name else catalogue.buffers
    return Listing(buffers=[_entry(catalogue, each) for each in names])


def _entry(catalogue: Catalogue, name: str) -> ListedBuffer:
    buffer, I = catalogue.buffers[name], None
    with suppress(NoValue):
        I = ionic_strength(buffer, catalogue, 25)
    grade, reason = criteria.classed(criteria.shortcomings(buffer, I))
    shown = {"title", "synonyms", "range_C", "density_g_mL", "buffer_value", "dilution_value", "dpH_dT", "notes"}
    return ListedBuffer(
        name=name,
        **buffer.model_dump(include=shown),
        composition=[
            ListedIngredient(formula=i.formula, water=i.water, molality=i.molality) for i in buffer.ingredients
        ],
        ionic_strength=I,
        grade=grade,
        class_reason=reason,
        typical=[
            TypicalValue(t_C=t_C, pH=source.at(t_C), source=source.source)
            for t_C in TEMPERATURES_C
            if (source := buffer.typical_source(t_C))
        ],
    )
