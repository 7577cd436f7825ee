"""The verdicts on a window of hand-made scans, and how a scan is put together. The limits are the defaults."""

import pytest
from pytest import approx

from benchmarks.rig import write_campaign
from harned.config.load import load_campaign
from harned.running.plan import make_plan
from procedures.journal import ReadingRow
from procedures.scan import Scan, assemble
from procedures.stability import Window

HCL_V = 0.46416  # E° − 2k lg(mγ) = 0.22234 + 0.118319 × 2.04374, for cell H1 on channels 101 and 102


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    setup = load_campaign(write_campaign(tmp_path_factory.mktemp("plan") / "trial", keep=4))
    return make_plan(setup.campaign, setup.settings.catalogue)


def window_of(plan, temperatures_C=(25,) * 7, last_V=(HCL_V, HCL_V), others_V=(HCL_V, HCL_V)):
    """A scan every 5 min, so that seven of them span the window of 30 min."""
    emfs_V = [others_V] * (len(temperatures_C) - 1) + [last_V]
    return Window(
        plan,
        [
            Scan(300 * number, t_C, 101_325, {101: first_V, 102: second_V})
            for number, (t_C, (first_V, second_V)) in enumerate(zip(temperatures_C, emfs_V, strict=True))
        ],
    )


@pytest.mark.parametrize(
    ("temperatures_C", "trouble"),
    [
        ([25.00] * 6 + [25.01], None),  # a flicker of exactly the limit
        ([25.000] * 6 + [25.011], "11 mK"),
        ([25.7] * 6 + [25], "700 mK"),
        ([25] * 6 + [25.21], "25.21 °C"),  # only the latest is compared with the set-point
        ([25] * 6, "long enough"),  # 25 min
        ([25, None, 25, 25, 25, 25, 25], None),  # 6 of 7 are more than three quarters
        ([25, None, None, 25, 25, 25, 25], "long enough"),  # and 5 of 7 are less
    ],
)
def test_the_verdict_on_the_bath(plan, temperatures_C, trouble):
    verdict = window_of(plan, temperatures_C).bath(25)
    if trouble is None:
        assert verdict.trouble is None
    else:
        assert trouble in verdict.trouble


@pytest.mark.parametrize(
    ("others_uV", "last_uV", "trouble"),
    [
        ((0, 0), (0, 19), None),
        ((0, 0), (0, 21), "21 µV"),
        ((0, 205), (0, 195), None),  # only the latest scan's pairs are compared, with 200 µV
        ((0, 195), (0, 205), "205 µV"),
        ((4900, 4900), (4900, 4900), None),
        ((6900, 7090), (6900, 7090), "+6."),  # the first pair is compared with the filling's emf
    ],
)
def test_the_verdict_on_a_cell(plan, others_uV, last_uV, trouble):
    others_V = [HCL_V + uV * 1e-6 for uV in others_uV]
    last_V = [HCL_V + uV * 1e-6 for uV in last_uV]
    verdict = window_of(plan, last_V=last_V, others_V=others_V).cell("H1", 25)
    if trouble is None:
        assert verdict.trouble is None
    else:
        assert trouble in verdict.trouble


def emf_at_one_atmosphere_V(plan, pressures_Pa):
    """Of a reading at 25 s, with the pressures by the second at which they were read."""
    readings = [(0, "thermometer", None, 25), (25, "voltmeter", 101, HCL_V)]
    readings += [(at_s, "gauge", None, p_Pa) for at_s, p_Pa in pressures_Pa.items()]
    rows = [
        ReadingRow("", at_s, 1, 1, role, channel, value, "", "", None)
        for at_s, role, channel, value in sorted(readings, key=lambda reading: reading[0])
    ]
    return assemble(rows, plan, "thermometer").emf_V[101]


def test_an_emf_is_corrected_with_the_pressure_of_its_own_moment(plan):
    # 25 s is a quarter of the way. With one reading of the gauge, the pressure is taken to be constant.
    rising_V = emf_at_one_atmosphere_V(plan, {0: 100_000, 100: 100_400})
    assert rising_V == approx(emf_at_one_atmosphere_V(plan, {0: 100_100}), abs=1e-12)
    # p(H₂) = 100 100 − 3170 of water + 160 for the bubbler, and (59.16 mV / 2) lg(101 325 / 97 090) = 548.5 µV.
    assert rising_V - HCL_V == approx(548.5e-6, abs=1e-6)
