"""The true emf of a cell. Sources and their marks are in docs/constants.md."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

VOLTS_PER_DECADE_PER_K = 1.380649e-23 / 1.602176634e-19 * math.log(10)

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

# Bates, Siegel and Acree 1943, Table 3: -beta at 0, 5 ... 60 °C, with an ion size of 8 Å
PHENOLSULFONATE_MINUS_BETA = (82, 75, 70, 66, 60, 57, 51, 49, 44, 41, 39, 41, 38)  # ×1e-3
PHENOLSULFONATE_ION_SIZE_A = 8

Curve = Callable[[float], float]


def _through(xs: Sequence[float], ys: Sequence[float]) -> Curve:
    """The cubic through the four nearest points."""
    spans = [np.polyfit(xs[i : i + 4], ys[i : i + 4], 3).tolist() for i in range(len(xs) - 3)]
    edges = xs[2:-2]

    def curve(x: float) -> float:
        a, b, c, d = spans[bisect_left(edges, x)]
        return float(((a * x + b) * x + c) * x + d)

    return curve


def fitted(points: Sequence[tuple[float, float]]) -> Curve:
    xs, ys = zip(*points, strict=True)
    coefficients = np.polyfit(xs, ys, min(3, len(xs) - 1)).tolist()[::-1]
    return lambda x: float(sum(c * x**n for n, c in enumerate(coefficients)))


e0_V = _through(list(WATER), [row[0] for row in WATER.values()])
debye_huckel_A = _through(list(WATER), [row[1] for row in WATER.values()])
_ln_vapour = _through(list(WATER), [math.log(row[2]) for row in WATER.values()])
_gamma_hcl = _through(range(0, 61, 5), [g * 1e-4 for g in GAMMA_HCL])
_minus_beta = _through(range(0, 61, 5), [b * 1e-3 for b in PHENOLSULFONATE_MINUS_BETA])
_ln_co2 = fitted([(t, math.log(p)) for t, p in ((0, 0.36), (25, 1), (37, 1.6), (50, 2.6), (60, 3.8))])
_debye_huckel_B = fitted([(0, 0.3245), (25, 0.3284), (50, 0.3326), (60, 0.3343), (95, 0.3410)])


def decade_V(t_C: float) -> float:
    return VOLTS_PER_DECADE_PER_K * (t_C + 273.15)


def hydrogen_atm(p_Pa: float, t_C: float, depth_mm: float) -> float:
    return max(p_Pa - math.exp(_ln_vapour(t_C)) + 0.4 * 9.79 * depth_mm, 100) / 101_325


def _bates_guggenheim(t_C: float, I: float) -> float:
    return debye_huckel_A(t_C) / (1.5 + 1 / math.sqrt(I))


@cache
def standard_pwH0(buffer: str) -> Curve | None:
    if buffer in BATES_1962:
        a, b, c, d, I = BATES_1962[buffer]
        return lambda t: a / (T := t + 273.15) + b + c * T + d * T * T + _bates_guggenheim(t, I)
    if buffer in IUPAC_2002:
        values, strength = IUPAC_2002[buffer]
        pH = fitted(list(zip(range(0, 51, 10), values, strict=True)))
        return lambda t: pH(t) + _bates_guggenheim(t, strength)
    return None


def hcl_pwH(t_C: float, m: float, gamma_error: float) -> float:
    gamma = _gamma_hcl(min(t_C, 60)) - 0.0002 * max(t_C - 60, 0) + gamma_error
    return -math.log10(m) - 2 * (math.log10(gamma) + _hcl_lg_gamma(t_C, m) - _hcl_lg_gamma(t_C, 0.01))


def _hcl_lg_gamma(t_C: float, m: float) -> float:
    """Pitzer's, with the parameters of Silvester and Pitzer 1978."""
    root, beta0, beta1 = math.sqrt(m), 0.1775 - 3.081e-4 * (t_C - 25), 0.2945 + 1.419e-4 * (t_C - 25)
    far = -debye_huckel_A(t_C) / 3 * (1 / (1.2 + 1 / root) + math.log(1 + 1.2 * root) / 0.6)
    near = 2 * m * beta0 + beta1 / 2 * (1 - (1 + 2 * root - 2 * m) * math.exp(-2 * root))
    return far + near / math.log(10)


def chloride_effect(buffer: str, t_C: float, added: float, curved: bool) -> float:
    """On pwH. The curved form has the same slope at first, and flattens as Debye-Hückel theory does."""
    slope = CHLORIDE_SLOPE.get(buffer, USUAL_CHLORIDE_SLOPE)
    if not curved:
        return slope * added
    charges, I = CURVED.get(buffer, (2.5, 0.1))
    first_order = added * debye_huckel_A(t_C) / (2 * math.sqrt(I) * (1 + 1.5 * math.sqrt(I)) ** 2)
    return slope * added - charges * (_bates_guggenheim(t_C, I + added) - _bates_guggenheim(t_C, I) - first_order)


def co2_pressure(t_C: float) -> float:
    """Over the carbonate buffer, against that at 25 °C."""
    return math.exp(_ln_co2(t_C))


def phenolsulfonate_pK(t_C: float) -> float:
    T = t_C + 273.15
    return 1961.2 / T - 1.1436 + 0.012139 * T


def phenolsulfonate_pwH(t_C: float, m_acid: float, m_base: float, m_Cl: float, A_error: float) -> float:
    T = t_C + 273.15
    pKw = 4470.99 / T - 6.0875 + 0.01706 * T
    A, Ba = debye_huckel_A(t_C) + A_error, _debye_huckel_B(t_C) * PHENOLSULFONATE_ION_SIZE_A
    pK, minus_beta = phenolsulfonate_pK(t_C), _minus_beta(t_C)
    m_OH = 0.0
    for _ in range(5):
        I = m_acid + 3 * m_base + m_Cl - m_OH
        pwH = pK + math.log10((m_base - m_OH) / (m_acid + m_OH)) - 2 * A / (Ba + I**-0.5) + minus_beta * I
        m_OH = 10 ** (pwH - pKw)
    return float(pwH)
