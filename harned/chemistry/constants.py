"""These are the published constants, under the names by which a laboratory chooses them.

docs/constants.md gives their sources.
"""

import math
from dataclasses import dataclass

from harned.chemistry.curve import Curve, NoValue
from harned.notices import Notice

ATMOSPHERE_PA = 101_325
VOLTS_PER_INTERNATIONAL_VOLT = 1.00033
LN10 = math.log(10)
ICE_POINT_K = 273.15
AVOGADRO_PER_MOL = 6.02214076e23
BOLTZMANN_J_PER_K = 1.380649e-23
ELEMENTARY_CHARGE_C = 1.602176634e-19
WATER_CRITICAL_K = 647.096
WATER_CRITICAL_PA = 22.064e6


@dataclass(frozen=True)
class Fundamental:
    """Holds the fundamental constants as one period knew them."""

    R: float  # the gas constant, in J/(K mol)
    F: float  # the Faraday constant, in C/mol
    ice_point_K: float
    volt_V: float = 1  # the unit in which R/F comes out

    @property
    def decade_V_per_K(self) -> float:
        """R ln 10 / F in absolute volts per kelvin. Times T, it is the emf k of one unit of pH."""
        return self.R * LN10 / self.F * self.volt_V


FUNDAMENTAL = {
    "SI": Fundamental(
        R=AVOGADRO_PER_MOL * BOLTZMANN_J_PER_K, F=AVOGADRO_PER_MOL * ELEMENTARY_CHARGE_C, ice_point_K=ICE_POINT_K
    ),
    "1962": Fundamental(R=8.3147, F=96_495.4, ice_point_K=273.15),
    "1943": Fundamental(R=8.3127, F=96_500, ice_point_K=273.16, volt_V=VOLTS_PER_INTERNATIONAL_VOLT),
}
SI = FUNDAMENTAL["SI"]

TABLE_TEMPERATURES_C = (*range(0, 61, 5), 70, 80, 90, 95)


def _table(name: str, numbers: str, scale: float = 1) -> Curve:
    """Make a curve from a row of numbers as it is printed, each multiplied by `scale`.

    They are for 0, 5, … 60 °C, and then for 70, 80, 90 and 95 °C, as far as the row goes.
    """
    values = [float(word) * scale for word in numbers.split()]
    return Curve(name, TABLE_TEMPERATURES_C[: len(values)], values)


E0_V = {
    "bates-bower-1954": _table(
        "E° (Bates and Bower 1954)",
        ".23655 .23413 .23142 .22857 .22557 .22234 .21904 .21565 .21208 .20835 .20449 .20056 .19649"
        " .18782 .17873 .16952 .16511",
    ),
    "harned-ehlers-1933": _table(
        "E° (Harned and Ehlers 1933)",
        ".23634 .23392 .23126 .22847 .22551 .22239 .21912 .21563 .21200 .20821 .20437 .20035 .19620",
        scale=VOLTS_PER_INTERNATIONAL_VOLT,
    ),
}
BATES_BOWER_E0_V = E0_V["bates-bower-1954"]
E0_TABLE_SD_V = ((0, 25, 95), (2e-5, 1e-5, 9e-5))  # t_C, and the standard deviation that Bates and Bower state

GAMMA_HCL = {  # at 0.01 mol/kg
    "bates-robinson-1980": _table(
        "γ± of HCl (Bates and Robinson 1980)",
        ".9081 .9074 .9067 .9060 .9051 .9042 .9033 .9024 .9014 .9003 .8992 .8982 .8972",
    ),
    "pitzer": _table(
        "γ± of HCl (Pitzer model)", ".9084 .9077 .9069 .9062 .9054 .9046 .9038 .9029 .9020 .9011 .9002 .8992 .8982"
    ),
}

_IAPWS_B = Curve("Debye-Hückel B (IAPWS)", (0, 25, 50, 60, 95), (0.3245, 0.3284, 0.3326, 0.3343, 0.3410))
DEBYE_HUCKEL = {  # A in (kg/mol)^½, and B in (kg/mol)^½ per Å
    "iupac-2002": (
        _table(
            "Debye-Hückel A (IUPAC 2002, above 50 °C IAPWS)",
            ".4904 .4941 .4978 .5017 .5058 .5100 .5145 .5192 .5241 .5292 .5345 .5396 .5453 .5574 .5704 .5842 .5915",
        ),
        _IAPWS_B,
    ),
    "bates-1962": (
        _table(
            "Debye-Hückel A (Bates 1962)",
            ".4918 .4952 .4988 .5026 .5066 .5108 .5150 .5196 .5242 .5291 .5341 .5393 .5448 .5562 .5685 .5817 .5886",
        ),
        _IAPWS_B,
    ),
    "manov-1943": (
        _table(
            "Debye-Hückel A (Manov et al. 1943)",
            ".4883 .4921 .4960 .5000 .5042 .5085 .5130 .5175 .5222 .5270 .5320 .5372 .5425",
        ),
        _table(
            "Debye-Hückel B (Manov et al. 1943)",
            ".3241 .3249 .3258 .3262 .3273 .3281 .3290 .3297 .3305 .3314 .3321 .3330 .3338",
        ),
    ),
    "rp1559": (
        _table(
            "Debye-Hückel A (Bates, Siegel and Acree 1943)",
            "1.467 1.478 1.490 1.503 1.516 1.529 1.544 1.559 1.575 1.591 1.607 1.625 1.643",
            scale=1 / 3,  # the numbers are 3A
        ),
        _table(
            "Debye-Hückel B (Bates, Siegel and Acree 1943)",
            "2.602 2.609 2.616 2.623 2.631 2.638 2.647 2.656 2.664 2.674 2.682 2.693 2.702",
            scale=1 / 8,  # the numbers are Ba, for a = 8 Å
        ),
    ),
}
# What is only recalled of a table, by the name that chooses it. A certificate that rests on the table says so.
RECALLED = {
    "bates-robinson-1980": "every γ± except 0.904 at 25 °C (an error of 0.0005 in γ± is 0.0005 in pH)",
    "harned-ehlers-1933": "every E° of that table (an error of 0.06 mV is 0.001 in pH)",
    "bates-1962": "A outside 5 to 50 °C, and that the table is Bates's",
    "manov-1943": "the permittivities that give A above 30 °C, and that the table is Manov's",
}
USUAL_A, USUAL_B = DEBYE_HUCKEL["iupac-2002"]


def pKw(t_C: float) -> float:
    """Return −lg of water's ionic product, in Harned and Robinson's form. Raise NoValue outside 0 to 95 °C.

        pKw = 4470.99/T − 6.0875 + 0.01706 T

    It lies within 0.006 of IAPWS's values up to 95 °C.
    """
    if not 0 <= t_C <= 95:
        raise NoValue(
            Notice(
                "constant-out-of-range",
                "{constant} is known from {lowest_C:g} to {highest_C:g} °C, not at {t_C:g} °C",
                constant="pKw",
                lowest_C=0,
                highest_C=95,
                t_C=t_C,
            )
        )
    T_K = t_C + ICE_POINT_K
    return 4470.99 / T_K - 6.0875 + 0.01706 * T_K


def water_vapour_Pa(t_C: float) -> float:
    """Return the vapour pressure of pure water in pascals, by the equation of Wagner and Pruss.

        ln(p/pc) = (Tc/T) Σ aᵢ τ^nᵢ, where τ = 1 − T/Tc

    Tc and pc are the temperature and pressure of water's critical point.
    """
    T_K = t_C + ICE_POINT_K
    tau = 1 - T_K / WATER_CRITICAL_K
    terms = (
        -7.85951783 * tau
        + 1.84408259 * tau**1.5
        - 11.7866497 * tau**3
        + 22.6807411 * tau**3.5
        - 15.9618719 * tau**4
        + 1.80122502 * tau**7.5
    )
    return WATER_CRITICAL_PA * math.exp(WATER_CRITICAL_K / T_K * terms)
