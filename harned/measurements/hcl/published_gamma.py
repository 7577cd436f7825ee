"""The published γ± of HCl at any molality and temperature, as a plain number to compare a laboratory's own with."""

import math
from typing import NamedTuple

from harned.analysis.hcl import GAMMA_REFERENCE_C, u_between_tables
from harned.analysis.settings import PUBLISHED_HCL_MOLALITY, Method, Uncertainty
from harned.chemistry.constants import GAMMA_HCL, RECALLED
from harned.chemistry.pitzer import DILUTION_REL, ln_gamma_hcl


class PublishedGamma(NamedTuple):
    """γ± and its standard uncertainty."""

    value: float
    u: float


def published_gamma(method: Method, *, m: float, t_C: float) -> PublishedGamma:
    """Return γ± from the chosen published table, even where the laboratory has a table of its own.

    Pitzer's equation carries it to another molality, and above the table's last temperature. Its uncertainty is made of
    the program's defaults, because a laboratory with its own table has put that table's in their place.
    """
    table = GAMMA_HCL[method.gamma_source]
    in_table_C = min(t_C, table.t_C[-1])
    here = ln_gamma_hcl(m=m, t_C=t_C)
    in_table = ln_gamma_hcl(m=PUBLISHED_HCL_MOLALITY, t_C=in_table_C)
    ln_change = here.mean - in_table.mean
    usual = Uncertainty()
    u = math.hypot(
        usual.gamma_hcl,
        usual.gamma_hcl_per_K * (t_C - GAMMA_REFERENCE_C),
        u_between_tables(t_C),
        DILUTION_REL * ln_change,
        here.gap - in_table.gap,
    )
    return PublishedGamma(value=table(in_table_C) * math.exp(ln_change), u=u)


def published_gamma_name(method: Method) -> str:
    """Name the source of `published_gamma`."""
    recalled = ", as recalled" if method.gamma_source in RECALLED else ""
    return f"{GAMMA_HCL[method.gamma_source].name}{recalled}, carried from 0.01 mol/kg by Pitzer's equation"
