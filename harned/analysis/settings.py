"""Every choice that an analysis depends on. The choices are recorded with its results."""

import re
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from harned.analysis.declared import Uncertainty as Uncertainty
from harned.analysis.primary import Primary
from harned.analysis.study import Study
from harned.analysis.weighings import MolalityInput, Weighing
from harned.chemistry.catalogue import HCL, Catalogue, built_in
from harned.chemistry.constants import DEBYE_HUCKEL, E0_V, FUNDAMENTAL, GAMMA_HCL, Fundamental
from harned.chemistry.curve import Curve
from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue, Model, added_later

LARGEST_ION_SIZE_A = 20
PUBLISHED_HCL_MOLALITY = 0.01  # mol/kg, which the published tables of γ± are for


def _values_within(lowest: float, highest: float) -> AfterValidator:
    """Return a validator of a laboratory's table, [[t_C, value], ...], whose values must lie within these bounds."""

    def check(rows: list[list[float]]) -> list[list[float]]:
        """Return the rows, or refuse them if they are not pairs in rising order, or a value is out of bounds."""
        are_pairs = bool(rows) and all(len(row) == 2 for row in rows)
        if not are_pairs or any(first[0] >= second[0] for first, second in pairwise(rows)):
            raise InvalidValue(Notice("malformed-points", "write [[t_C, value], ...] in order of rising temperature"))
        for _, value in rows:
            if not lowest <= value <= highest:
                raise InvalidValue(
                    Notice(
                        "out-of-range",
                        "{value:g} is outside {lowest:g} to {highest:g}",
                        action="check the unit",
                        value=value,
                        lowest=lowest,
                        highest=highest,
                    )
                )
        return rows

    return AfterValidator(check)


class Method(DescribedModel):
    """How emfs are turned into results, and with which constants."""

    AMEND = "always"
    BROWSER = True
    USUAL = ("e0", "convention")

    e0: Annotated[
        Literal["auto", "measured", "shifted", "published"],
        Key(
            "How E° is found",
            "With `measured`, E° comes from the HCl cells at each temperature. With `shifted`, the published table is"
            " shifted by the difference measured at 25 °C. With `published`, that table is used alone. `auto`"
            " measures E° where it can, and otherwise shifts the table through the nearest HCl cells. It uses the"
            " table alone only if there is no HCl cell at all.",
        ),
    ] = "auto"
    convention: Annotated[
        str,
        Key(
            "Convention for chloride",
            "This convention gives the activity coefficient of chloride. Write `bates-guggenheim`, or `ion-size:N`"
            " with the ion size N in Å.",
        ),
    ] = "bates-guggenheim"
    ion_size_A: Annotated[
        float | None,
        Key(
            "Ion size",
            "A pK series or an HCl series is extrapolated with this ion size. Without it, one is fitted. A neutral"
            " acid needs none.",
            unit="Å",
        ),
    ] = Field(None, ge=0, le=LARGEST_ION_SIZE_A)
    hcl_ion_sizes_A: Annotated[
        Annotated[list[list[float]], _values_within(1, LARGEST_ION_SIZE_A)] | None,
        Key(
            "Ion sizes for an HCl series",
            "An HCl series is extrapolated with these sizes, in place of `ion_size_A`. Write them as"
            " `[[t_C, size], …]`. They are interpolated linearly, and do not apply beyond the first and the last.",
            unit="Å",
        ),
    ] = added_later(None)
    first_pK: Annotated[
        float | None, Key("First pK", "Give the pK of the step before the one that is measured, if the two overlap.")
    ] = Field(None, ge=-5, le=14)
    volts: Annotated[
        Literal["absolute", "international"],
        Key("Kind of volt", "The emfs are in these volts. Only a table can be in `international` volts, never a run."),
    ] = "absolute"
    constants: Annotated[
        Literal["SI", "1962", "1943"],
        Key("Fundamental constants", "This chooses the values of R, F and the ice point."),
    ] = "SI"
    debye_huckel: Annotated[
        Literal["iupac-2002", "bates-1962", "manov-1943", "rp1559"],
        Key("Debye-Hückel constants", "This chooses the published table of A and B."),
    ] = "iupac-2002"
    e0_source: Annotated[
        Literal["bates-bower-1954", "harned-ehlers-1933"],
        Key("Published E°", "This chooses the published table of E°."),
    ] = "bates-bower-1954"
    gamma_source: Annotated[
        Literal["bates-robinson-1980", "pitzer"],
        Key("Published γ± of HCl", "This chooses the source of the mean activity coefficient of HCl."),
    ] = "bates-robinson-1980"
    e0_table_V: Annotated[
        Annotated[list[list[float]], _values_within(0.1, 0.3)] | None,
        Key("Your own E°", "This table replaces the published E°. Write it as `[[t_C, value], …]`.", unit="V"),
    ] = None
    A_table: Annotated[
        Annotated[list[list[float]], _values_within(0.4, 0.7)] | None,
        Key(
            "Your own Debye-Hückel A",
            "This table replaces the published A. Write it as `[[t_C, value], …]`.",
            unit="√(kg/mol)",
        ),
    ] = None
    B_table: Annotated[
        Annotated[list[list[float]], _values_within(0.3, 0.4)] | None,
        Key(
            "Your own Debye-Hückel B",
            "This table replaces the published B. Write it as `[[t_C, value], …]`.",
            unit="√(kg/mol)/Å",
        ),
    ] = None
    gamma_table: Annotated[
        Annotated[list[list[float]], _values_within(0.7, 1)] | None,
        Key("Your own γ± of HCl", "This table replaces the published γ±. Write it as `[[t_C, value], …]`."),
    ] = None
    gamma_molality: Annotated[
        float, Key("Molality for your own γ±", "`gamma_table` is for HCl of this molality.", unit="mol/kg")
    ] = Field(0.01, gt=0, le=0.2)
    gamma_u_table: Annotated[
        Annotated[list[list[float]], _values_within(1e-6, 0.01)] | None,
        Key(
            "Uncertainty of your own γ±",
            "These standard uncertainties of `gamma_table` replace `uncertainty.gamma_hcl` and `gamma_hcl_per_K`."
            " Write them as `[[t_C, u], …]`. They are one error, which all temperatures and all runs share.",
        ),
    ] = added_later(None)
    gamma_origin: Annotated[
        str, Key("Origin of your own γ±", "The certificate names this as the source of `gamma_table`.")
    ] = added_later("", max_length=300)
    gamma_check: Annotated[
        str,
        Key(
            "Check code of your own γ±",
            "`harned gamma` writes this. A gate fails if the other four keys that it wrote are changed or missing.",
        ),
    ] = added_later("", max_length=8)
    extrapolate_drift: Annotated[
        bool | None,
        Key(
            "Extrapolate the drift",
            "If this is true, each buffer cell is extrapolated back to the start of bubbling. Without it, that is"
            " done for the buffers that the catalogue says drift, such as carbonate.",
        ),
    ] = None

    @field_validator("convention")
    @classmethod
    def _check_convention(cls, convention: str) -> str:
        """Return the convention, or refuse it unless it is bates-guggenheim or ion-size:N with a possible N."""
        if convention == "bates-guggenheim":
            return convention
        ion_size = re.fullmatch(r"ion-size:(\d+(\.\d+)?)", convention)
        if ion_size and 0 < float(ion_size[1]) <= LARGEST_ION_SIZE_A:
            return convention
        raise InvalidValue(
            Notice(
                "not-a-choice",
                "'{convention}' is not bates-guggenheim or ion-size:N, with N in Å as in ion-size:4",
                convention=convention,
            )
        )

    @property
    def convention_ion_size_A(self) -> float | None:
        """Return the N of the convention ion-size:N, in Å, or None for Bates-Guggenheim."""
        return float(self.convention.partition(":")[2]) if ":" in self.convention else None

    def drifts(self, catalogue: Catalogue, buffer: str) -> bool:
        """Return whether a buffer's cells are extrapolated back to the start of bubbling. HCl cells never are."""
        if buffer == HCL:
            return False
        if self.extrapolate_drift is None:
            return catalogue.get(buffer).drifts
        return self.extrapolate_drift

    @property
    def fundamental(self) -> Fundamental:
        """Return the chosen values of R, F and the ice point."""
        return FUNDAMENTAL[self.constants]

    @cached_property
    def E0_V(self) -> Curve:
        """Return the tabulated E° against temperature: the laboratory's table, or else the published one."""
        return _choose_curve("E°", self.e0_table_V, E0_V[self.e0_source])

    @cached_property
    def A(self) -> Curve:
        """Return the Debye-Hückel A against temperature: the laboratory's table, or else the published one."""
        return _choose_curve("Debye-Hückel A", self.A_table, DEBYE_HUCKEL[self.debye_huckel][0])

    @cached_property
    def B(self) -> Curve:
        """Return the Debye-Hückel B against temperature: the laboratory's table, or else the published one."""
        return _choose_curve("Debye-Hückel B", self.B_table, DEBYE_HUCKEL[self.debye_huckel][1])

    @cached_property
    def gamma_hcl(self) -> Curve:
        """Return γ± of HCl against temperature: the laboratory's table, or else the published one."""
        return _choose_curve("γ± of HCl", self.gamma_table, GAMMA_HCL[self.gamma_source], origin=self.gamma_origin)

    def u_own_gamma(self, t_C: float) -> float | None:
        """Return the u of the laboratory's γ±, if it has given one: the larger of the rows on either side of `t_C`."""
        if not (self.gamma_table and self.gamma_u_table):
            return None
        below = [u for row_C, u in self.gamma_u_table if row_C <= t_C]
        above = [u for row_C, u in self.gamma_u_table if row_C >= t_C]
        return max(below[-1:] + above[:1])

    @property
    def hcl_molality(self) -> float:
        """Return the molality of HCl, in mol/kg, that `gamma_hcl` is for."""
        return self.gamma_molality if self.gamma_table else PUBLISHED_HCL_MOLALITY


def _choose_curve(
    quantity: str, laboratory_rows: list[list[float]] | None, published: Curve, origin: str = ""
) -> Curve:
    """Return a curve through the laboratory's rows of [t_C, value], or the published curve if it gave none."""
    if laboratory_rows is None:
        return published
    temperatures_C = [row[0] for row in laboratory_rows]
    values = [row[1] for row in laboratory_rows]
    source = f"the laboratory's own, from {origin}" if origin else "the laboratory's table"
    return Curve(f"{quantity} ({source})", temperatures_C, values)


# For each of a cell's molalities, its change per standard uncertainty of each named input.
MolalityErrors = dict[str, dict[str, float]]


STUDIES = ("homogeneity", "stability")  # each can give the uncertainty of its name


class Settings(Model):
    """Everything that an analysis takes besides the observations."""

    method: Method = Field(default_factory=Method)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    catalogue: Catalogue = Field(default_factory=built_in)
    weighed: dict[str, MolalityErrors] = {}  # by cell, where the molalities come from weighings
    simulated: bool = False
    solutions: dict[str, dict[str, float]] = {}  # as weighed: each one's molalities, by formula
    u_points: dict[str, list[Annotated[list[float], Field(min_length=2, max_length=2)]]] = {}  # [reading, u], by role
    studies: dict[str, Study] = {}
    # A lot's runs keep their own settings. These are the keys, by table, that were chosen for all of them.
    laid_over: dict[str, dict[str, object]] = {}
    # Releases up to 1.1.0 kept only `weighed` and `solutions`.
    weighings: list[Weighing] = added_later([])  # all that went into the cells' solutions
    weighed_inputs: dict[str, MolalityInput] = added_later({})  # what each input of `weighed` is
    filled_from: dict[str, str] = added_later({})  # by cell: the weighed solution that it holds
    declared: list[str] = added_later([])  # keys of [uncertainty] that a weighed campaign sets to their very defaults
    primary: Primary = added_later(Primary())  # each run of a lot keeps its own


# The fields of Settings that come from one run's weighings. They hold only together, and only for that run.
WEIGHED_SETTINGS = ("weighed", "solutions", "weighings", "weighed_inputs", "filled_from", "declared")
