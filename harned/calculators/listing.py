"""The catalogue as `buffers` shows it."""

from contextlib import suppress
from typing import Any

from harned.chemistry import criteria
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.curve import NoValue
from harned.chemistry.speciation import ionic_strength

TEMPERATURES_C = (0, 5, 10, 15, 20, 25, 30, 35, 37, 38, 40, 45, 50, 55, 60, 70, 80, 90, 95)


def listing(catalogue: Catalogue, name: str | None) -> dict[str, Any]:
    if name is not None:
        catalogue.require(name)
    return {
        "buffers": [_entry(catalogue, each) for each in ([catalogue.canonical(name)] if name else catalogue.buffers)]
    }


def _entry(catalogue: Catalogue, name: str) -> dict[str, Any]:
    buffer, I = catalogue.buffers[name], None
    with suppress(NoValue):
        I = ionic_strength(buffer, catalogue, 25)
    shown = {"title", "synonyms", "range_C", "density_g_mL", "buffer_value", "dilution_value", "dpH_dT", "notes"}
    return {
        "name": name,
        **buffer.model_dump(include=shown),
        "composition": [each.model_dump(include={"formula", "water", "molality"}) for each in buffer.ingredients],
        "ionic_strength": I,
        **criteria.classed(criteria.shortcomings(buffer, I)),
        "typical": [
            {"t_C": t_C, "pH": source.at(t_C), "source": source.source}
            for t_C in TEMPERATURES_C
            if (source := buffer.typical_source(t_C))
        ],
    }
