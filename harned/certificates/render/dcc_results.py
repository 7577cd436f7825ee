"""The part of a Digital Calibration Certificate that holds the values, with their method and conditions."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import grouped
from harned.analysis.rounding import format_quantity
from harned.analysis.values import PrimaryValue, Value, name_place
from harned.certificates.certificate import Certificate
from harned.certificates.certified import Row, certified_rows
from harned.certificates.render import dcc_elements as elements
from harned.certificates.render.dcc_elements import Element, dcc, name, si
from harned.chemistry.constants import ATMOSPHERE_PA
from harned.evidence.source import InstrumentUsed
from harned.measurements import quantity_type


def measurement_results(document: Certificate) -> Element:
    """Return the certified values, with one `measurementResult` for each material."""
    by_material = grouped(certified_rows(document), lambda row: row.material)
    return dcc.measurementResults(*(_of_material(document, material, rows) for material, rows in by_material.items()))


def _of_material(document: Certificate, material: str, rows: Sequence[Row]) -> Element:
    """Return one material's values by their basis, after its method, its instruments and its conditions."""
    title = document.buffers[material]
    cell_names = " and ".join(dict.fromkeys(row.measurement.CELL.name for row in rows))
    method = dcc.usedMethod(name(cell_names), elements.text("description", document.statements["method"]))
    result = dcc.measurementResult(
        name(f"SIMULATED: {title}" if document.simulated else title),
        dcc.usedMethods(method),
        dcc.usedSoftware(elements.software(document.software)),
    )
    values = [value for row in rows for value in row.values.values()]
    primaries = {primary.name: primary for value in values for primary in value.primaries}
    if equipment := [*map(_primary_standard, primaries.values()), *map(_equipment, document.instruments)]:
        result.append(dcc.measuringEquipments(*equipment))
    result.append(dcc.influenceConditions(*_influence_conditions(document, rows)))
    by_basis = [
        dcc.result(name(basis.title), dcc.data(*map(_at_one_temperature, of_basis)), refType=f"harned_{basis.key}")
        for basis, of_basis in grouped(rows, lambda row: row.basis).items()
    ]
    result.append(dcc.results(*by_basis))
    return result


def _primary_standard(primary: PrimaryValue) -> Element:
    """Describe a primary standard that the values were measured against, by its certificate."""
    return dcc.measuringEquipment(
        name("Primary pH standard"),
        elements.text("description", primary.name),
        dcc.identifications(elements.identification("Certificate", primary.certificate, issuer="other")),
        refType="basic_measurementStandard",
    )


def _equipment(instrument: InstrumentUsed) -> Element:
    """Describe an instrument by its role, its model and its identity, with its calibration if it has one."""
    equipment = dcc.measuringEquipment(name(instrument.role), refType="basic_measurementStandard")
    identifications = [elements.identification("Identity", instrument.identity, issuer="manufacturer")]
    if record := instrument.calibration:
        phrases = [record.summary, f"valid until {record.expires}", *record.particulars()]
        equipment.append(elements.text("description", "; ".join(phrases)))
        identifications.append(elements.identification("Calibration certificate", record.certificate, issuer="other"))
    equipment.extend([dcc.model(instrument.model), dcc.identifications(*identifications)])
    return equipment


def _condition(title: str, *quantities: Element, ref_type: str) -> Element:
    """Return one condition of the measurement, with its quantities."""
    return dcc.influenceCondition(name(title), dcc.data(*quantities), refType=ref_type)


def _influence_conditions(document: Certificate, rows: Sequence[Row]) -> Iterator[Element]:
    """Yield the cells' temperatures and, as far as they apply and are known, the pressures and the room's climate."""
    yield _condition(
        "Temperature of the cells",
        elements.temperature("Lowest", min(row.t_C for row in rows), ref_type="harned_temperatureMin"),
        elements.temperature("Highest", max(row.t_C for row in rows), ref_type="harned_temperatureMax"),
        ref_type="basic_temperature",
    )
    if any(row.measurement.CELL.needs_pressure for row in rows):
        yield _condition(
            "Hydrogen pressure that the values refer to",
            elements.pressure("Standard pressure", ATMOSPHERE_PA, ref_type="basic_referenceValue"),
            ref_type="harned_hydrogenPressure",
        )
    if p_Pa := document.conditions.p_Pa:
        yield _condition(
            "Gas pressure over the cells",
            elements.pressure("Lowest", p_Pa[0], ref_type="harned_pressureMin"),
            elements.pressure("Highest", p_Pa[1], ref_type="harned_pressureMax"),
            ref_type="harned_pressure",
        )
    if room_C := document.room_range("t_C"):
        yield _condition(
            "Temperature of the room",
            elements.temperature("Lowest", room_C[0], ref_type="harned_roomMin"),
            elements.temperature("Highest", room_C[1], ref_type="harned_roomMax"),
            ref_type="harned_roomTemperature",
        )
    if humidity_percent := document.room_range("humidity_percent"):
        yield _condition(
            "Relative humidity of the room",
            dcc.quantity(name("Lowest"), elements.real(humidity_percent[0] / 100, r"\one")),
            dcc.quantity(name("Highest"), elements.real(humidity_percent[1] / 100, r"\one")),
            ref_type="basic_humidityRelative",
        )


def _at_one_temperature(row: Row) -> Element:
    """Return one row of the paper as a list of quantities. Its name gives the temperature, and a pH's class."""
    title = [name_place(row.t_C, row.m)]
    for value in row.values.values():
        if value.grade:
            title.append(value.grade)
        if value.outside_convention:
            title.append("outside the convention's stated range")
    in_celsius = si.real(si.value(f"{row.t_C:g}"), si.unit(r"\degreecelsius"))
    quantities = dcc.list(
        name(", ".join(title)),
        dcc.quantity(name("Temperature"), in_celsius, refType="harned_temperature"),
        elements.temperature("Temperature", row.t_C, ref_type="basic_temperature"),
    )
    if row.m is not None:
        molality = si.real(si.value(f"{row.m:g}"), si.unit(r"\mole\kilogram\tothe{-1}"))
        quantities.append(dcc.quantity(name("Molality"), molality, refType="harned_molality"))
    keys_in_order = [quantity.key for quantity in row.measurement.QUANTITIES]
    values = sorted(row.values.values(), key=lambda value: keys_in_order.index(value.quantity))
    for value in values:
        quantities.append(_quantity(value, ref_type=f"harned_{quantity_type(value).certified_key}"))
    # A quantity's refType stays one word, for those who compare it whole. So the row's main one is given twice.
    if not row.basis.adds_quantities:
        quantities.append(_quantity(values[0], ref_type="basic_measuredValue"))
    return quantities


def _quantity(value: Value, *, ref_type: str) -> Element:
    """Return a value as it is printed, with its unit and its expanded uncertainty for 95 %."""
    names = quantity_type(value)
    printed = format_quantity(value.value)
    uncertainty = si.expandedUnc(
        si.uncertainty(printed.U), si.coverageFactor(printed.k), si.coverageProbability("0.95")
    )
    real = si.real(si.value(printed.value), si.unit(names.xml_unit), uncertainty)
    return dcc.quantity(name(names.xml_name), real, refType=ref_type)
