"""These constants and equations give the true emf of a cell. Sources and their marks are in docs/constants.md."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

VOLTS_PER_DECADE_PER_K = 1.380649e-23 / 1.602176634e-19 * math.log(10)  # k ln 10 / e
ZERO_CELSIUS_K = 273.15
ATMOSPHERE_PA = 101_325
WATER_PA_PER_MM = 9.79
EFFECTIVE_DEPTH = 0.4  # the part of the bubbler's depth that adds to the pressure of the hydrogen
LEAST_HYDROGEN_PA = 100  # keeps the logarithm finite in a bath that boils
BATES_GUGGENHEIM_BA = 1.5

# t_C: E°/V (Bates and Bower 1954), Debye-Hückel A (IUPAC 2002, then IAPWS), p(H2O)/Pa (IAPWS-95)
WATER = {
    0: (0.23655, 0.4904, 611.2),
    5: (0.23413, 0.4941, 872.6),
    10: (0.23142, 0.4978, 1228.2),
    15: (0.22857, 0.5017, 1705.8),
    20: (0.22557, 0.5058, 2339.3),
    25: (0.22234, 0.5100, 3169.9),
    30: (0.21904, 0.5145, 4247.0),
    35: (0.21565, 0.5192, 5629.0),
    40: (0.21208, 0.5241, 7384.9),
    45: (0.20835, 0.5292, 9595.0),
    50: (0.20449, 0.5345, 12352),
    55: (0.20056, 0.5396, 15762),
    60: (0.19649, 0.5453, 19946),
    70: (0.18782, 0.5574, 31201),
    80: (0.17873, 0.5704, 47415),
    90: (0.16952, 0.5842, 70182),
    95: (0.16511, 0.5915, 84609),
}
GAMMA_HCL = (9081, 9074, 9067, 9060, 9051, 9042, 9033, 9024, 9014, 9003, 8992, 8982, 8972)  # ×1e-4, 0-60 °C

# Bates 1962: pH = a/T + b + cT + dT², and the ionic strength
BATES_1962 = {
    "tetroxalate": (-362.76, 6.1765, -0.018710, 2.5847e-5, 0.0765),
    "tartrate": (-1727.96, 23.7406, -0.075947, 9.2873e-5, 0.040),
    "phosphate": (3459.39, -21.0574, 0.073301, -6.2266e-5, 0.1),
    "phosphate-7.4": (5706.61, -43.9428, 0.154785, -15.6745e-5, 0.1),
    "borax": (5259.02, -33.1064, 0.114826, -10.7860e-5, 0.02),
    "calcium-hydroxide": (7613.65, -38.5892, 0.119217, -11.2918e-5, 0.049),
}
# IUPAC 2002: pH at 0, 10 ... 50 °C, and the ionic strength
IUPAC_2002 = {
    "citrate": ((3.863, 3.820, 3.788, 3.766, 3.754, 3.749), 0.0572),
    "phthalate": ((4.000, 3.997, 4.000, 4.011, 4.027, 4.050), 0.0535),
    "carbonate": ((10.317, 10.179, 10.062, 9.966, 9.889, 9.828), 0.1),
}
# d(pwH)/d(m_Cl) in kg/mol. Illustrative: of the size that Debye-Hückel theory gives.
CHLORIDE_SLOPE = {"borax": 0.1, "calcium-hydroxide": 0.0, "tetroxalate": 0.3}
USUAL_CHLORIDE_SLOPE = -0.7
# How many Debye-Hückel terms bend the line, and the ionic strength: sized after a Pitzer model's intercepts at 25 °C.
CURVED = {
    "tartrate": (1.2, 0.04),
    "citrate": (1.2, 0.0572),
    "phthalate": (1.1, 0.0535),
    "borax": (0.03, 0.02),
    "tetroxalate": (-1, 0.0765),
    "calcium-hydroxide": (-0.4, 0.049),
}
USUAL_CURVED = (2.5, 0.1)

# Bates, Siegel and Acree 1943, Table 3: -beta at 0, 5 ... 60 °C, with an ion size of 8 Å
PHENOLSULFONATE_MINUS_BETA = (82, 75, 70, 66, 60, 57, 51, 49, 44, 41, 39, 41, 38)  # ×1e-3
PHENOLSULFONATE_ION_SIZE_A = 8

# t_C and the pressure of CO₂ over the carbonate buffer, against that at 25 °C
CO2_PRESSURE = ((0, 0.36), (25, 1), (37, 1.6), (50, 2.6), (60, 3.8))
# t_C and the Debye-Hückel B, per Å
DEBYE_HUCKEL_B = ((0, 0.3245), (25, 0.3284), (50, 0.3326), (60, 0.3343), (95, 0.3410))

Curve = Callable[[float], float]


def _interpolate_cubic(xs: Sequence[float], ys: Sequence[float]) -> Curve:
    """Return a function that interpolates a table by the cubic through the four nearest points."""
    cubics: list[list[float]] = [np.polyfit(xs[i : i + 4], ys[i : i + 4], 3).tolist() for i in range(len(xs) - 3)]
    edges = xs[2:-2]  # where one cubic hands over to the next

    def curve(x: float) -> float:
        """Return the value at x of the cubic for that part of the table."""
        a, b, c, d = cubics[bisect_left(edges, x)]
        return ((a * x + b) * x + c) * x + d

    return curve


def fit_polynomial(points: Sequence[tuple[float, float]]) -> Curve:
    """Return the least-squares cubic through (x, y) points, or a polynomial of lower degree if there are too few."""
    xs, ys = zip(*points, strict=True)
    degree = min(3, len(xs) - 1)
    coefficients = np.polyfit(xs, ys, degree).tolist()[::-1]  # the constant first
    return lambda x: float(sum(coefficient * x**power for power, coefficient in enumerate(coefficients)))


# Each of these is a function of the temperature in °C.
e0_V = _interpolate_cubic(list(WATER), [e0 for e0, _, _ in WATER.values()])
debye_huckel_A = _interpolate_cubic(list(WATER), [A for _, A, _ in WATER.values()])
_ln_vapour_Pa = _interpolate_cubic(list(WATER), [math.log(vapour_Pa) for _, _, vapour_Pa in WATER.values()])
_gamma_hcl = _interpolate_cubic(range(0, 61, 5), [gamma * 1e-4 for gamma in GAMMA_HCL])  # at 0.01 mol/kg
_minus_beta = _interpolate_cubic(range(0, 61, 5), [beta * 1e-3 for beta in PHENOLSULFONATE_MINUS_BETA])
_ln_co2_pressure = fit_polynomial([(t_C, math.log(pressure)) for t_C, pressure in CO2_PRESSURE])
debye_huckel_B = fit_polynomial(DEBYE_HUCKEL_B)


def decade_V(t_C: float) -> float:
    """Return the Nernst slope RT ln 10 / F, in V."""
    return VOLTS_PER_DECADE_PER_K * (t_C + ZERO_CELSIUS_K)


def hydrogen_atm(p_Pa: float, t_C: float, depth_mm: float) -> float:
    """Return the pressure of the hydrogen in atm: p − p(H₂O) + 0.4 ρgh, where h is the bubbler's depth."""
    hydrogen_Pa = p_Pa - math.exp(_ln_vapour_Pa(t_C)) + EFFECTIVE_DEPTH * WATER_PA_PER_MM * depth_mm
    if hydrogen_Pa < LEAST_HYDROGEN_PA:
        hydrogen_Pa = LEAST_HYDROGEN_PA
    return hydrogen_Pa / ATMOSPHERE_PA


def _bates_guggenheim(t_C: float, I: float) -> float:
    """Return −lg γ_Cl = A√I / (1 + 1.5√I), the Bates-Guggenheim convention, for an ionic strength in mol/kg."""
    return debye_huckel_A(t_C) / (BATES_GUGGENHEIM_BA + 1 / math.sqrt(I))


@cache
def standard_pwH0(buffer: str) -> Curve | None:
    """Return a buffer's pwH° = pH − lg γ_Cl as a function of °C, or None if the simulator has no data for it."""
    if buffer in BATES_1962:
        return _pwH0_from_bates_1962(buffer)
    if buffer in IUPAC_2002:
        pH_values, I = IUPAC_2002[buffer]
        pH = fit_polynomial(list(zip(range(0, 51, 10), pH_values, strict=True)))
        return lambda t_C: pH(t_C) + _bates_guggenheim(t_C, I)
    return None


def _pwH0_from_bates_1962(buffer: str) -> Curve:
    """Return a buffer's pwH° as a function of °C, from the equation for its pH in Bates 1962."""
    a, b, c, d, I = BATES_1962[buffer]

    def pwH0(t_C: float) -> float:
        """Return pwH° = a/T + b + cT + dT² − lg γ_Cl, with T in K."""
        T = t_C + ZERO_CELSIUS_K
        return a / T + b + c * T + d * T * T + _bates_guggenheim(t_C, I)

    return pwH0


def hcl_pwH(t_C: float, m: float, gamma_error: float) -> float:
    """Return pwH = −lg m − 2 lg γ± of HCl at a molality m, in mol/kg.

    γ± is the table's value for 0.01 mol/kg plus `gamma_error`, and Pitzer's equation carries it from there to m.
    Above 60 °C, where the table ends, it falls by 0.0002 per K.
    """
    tabulated_gamma = _gamma_hcl(min(t_C, 60)) - 0.0002 * max(t_C - 60, 0) + gamma_error
    lg_gamma = math.log10(tabulated_gamma) + hcl_lg_gamma(t_C, m) - hcl_lg_gamma(t_C, 0.01)
    return -math.log10(m) - 2 * lg_gamma


def hcl_lg_gamma(t_C: float, m: float, A_error: float = 0) -> float:
    """Return lg γ± of HCl at m mol/kg, by Pitzer's equation with the parameters of Silvester and Pitzer 1978.

    lg γ± = −(A/3)·[√m/(1 + b√m) + (2/b)·ln(1 + b√m)] + {2mβ₀ + (β₁/2)·[1 − (1 + 2√m − 2m)·exp(−2√m)]} / ln 10,
    with b = 1.2. `A_error` is added to Debye-Hückel's A.
    """
    root = math.sqrt(m)
    beta0 = 0.1775 - 3.081e-4 * (t_C - 25)
    beta1 = 0.2945 + 1.419e-4 * (t_C - 25)
    long_range = -(debye_huckel_A(t_C) + A_error) / 3 * (1 / (1.2 + 1 / root) + math.log(1 + 1.2 * root) / 0.6)
    short_range = 2 * m * beta0 + beta1 / 2 * (1 - (1 + 2 * root - 2 * m) * math.exp(-2 * root))
    return long_range + short_range / math.log(10)


def chloride_effect(buffer: str, t_C: float, added: float, curved: bool) -> float:
    """Return the change of a buffer's pwH when `added` mol/kg of chloride are put into it.

    The change is a straight line. The curved form has the same slope at first, and flattens as Debye-Hückel theory
    does.
    """
    slope = CHLORIDE_SLOPE.get(buffer, USUAL_CHLORIDE_SLOPE)
    if not curved:
        return slope * added
    terms, I = CURVED.get(buffer, USUAL_CURVED)
    whole_change = _bates_guggenheim(t_C, I + added) - _bates_guggenheim(t_C, I)
    linear_change = added * debye_huckel_A(t_C) / (2 * math.sqrt(I) * (1 + BATES_GUGGENHEIM_BA * math.sqrt(I)) ** 2)
    return slope * added - terms * (whole_change - linear_change)


def co2_pressure(t_C: float) -> float:
    """Return the pressure of CO₂ over the carbonate buffer, as a multiple of that at 25 °C."""
    return math.exp(_ln_co2_pressure(t_C))


def phenolsulfonate_pK(t_C: float) -> float:
    """Return pK₂ of phenolsulfonic acid: 1961.2/T − 1.1436 + 0.012139 T, with T in K."""
    T = t_C + ZERO_CELSIUS_K
    return 1961.2 / T - 1.1436 + 0.012139 * T


def phenolsulfonate_pwH(t_C: float, m_acid: float, m_base: float, m_Cl: float, A_error: float) -> float:
    """Return pwH of a phenolsulfonate mixture, from its molalities in mol/kg. `A_error` is added to Debye-Hückel's A.

    pwH = pK₂ + lg((m_base − m_OH) / (m_acid + m_OH)) − 2A√I / (1 + Ba√I) − βI. The hydroxide from hydrolysis depends
    on pwH, so it is found by iteration.
    """
    T = t_C + ZERO_CELSIUS_K
    pKw = 4470.99 / T - 6.0875 + 0.01706 * T
    A = debye_huckel_A(t_C) + A_error
    Ba = debye_huckel_B(t_C) * PHENOLSULFONATE_ION_SIZE_A
    pK = phenolsulfonate_pK(t_C)
    minus_beta = _minus_beta(t_C)
    m_OH = 0.0
    for _ in range(5):
        I = m_acid + 3 * m_base + m_Cl - m_OH
        pwH = pK + math.log10((m_base - m_OH) / (m_acid + m_OH)) - 2 * A / (Ba + I**-0.5) + minus_beta * I
        m_OH = 10 ** (pwH - pKw)
    return float(pwH)
