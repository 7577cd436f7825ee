"""The table [uncertainty]: the standard uncertainties that a laboratory declares for the inputs."""

from typing import Annotated

from pydantic import Field

from harned.keys import DescribedModel, Key
from harned.validation import added_later


class Uncertainty(DescribedModel):
    """The standard uncertainties of the inputs. The upper bounds are far above real use, and catch a wrong unit."""

    AMEND = "always"
    BROWSER = True
    USUAL = (
        "electrode_bias_V",
        "e0_ageing_V",
        "scanner_offset_V",
        "gradient_K",
        "depth_mm",
        "hcl_molality_rel",
        "gamma_hcl",
        "chloride_purity_rel",
        "weighing_rel",
    )

    voltmeter_gain_ppm: Annotated[
        float,
        Key(
            "Voltmeter gain",
            "This error is common to all cells. For a run with a Keithley 2000, the default is 17.",
            unit="ppm",
        ),
    ] = Field(6, ge=0, le=1000)
    voltmeter_offset_V: Annotated[
        float,
        Key(
            "Voltmeter offset",
            "This error is common to all cells. For a run with a Keithley 2000, the default is 4e-6.",
            unit="V",
        ),
    ] = Field(1e-6, ge=0, le=1e-3)
    scanner_offset_V: Annotated[
        float,
        Key("Scanner offset", "Each channel, and so each electrode pair, has its own error.", unit="V"),
    ] = Field(2e-6, ge=0, le=1e-3)
    electrode_bias_V: Annotated[
        float,
        Key("Electrode bias", "Each electrode pair has its own error.", unit="V"),
    ] = Field(12e-6, ge=0, le=1e-3)
    differential_emf_V: Annotated[
        float,
        Key(
            "Emf of a differential cell",
            "Each filling of a differential cell has its own error. So has each offset that was measured in it.",
            unit="V",
        ),
    ] = added_later(5e-6, ge=0, le=1e-3)
    published_e0_V: Annotated[
        float,
        Key(
            "Published E°",
            "A batch of electrodes may lie this far from the published E°. It counts for all cells, where E° is"
            " not measured. It counts twice where E° is taken from another batch.",
            unit="V",
        ),
    ] = Field(1e-4, ge=0, le=2e-3)
    e0_ageing_V: Annotated[
        float,
        Key("Ageing of E°", "Where E° is taken from another run, its ageing counts as at least this much.", unit="V"),
    ] = Field(1e-5, ge=0, le=1e-3)
    e0_drift_V_per_month: Annotated[
        float,
        Key(
            "Drift of E°",
            "Where E° is taken from a run of another date, it may have changed by this much in each month between"
            " them. If the E° runs show a faster change, that counts instead.",
            unit="V/month",
        ),
    ] = added_later(2e-5, ge=0, le=1e-3)
    e0_shape_V_per_K: Annotated[
        float,
        Key(
            "Change of E° with temperature",
            "Where E° is taken from another temperature, its difference from the published table may have changed by"
            " this much in each kelvin between them. If the HCl cells show a faster change, that counts instead.",
            unit="V/K",
        ),
    ] = added_later(2.5e-6, ge=0, le=1e-4)
    thermometer_K: Annotated[
        float,
        Key("Thermometer", "This error is common to all cells.", unit="K"),
    ] = Field(0.008, ge=0, le=0.5)
    bath_K: Annotated[
        float,
        Key(
            "Bath's own reading",
            "On a bench without a thermometer, this is used in place of `thermometer_K`.",
            unit="K",
        ),
    ] = Field(0.03, ge=0, le=0.5)
    gradient_K: Annotated[
        float,
        Key("Temperature gradient", "Each cell has its own difference from the thermometer.", unit="K"),
    ] = Field(0.002, ge=0, le=0.5)
    pressure_Pa: Annotated[
        float,
        Key("Pressure gauge", "This error is common to all cells.", unit="Pa"),
    ] = Field(10, ge=0, le=2000)
    depth_mm: Annotated[
        float,
        Key("Depth of the bubbler", "Each cell has its own error.", unit="mm"),
    ] = Field(3, ge=0, le=50)
    hcl_molality_rel: Annotated[
        float,
        Key(
            "Molality of the HCl",
            "This relative error is common to all HCl cells. Only a `u_stock_mol_kg` in the weighings replaces it.",
        ),
    ] = Field(1e-3, ge=0, le=0.02)
    gamma_hcl: Annotated[
        float,
        Key("γ± of HCl", "This error is common to all HCl cells."),
    ] = Field(5e-4, ge=0, le=0.01)
    gamma_hcl_per_K: Annotated[
        float,
        Key(
            "Change of γ± with temperature",
            "This is the error of the change of γ± from 25 °C. It is common to all HCl cells.",
            unit="1/K",
        ),
    ] = Field(1e-5, ge=0, le=1e-3)
    chloride_purity_rel: Annotated[
        float,
        Key(
            "Purity of the chloride",
            "This relative error is common to all solutions. Only a `u_purity` in the weighings replaces it.",
        ),
    ] = Field(1e-4, ge=0, le=0.02)
    weighing_rel: Annotated[
        float,
        Key(
            "Weighing",
            "Each solution has its own relative error. Weighings replace the default. They replace a figure that"
            " you give only if they have a `u_mass_g` for every mass.",
        ),
    ] = Field(2e-4, ge=0, le=0.02)
    buffer_ratio_rel: Annotated[
        float,
        Key("Ratio of acid to base", "This relative error is common to a pK series."),
    ] = Field(1e-3, ge=0, le=0.02)
    hydroxide_rel: Annotated[
        float,
        Key(
            "Assay of the alkali",
            "For pKw, this relative error of `m_OH` is common to all solutions. Only a `u_stock_mol_kg` in the"
            " weighings replaces it.",
        ),
    ] = added_later(1e-3, ge=0, le=0.02)
    carbonate_rel: Annotated[
        float,
        Key(
            "Carbonate in the alkali",
            "For pKw, this share of `m_OH` may be carbonate that the assay did not allow for. It is common to all"
            " solutions.",
        ),
    ] = added_later(5e-4, ge=0, le=0.02)
    dissolved_co2_mol_kg: Annotated[
        float,
        Key(
            "CO₂ taken up",
            "For pKw, every solution may have taken up this much CO₂, from its water or from the air.",
            unit="mol/kg",
        ),
    ] = added_later(1e-6, ge=0, le=1e-4)
    ionic_strength_rel: Annotated[
        float,
        Key("Ionic strength", "This relative error is common to the cells of one buffer."),
    ] = Field(5e-3, ge=0, le=0.2)
    debye_huckel_A: Annotated[
        float,
        Key("Debye-Hückel A", "This error is common to all cells.", unit="√(kg/mol)"),
    ] = Field(4e-4, ge=0, le=0.01)
    ion_size_A: Annotated[
        float,
        Key("Ion size", "This is the error of an ion size that is given for a pK series, and not fitted.", unit="Å"),
    ] = Field(0, ge=0, le=3)
    drift_rel: Annotated[
        float,
        Key("Extrapolation of the drift", "This is the relative error of the extrapolation to the start of bubbling."),
    ] = Field(0.1, ge=0, le=1)
    homogeneity_pH: Annotated[
        float,
        Key(
            "Homogeneity",
            "The customer's bottle differs by this much from those that were measured. At zero, the certificate says"
            " that this term is left out.",
            unit="pH",
        ),
    ] = Field(0, ge=0, le=0.1)
    stability_pH: Annotated[
        float,
        Key(
            "Stability",
            "The material may change by this much while it is valid. The term grows in proportion if the certificate is"
            " issued long after the measurement. At zero, the certificate says that this term is left out.",
            unit="pH",
        ),
    ] = Field(0, ge=0, le=0.1)
