"""The campaign file and the settings file. Their larger tables have modules of their own."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from harned.analysis.observation import Filling
from harned.analysis.primary import Primary
from harned.analysis.settings import Method, Settings, Uncertainty
from harned.chemistry.entries import Acid, Buffer
from harned.config.before_use import BeforeUse
from harned.config.bench import Bench
from harned.config.logged import Logged
from harned.config.material import Laboratory, Material
from harned.config.schedule import Limits, Schedule
from harned.config.simulation import Simulation
from harned.keys import DescribedModel, Key
from harned.measurements import OWN_KEYS
from harned.notices import Notice
from harned.validation import InvalidValue, Label, Model, Name, Text, added_later

MAX_CELLS = 200
LOWEST_MOLALITY = 1e-5  # mol/kg
HIGHEST_MOLALITY = 1

Molality = Annotated[float, Field(ge=LOWEST_MOLALITY, le=HIGHEST_MOLALITY)]


def _model_of_own_keys() -> Any:
    """Return a model with an optional number or word for each key that a measurement adds to its cells."""
    fields: dict[str, Any] = {}
    for key in OWN_KEYS.values():
        description = Key(key.title, key.meaning, unit=key.unit, amend="always", browser=True)  # as any key of a cell
        if key.choices:
            word: Any = Literal[key.choices]
            fields[key.name] = (Annotated[word | None, description], added_later(None))
            continue
        lowest, highest = key.limits
        number: Any = int if key.whole else float
        fields[key.name] = (Annotated[number | None, description], added_later(None, ge=lowest, le=highest))
    return create_model("OwnKeys", __base__=DescribedModel, **fields)


if TYPE_CHECKING:  # mypy cannot follow a base class that is made at run time
    OwnKeys = DescribedModel
else:
    OwnKeys = _model_of_own_keys()


class Cell(OwnKeys):
    """One cell: what it is filled with, and how it is connected."""

    AMEND = "always"
    BROWSER = True

    name: Annotated[Name, Key("Cell", "Each cell of a campaign needs a name of its own.")]
    buffer: Annotated[
        Name, Key("Buffer", "The cell holds this: a buffer of the catalogue, a buffer of your own, or `HCl`.")
    ]
    channels: Annotated[
        list[int],
        Key(
            "Channels",
            "Give one channel of the scanner for each electrode pair. An amendment can only change which cell is on"
            " which of the channels that were read.",
        ),
    ] = Field(min_length=1, max_length=2)
    m_Cl: Annotated[
        Molality | None,
        Key(
            "Chloride",
            "This is the total molality of chloride. With a weighing sheet, it is the molality that is aimed at."
            " It is needed unless `solution` names a solution of the weighings.",
            unit="mol/kg",
        ),
    ] = None
    m_acid: Annotated[
        Molality | None,
        Key("Acid", "In a pK series, this is the molality of the acid form.", unit="mol/kg"),
    ] = None
    m_base: Annotated[
        Molality | None,
        Key("Base", "In a pK series, this is the molality of the base form.", unit="mol/kg"),
    ] = None
    solution: Annotated[
        Name | None,
        Key(
            "Solution",
            "The cell holds the solution of this name. Cells with one name share one weighing. With weighings, the"
            " solution's masses give the molalities, and typed ones are the aim. Without weighings, other runs that"
            " give this name share the solution too.",
        ),
    ] = None
    series: Annotated[
        Name | None, Key("Series", "For a pK, the cell belongs to this series. Each series gets its own line.")
    ] = None
    ionic_strength: Annotated[
        float | None,
        Key(
            "Ionic strength",
            "This is the ionic strength of the buffer without chloride. It is used in place of speciation.",
            unit="mol/kg",
        ),
    ] = Field(None, gt=0, le=3)
    depth_mm: Annotated[
        float, Key("Depth of the bubbler", "The bubbler's outlet lies this far below the surface.", unit="mm")
    ] = Field(0, ge=0, le=500)
    electrodes: Annotated[
        list[Name],
        Key(
            "Electrodes",
            "Give one label for each channel. The labels let you follow E° over the years, and take it from another"
            " run.",
        ),
    ] = []
    bottle: Annotated[
        Label, Key("Bottle", "The cell's buffer comes from this bottle. Without it, `material.bottle` is used.")
    ] = ""
    measurement: Annotated[
        Label,
        Key(
            "Measurement",
            "The cell belongs to this [measurement](measurements.md). Without it, a cell that has `m_acid` belongs to a"
            " dissociation series, and any other to a standard buffer. An HCl cell gives E° to the others.",
        ),
    ] = added_later("")
    stock: Annotated[
        Label,
        Key(
            "Stock",
            "The cell's HCl or chloride comes from the stock of this name. Runs share the error of one stock, and"
            " stocks with different names are independent. A name in the weighings goes before this one.",
        ),
    ] = added_later("")

    @property
    def chloride(self) -> float:
        """Its m_Cl in mol/kg, once `load_campaign` has filled that in from the weighings. It is 0 without chloride."""
        return self.m_Cl or 0

    @property
    def filling(self) -> Filling:
        """What it holds, once `load_campaign` has filled that in from the weighings."""
        return Filling(
            buffer=self.buffer,
            m_Cl=self.chloride,
            m_acid=self.m_acid,
            m_base=self.m_base,
            ionic_strength=self.ionic_strength,
            measurement=self.measurement,
            own_keys={key: getattr(self, key) for key in OWN_KEYS if getattr(self, key) is not None},
        )


class Alerts(DescribedModel):
    """Where a run reports that it needs attention, and that it is alive."""

    AMEND = "freely"
    BROWSER = False

    urls: Annotated[
        list[str],
        Key("Addresses for alerts", "Holds, faults, gaps, stops and the finish are sent to these apprise URLs."),
    ] = []
    heartbeat: Annotated[
        Annotated[str, Field(pattern=r"^https?://[^\s/]+\S*$")] | None,
        Key(
            "Heartbeat",
            "This http or https address gets a GET after each scan that raised no alarm. Dry runs call it too."
            " It may begin with a user and a password, as in https://USER:PASSWORD@HOST/. In those, write / as %2F,"
            " # as %23, ? as %3F and % as %25.",
        ),
    ] = None


class SettingsFile(DescribedModel):
    """The tables that an analysis and a certificate can be given without a campaign file."""

    analysis: Annotated[Method, Key("Analysis", "This table chooses the method and the constants.")] = Field(
        default_factory=Method
    )
    uncertainty: Annotated[
        Uncertainty, Key("Uncertainties", "This table gives the standard uncertainties of the inputs.")
    ] = Field(default_factory=Uncertainty)
    buffers: Annotated[
        dict[Name, Buffer],
        Key("Your own buffers", "Each table describes one buffer. It replaces the catalogue's entry of that name."),
    ] = {}
    acids: Annotated[
        dict[str, Acid],
        Key("Your own acids", "Each table describes one acid. It replaces the catalogue's entry of that name."),
    ] = {}
    material: Annotated[Material, Key("Material", "This table gives what the certificate says of the material.")] = (
        Field(default_factory=Material)
    )
    laboratory: Annotated[
        Laboratory, Key("Laboratory", "This table gives what the certificate says of the laboratory.")
    ] = Field(default_factory=Laboratory)
    primary: Annotated[
        Primary, Key("Primary standard", "This table gives the standard against which differential cells are measured.")
    ] = added_later(Primary())


class Config(Model):
    """What results and a certificate take from users' files, with everything that those files refer to."""

    settings: Settings = Field(default_factory=Settings)
    material: Material = Field(default_factory=Material)
    laboratory: Laboratory = Field(default_factory=Laboratory)
    logo: str = ""  # as base64

    def with_settings(self, **changes: object) -> "Config":
        """Return a copy in which these fields of `settings` are replaced. The new values are not validated."""
        return self.model_copy(update={"settings": self.settings.model_copy(update=changes)})

    @property
    def shelf_months(self) -> float:
        """Return the time that the stability term covers: the material's shelf life, or else the usual validity."""
        return self.material.shelf_months or self.laboratory.valid_months

    @property
    def studied(self) -> dict[str, float]:
        """Return the standard uncertainties that the material's studies give, by their keys in [uncertainty]."""
        uncertainties = {}
        for name, study in self.settings.studies.items():
            months = self.shelf_months if name == "stability" else 1  # a stability study's u is for one month
            uncertainties[f"{name}_pH"] = study.u * months
        return uncertainties


class Campaign(SettingsFile):
    """One filling of the cells, taken through one schedule."""

    AMEND = "never"
    BROWSER = True
    USUAL = ("laboratory",)

    name: Annotated[Name, Key("Name", "The record keeps the campaign under this name, and commands find it by that.")]
    # The file holds the name of the bench file. `load_campaign` puts that file's contents in its place.
    bench: Annotated[Bench, Key("Bench file", "This file describes the instruments.", amend="by-key", browser=False)]
    weighings: Annotated[
        Name | None,
        Key(
            "Weighings",
            "This file holds the table of weighings, from which the cells' molalities are computed.",
            amend="always",
            browser=False,
        ),
    ] = None
    weighings_sheet: Annotated[
        Name | None,
        Key("Sheet of the weighings", "If that file is a workbook, the weighings are on this sheet.", amend="always"),
    ] = None
    weighings_column: Annotated[
        list[Text],
        Key(
            "Columns of the weighings",
            "Each says what a column of that table is, as `--column` does.",
            amend="always",
        ),
    ] = added_later([])
    weighings_where: Annotated[
        list[Text],
        Key(
            "Rows of the weighings",
            "Each says which rows of that table to use, as `--where` does.",
            amend="always",
        ),
    ] = added_later([])
    use_calibration: Annotated[
        dict[str, Name],
        Key(
            "Calibrations chosen",
            'An entry such as `thermometer = "T-2"` corrects all that instrument\'s readings by that certificate,'
            " whatever its date. It can only be given by an amendment.",
            amend="always",
        ),
    ] = added_later({})
    schedule: Annotated[Schedule, Key("Schedule", "This table gives the temperatures and the times of the run.")] = (
        Field(default_factory=Schedule)
    )
    limits: Annotated[Limits, Key("Limits", "This table gives the limits by which readings are judged.")] = Field(
        default_factory=Limits
    )
    cells: Annotated[list[Cell], Key("Cells", "Each table describes one cell.")] = Field(
        min_length=1, max_length=MAX_CELLS
    )
    compares_electrodes: Annotated[
        bool,
        Key(
            "Only compares electrodes",
            "If this is true, the run is for `harned electrodes`. Its cells must hold HCl and have labels. None is set"
            " aside for a wrong emf or for pairs that differ, and a short run without closure gets no warning.",
        ),
    ] = added_later(False)
    before_use: Annotated[
        BeforeUse,
        Key("Checks before use", "This table names the comparison of the electrodes, and gives a zero check."),
    ] = added_later(BeforeUse())
    log: Annotated[
        Logged | None,
        Key("Another program's log", "With this table, the campaign is for `import --campaign`, and cannot be run."),
    ] = added_later(None)
    simulation: Annotated[
        Simulation, Key("Simulation", "This table describes the simulated bench. Only `--sim` and `emulate` read it.")
    ] = Field(default_factory=Simulation)
    alerts: Annotated[
        Alerts, Key("Alerts", "This table says where alerts go. It is never stored, because its URLs hold passwords.")
    ] = Field(default_factory=Alerts, exclude=True)

    @property
    def emfs_are_corrected(self) -> bool:
        """Say whether a logger has already brought its emfs to 1 atm of hydrogen."""
        return self.log is not None and self.log.emfs_corrected

    def is_weighed(self, cell: Cell) -> bool:
        """Say whether a loaded cell's molalities come from weighings. Without those, `solution` is only a name."""
        return bool(self.weighings and cell.solution)

    @model_validator(mode="after")
    def _check_chosen_calibrations(self) -> Self:
        """Refuse the choice of a calibration that the bench does not have."""
        for role, certificate in self.use_calibration.items():
            instrument = self.bench.instruments.get(role)
            if instrument is None or all(record.certificate != certificate for record in instrument.records):
                unknown = Notice(
                    "unknown-calibration",
                    "the bench has no {role} with a calibration {certificate}",
                    action="its record must be in the bench file, and be amended together with this key",
                    role=role,
                    certificate=certificate,
                )
                raise InvalidValue(unknown.about_key(f"use_calibration.{role}"))
        return self
