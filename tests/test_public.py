"""What release 1.0.0 made public must import from where it did, and take the same arguments."""

import importlib
import inspect

import pytest

import harned

NAMES = {
    "harned": "HarnedError InputError __version__ analyze buffers meter plot predict prepare",
    "drivers.roles": "Reading Identity InstrumentError ChannelError Instrument Voltmeter Scanner Thermometer Bath"
    " PressureGauge Clock ROLES",
    "drivers.base": "DECIMAL NUMBER SCIENTIFIC Driver expect volts celsius check_setpoint",
    "drivers.links": "QUIET_S MAX_DRAIN_READS MAX_LINE_BYTES Line Link VisaLink SerialLink printable is_visa",
    "drivers.clock": "SystemClock",
    "drivers.conformance": "READINGS ConformanceError check_role",
}
ARGUMENTS = {
    "analyze": "source db settings sheet monte_carlo method",
    "plot": "results folder",
    "predict": "buffer t_C m_acid m_base m_Cl pK ion_size_A settings method",
    "prepare": "source water_g volume_mL chloride settings sheet",
    "meter": "standards samples_mV t_C u_emf_mV u_standard u_junction slope_percent ionic_strength settings",
    "buffers": "name settings",
}


@pytest.mark.parametrize("module", NAMES)
def test_its_names_import(module):
    assert set(NAMES[module].split()) <= set(vars(importlib.import_module(module)))


@pytest.mark.parametrize("function", ARGUMENTS)
def test_its_functions_keep_their_arguments_in_order(function):
    released = ARGUMENTS[function].split()
    assert [name for name in inspect.signature(getattr(harned, function)).parameters if name in released] == released


def test_results_are_plain_and_a_part_of_them_can_be_plotted(examples, tmp_path):
    results = harned.analyze(examples / "tartrate-1951-emf.csv")
    assert {type(results), type(results["ph"][0]["pH"]), type(results["method"])} == {dict}
    part = {key: results[key] for key in ("simulated", "smoothed", "pK", "pK_curves")} | {"ph": results["ph"][:1]}
    assert len(harned.plot(part, tmp_path)) == 3
    with pytest.raises(harned.InputError, match="ph: is missing"):
        harned.plot({}, tmp_path)
