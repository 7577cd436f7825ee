"""Sets the constants that a laboratory has entered against the published ones."""

from collections.abc import Iterable, Iterator

from harned.analysis.crosschecks import ENTERED_AGREES, CrossCheck
from harned.analysis.settings import Method
from harned.chemistry.constants import USUAL_A, USUAL_B
from harned.notices import Notice, setting

TABLES_DIFFER_REL = 0.02  # the published tables of A and B differ among themselves by less than this
OWN_A = setting("analysis.A_table", "Your own Debye-Hückel A", under="Analysis")
OWN_B = setting("analysis.B_table", "Your own Debye-Hückel B", under="Analysis")


def compare_own_tables(method: Method, temperatures_C: Iterable[float]) -> Iterator[CrossCheck]:
    """Set the laboratory's own Debye-Hückel A and B against the usual ones, at these temperatures."""
    tables = []
    if method.A_table:
        tables.append(("A_table", OWN_A, method.A, USUAL_A))
    if method.B_table:
        tables.append(("B_table", OWN_B, method.B, USUAL_B))
    for t_C in temperatures_C:
        for key, table, own, usual in tables:
            if not (own.covers(t_C) and usual.covers(t_C)):
                continue
            yield CrossCheck(
                code="entered",
                place=key,
                difference=own(t_C) / usual(t_C) - 1,
                limit=TABLES_DIFFER_REL,
                finding=Notice(
                    "constant-contradicted",
                    "{table} gives {own:.4f} at {t_C:g} °C, where the published value is {usual:.4f}",
                    action="check the table, or leave it out",
                    key=key,
                    own=own(t_C),
                    usual=usual(t_C),
                    t_C=t_C,
                    table=table,
                ),
                agreement=ENTERED_AGREES,
            )
