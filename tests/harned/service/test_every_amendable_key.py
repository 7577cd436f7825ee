"""Whatever an amendment records is applied: each key moves a result or the printed certificate, or says why not."""

import copy
import tomllib
from contextlib import contextmanager

import pytest
import tomli_w

from benchmarks.rig import SHORT, dry_run, write_campaign
from harned.analysis.settings import Uncertainty
from harned.certificates.content import compose_certificate
from harned.certificates.drafting import Request, settle_inputs
from harned.certificates.render.dcc import dcc_xml
from harned.certificates.render.layout import layout
from harned.chemistry.catalogue import built_in
from harned.chemistry.entries import Buffer
from harned.config.campaign import Campaign
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.keys import describe_key, table_under
from harned.record.campaign import Stored
from harned.record.events import signed
from harned.service.campaigns import opened
from harned.service.judge.proposals import propose_from_campaign_file

RECORD = {"certificate": "C-1", "expires": "2099-01-01"}
THERMOMETRY = RECORD | {"range_C": [0, 60], "correction_K": 0.0, "u_K": 0.005}
CALIBRATIONS = {
    "voltmeter": RECORD | {"range_V": [0, 1], "u_V": 1e-6, "u_ppm": 5.0},
    "scanner": RECORD | {"u_V": 1e-6},
    "bath": THERMOMETRY,
    "thermometer": THERMOMETRY,
    "gauge": RECORD | {"range_Pa": [80_000, 110_000], "correction_Pa": 0.0, "u_Pa": 5.0},
    "flow": RECORD,
    "room": RECORD,
}
ENTRIES = {"cells": 2, "buffers": "phosphate", "acids": "phosphoric"}  # whose keys are amended
ZERO_CHECK = {"date": "2020-01-01", "point": "ice", "reading_C": 0.002, "who": "Analyst"}

# These are amended all at once, and each is then looked for on the certificate. So is every key that holds plain text.
PRINTED = {
    "material.received": "2019-02-03",
    "material.valid_until": "2098-04-05",
    "material.certified_as": "salt",
    "laboratory.country": "NZ",
    "laboratory.time_zone": "Pacific/Auckland",
    "laboratory.number_prefix": "QQ-",
    "before_use.zero_check.point": "triple",
    "before_use.zero_check.date": "2020-06-07",
}
# These are amended one at a time, and must each change the results. So must every uncertainty, which is doubled.
CALCULATED = {
    "analysis.e0": "published",
    "analysis.convention": "ion-size:4",
    "analysis.constants": "1943",
    "analysis.debye_huckel": "manov-1943",
    "analysis.e0_source": "harned-ehlers-1933",
    "uncertainty.e0_shape_V_per_K": 2e-5,
    "analysis.gamma_source": "pitzer",
    "analysis.e0_table_V": [[20, 0.2256], [40, 0.2121]],
    "analysis.A_table": [[20, 0.5], [40, 0.52]],
    "analysis.B_table": [[20, 0.32], [40, 0.33]],
    "analysis.gamma_table": [[20, 0.9], [40, 0.9]],
    "analysis.extrapolate_drift": True,
    "limits.pair_V": 1e-6,
    "laboratory.least_U": 0.009,
    "laboratory.strict": True,
    "limits.closure_V": 1e-6,
    "cells.m_Cl": 0.01004,
    "cells.ionic_strength": 0.11,
    "cells.depth_mm": 90.0,
    "analysis.gamma_molality": 0.0101,
    "schedule.bubbling_before_start_h": 5.0,
    "before_use.zero_check.reading_C": 0.5,
    "material.homogeneity": "homogeneity.csv",
    "material.stability": "stability.csv",
    "material.shelf_months": 36.0,
    "laboratory.valid_months": 36,
    "bench.voltmeter.calibration.points": [[0, 0, 1e-6], [1, 1e-4, 1e-6]],
    "bench.thermometer.calibration.points": [[20, 0.02, 0.004], [40, 0.1, 0.008]],
    "bench.gauge.calibration.points": [[90_000, 90, 5], [110_000, 10, 5]],
    "buffers.own_chloride": 0.001,
    "buffers.ionic_strength": 0.11,
    "buffers.u_ionic_strength": 0.01,
    "buffers.range_C": [0, 27],
    "buffers.not_primary": "It drifts",
    "buffers.drifts": True,
    "buffers.ingredients": [{"formula": "Na2HPO4", "molality": 0.03, "acids": {"phosphoric": 1.0}, "cations": 2.0}],
    "buffers.typical": [{"source": "Ours", "t_C": [20, 40], "pH": [6.5, 6.5]}],
    "acids.pK": [6.0, 7.198, 8.0],
    "acids.dH_kJ_mol": [-8.0, 3.6, 300.0],
    "acids.dCp_J_mol_K": [-141.0, -230.0, 900.0],
    "acids.charge": 1,
    "bench.voltmeter.calibration.range_V": [0, 0.5],
    "bench.voltmeter.calibration.correction_V": 1e-5,
    "bench.voltmeter.calibration.correction_ppm": 20.0,
    "bench.voltmeter.calibration.u_V": 9e-6,
    "bench.voltmeter.calibration.u_ppm": 20.0,
    "bench.scanner.calibration.u_V": 9e-6,
    "bench.thermometer.calibration.range_C": [0, 27],
    "bench.thermometer.calibration.correction_K": 0.02,
    "bench.thermometer.calibration.u_K": 0.02,
    "bench.gauge.calibration.range_Pa": [80_000, 90_000],
    "bench.gauge.calibration.correction_Pa": 50.0,
    "bench.gauge.calibration.u_Pa": 50.0,
}
# These count only in a pK series, or on a bench without a thermometer. They are tried on a run that is both.
OF_THE_OTHER_RUN = {
    "analysis.ion_size_A": 4.0,
    "analysis.first_pK": 6.0,
    "uncertainty.ion_size_A": 1.0,
    "uncertainty.buffer_ratio_rel": 0.005,
    "uncertainty.bath_K": 0.1,
    "cells.m_acid": 0.00402,
    "cells.m_base": 0.00402,
    "cells.charge": -2,
    "bench.bath.calibration.points": [[20, 0.02, 0.004], [40, 0.1, 0.008]],
    "bench.bath.calibration.range_C": [0, 27],
    "bench.bath.calibration.correction_K": 0.02,
    "bench.bath.calibration.u_K": 0.02,
}
# Some count only beside other keys, which are amended first.
BESIDE = {
    "analysis.gamma_molality": {"analysis.gamma_table": CALCULATED["analysis.gamma_table"]},
    "material.shelf_months": {"material.stability": "stability.csv"},
    "laboratory.valid_months": {"material.stability": "stability.csv"},
    "analysis.e0_source": {"analysis.e0": "published"},
    "analysis.e0_table_V": {"analysis.e0": "published"},
    "uncertainty.published_e0_V": {"analysis.e0": "published"},
    "uncertainty.e0_shape_V_per_K": {"analysis.e0": "shifted"},
    "uncertainty.ion_size_A": {"analysis.ion_size_A": 4.0},
    "uncertainty.bath_K": {"bench.bath.calibration": None},
    "uncertainty.drift_rel": {"analysis.extrapolate_drift": True},
    "schedule.bubbling_before_start_h": {"analysis.extrapolate_drift": True},
    "uncertainty.voltmeter_gain_ppm": {"bench.voltmeter.calibration": None},
    "uncertainty.voltmeter_offset_V": {"bench.voltmeter.calibration": None},
    "uncertainty.scanner_offset_V": {"bench.scanner.calibration": None},
    "uncertainty.thermometer_K": {"bench.thermometer.calibration": None},
    "uncertainty.pressure_Pa": {"bench.gauge.calibration": None},
}
# Why the others cannot show in this run. A table's name stands for its keys.
NOT_HERE = {
    "only a run that has not ended has them, and test_amendments takes one up": "schedule.temperatures_C"
    " schedule.equilibration_h schedule.cell_timeout_h schedule.step_timeout_h schedule.hold_timeout_h",
    "they need an HCl series or its γ±, as in test_hcl_series": "analysis.hcl_ion_sizes_A analysis.gamma_u_table"
    " analysis.gamma_origin analysis.gamma_check",
    "they only sort cells into series": "cells.series cells.measurement",
    "they serve the simulator and the expected emf": "buffers.pK_equation buffers.ion_size_A",
    "only the buffer of a series has it, and test_any_charge amends it": "buffers.charge",
    "only differential cells have them, as in test_differential and test_differential_runs": "primary cells.sides"
    " cells.offset_V cells.metal uncertainty.differential_emf_V",
    "only cells for pKw have them, and test_water amends them": "cells.m_OH uncertainty.hydroxide_rel"
    " uncertainty.carbonate_rel uncertainty.dissolved_co2_mol_kg",
    "only an imported log has them, and test_logs amends them": "log",
    "only a run that was interrupted has a gap": "limits.gap_h",
    "the list has the keys of `calibration`, and test_chosen_amendments chooses from it": "use_calibration "
    + " ".join(
        f"bench.{role}.calibrations bench.{role}.calibration.file bench.{role}.calibration.sha256"
        for role in CALIBRATIONS
    ),
    "only a thermometer in ohms has them, and test_ohms amends both kinds": "bench.thermometer.calibration.its90"
    " bench.thermometer.calibration.cvd bench.thermometer.calibration.check_ohm before_use.zero_check.reading_ohm",
    "only a table has them": "analysis.volts material.measured",
    "only a lot, which takes E° from another run, has them": "uncertainty.e0_ageing_V cells.stock cells.electrodes"
    " uncertainty.e0_drift_V_per_month",
    "they need other files, and test_chosen_amendments amends a mass": "weighings weighings_sheet cells.solution"
    " laboratory.logo before_use.comparison",
    "they need a table that asks a question, as in test_answers": "weighings_column weighings_where "
    + " ".join(
        f"material.{study}_{key}" for study in ("homogeneity", "stability") for key in ("sheet", "column", "where")
    ),
    "they need two cells to change at once, as in test_amendments": "cells.channels cells.buffer",
    "they only group the history": "laboratory.hcl_batch bench.name",
    "it changes only a signature, as in test_signing": "laboratory.xml_signature",
    "it only takes a remark or a gate of `strict` away, as in test_strict": "laboratory.confirmed_defaults",
    "it is a gate of `certify`, and no part of the results": "laboratory.review",
    "they serve the catalogue and the calculators": "buffers.synonyms buffers.density_g_mL buffers.buffer_value"
    " buffers.dilution_value buffers.dpH_dT buffers.junction_error buffers.notes buffers.saturated",
}


def amendable_keys(model=Campaign, prefix=""):
    """Yield each key that can be amended, with its field."""
    for name, field in model.model_fields.items():
        if (table := table_under(model, name)) and model is not Buffer:
            yield from amendable_keys(table, f"{prefix}{name}.")
        elif describe_key(model, name).amend not in ("never", "freely"):
            yield prefix + name, field


def is_excused(key):
    return any(key.startswith(table + ".") or key == table for keys in NOT_HERE.values() for table in keys.split())


def printed_values():
    texts = {key: f"text{number}x" for number, (key, field) in enumerate(amendable_keys()) if holds_text(key, field)}
    expiries = {f"bench.{role}.calibration.expires": f"2097-01-1{n}" for n, role in enumerate(CALIBRATIONS)}
    days = {f"bench.{role}.calibration.date": f"2018-01-1{n}" for n, role in enumerate(CALIBRATIONS)}
    return {key: value for key, value in (texts | expiries | days | PRINTED).items() if not is_excused(key)}


def holds_text(key, field):
    return key not in CALCULATED and (field.annotation is str or key.endswith(".serial"))


def calculated_values():
    doubled = {f"uncertainty.{key}": 2 * u or 1e-3 for key, u in Uncertainty().stored().items()}
    return {
        key: value
        for key, value in (doubled | CALCULATED).items()
        if not is_excused(key) and key not in OF_THE_OTHER_RUN
    }


@pytest.fixture(scope="module")
def amended(tmp_path_factory):
    with amending(tmp_path_factory.mktemp("keys"), "phosphate", cells=4) as amend:
        yield amend


@contextmanager
def amending(folder, template, cells, **instruments):
    """Make a short, calibrated run. Yield a function that gives it as it would be with some keys amended."""
    bench = {role: {"calibration": record} for role, record in CALIBRATIONS.items()} | instruments
    bench["flow"] |= {"model": "alicat", "address": "COM6"}
    bench["room"] |= {"model": "fluke-1620a", "address": "COM7"}
    before_use = {"zero_check": ZERO_CHECK} if bench["thermometer"] else {}
    path = write_campaign(folder, template, keep=cells, schedule=SHORT, bench=bench, before_use=before_use)
    db = dry_run(path).db
    bench_path = path.with_name("bench.toml")
    original = tomllib.loads(path.read_text("utf-8")) | {"bench": tomllib.loads(bench_path.read_text("utf-8"))}
    original |= built_in().only(["phosphate"]).model_dump(mode="json", exclude_defaults=True)
    (folder / "homogeneity.csv").write_text("bottle,value\n1,6.865\n1,6.866\n2,6.868\n2,6.867\n3,6.86\n3,6.861\n")
    (folder / "stability.csv").write_text("months,value\n0,6.865\n3,6.866\n6,6.864\n12,6.867\n")

    def amend(values):
        data = copy.deepcopy(original)
        for key, value in values.items():
            *tables, name = key.split(".")
            table = data
            for table_name in tables:
                table = table.setdefault(table_name, {})
                if table_name in ENTRIES:
                    table = table[ENTRIES[table_name]]
            if name == "points":  # which replace the single correction
                table.clear()
                table.update(RECORD)
            table[name] = value
            if value is None:
                del table[name]
        bench_path.write_text(tomli_w.dumps(data["bench"]), "utf-8")
        path.write_text(tomli_w.dumps(data | {"bench": "bench.toml"}), "utf-8")
        event = propose_from_campaign_file(Stored(record), path).event_for(None)
        return Stored(record, supposing=event and signed(event))

    with opened(db, str(path)) as record:
        yield amend


def test_every_key_is_tried_or_has_its_reason():
    tried = printed_values() | calculated_values() | OF_THE_OTHER_RUN
    assert [key for key, _ in amendable_keys() if key not in tried and not is_excused(key)] == []


def test_each_text_and_date_is_on_the_next_certificate(amended):
    values = printed_values()
    stored = amended(values)
    evidence = gather(stored)
    issue = settle_inputs(stored, evidence, Request())
    evidence = issue.applied_to(evidence)
    document = compose_certificate(evidence, results_of(evidence), issue, "trial", "0" * 64)
    assert [words for words in document.amendments[0].in_words if "_" in words.partition(":")[0]] == []
    document = document.model_copy(update={"amendments": []})
    printed = str(layout(document)) + dcc_xml(document).decode()
    assert [key for key, value in values.items() if str(value) not in printed] == []


def keys_without_effect(amended, values):
    def outcome(changes):
        results = results_of(gather(amended(changes))).plain()
        return [results[key] for key in ("e0", "ph", "pK", "checks", "warnings")]

    unamended = outcome({})
    keys = []
    for key, value in values.items():
        beside = BESIDE.get(key, {})
        before = outcome(beside) if beside else unamended
        if outcome(beside | {key: value}) == before:
            keys.append(key)
    return keys


def test_each_number_and_method_changes_the_results(amended):
    assert keys_without_effect(amended, calculated_values()) == []


def test_so_does_each_key_of_a_series_and_of_the_bath(tmp_path):
    with amending(tmp_path, "phenolsulfonate", cells=7, thermometer=None) as amended:
        assert keys_without_effect(amended, OF_THE_OTHER_RUN) == []
