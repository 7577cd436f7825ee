"""The kinds of table, with the columns of weighings, of studies and of comparisons."""

from harned.tables import emf_columns
from harned.tables.columns import ANY_ROW, COVERAGE_FACTOR, Column, Layout
from harned.tables.units import DENSITY, FRACTION, GRAMS, MOLALITY, MONTHS, OF_SOLUTION, OF_WATER, units_per_kg

K = Column(COVERAGE_FACTOR, "coverage factor", loose_aliases="k factor,k i,k95", limits=(1, 15), never_guessed=True)

PER_LITRE = {
    r"(?i)mol\W*(per )?(l|dm)|molar\b|molarity|(?-i:\bm?M\b)": "That is per litre; give mol per kg of the stock"
}
PER_KG_OF_WATER = {r"(?i)molal|water|h[2₂]o": "For mol per kg of water, call the column stock_molality"}
IN_VACUUM = {r"(?i)vac|true|corr": "Give what the balance showed: buoyancy is corrected for by this program"}
WEIGHING_COLUMNS = (
    Column("solution", "solution name,Lösung", loose_aliases="flask,bottle"),
    Column("substance", "compound,component,ingredient,salt", loose_aliases="Substanz,chemical,reagent"),
    Column(
        "mass_g",
        "mass,m,weight,reading,balance reading,mass in air",
        loose_aliases="Masse,Einwaage,net,net mass,net weight",
        units=GRAMS,
        limits=(1e-4, 50_000),
        unit="g",
        needs_unit=True,
        meaning="what the balance showed for the substance alone",
        look_alikes=IN_VACUUM,
    ),
    Column(
        "u_mass_g",
        "u mass,u m,u weight",
        units=GRAMS,
        limits=(0, 10),
        unit="g",
        needs_unit=True,
        uncertainty_of="mass_g",
        same_for=ANY_ROW,
    ),
    Column("purity", "purity,assay", units=FRACTION, limits=(0.8, 1.01), same_for="substance"),
    Column(
        "u_purity", "u purity,u assay", units=FRACTION, limits=(0, 0.01), uncertainty_of="purity", same_for="substance"
    ),
    Column(
        "stock_mol_kg",
        "stock,stock content,content",
        units=units_per_kg("") | OF_SOLUTION,
        limits=(1e-4, 13),
        unit="mol/kg",
        needs_unit=True,
        meaning="per kg of the stock (per kg of its water it is stock_molality)",
        look_alikes=PER_LITRE | PER_KG_OF_WATER,
    ),
    Column(
        "stock_molality",
        "stock,stock molality",
        units=OF_WATER,
        limits=(1e-4, 20),
        unit="mol/kg",
        look_alikes=PER_LITRE,
    ),
    Column(
        "u_stock_mol_kg",
        "u stock,u stock molality,u stock content,u content",
        units=MOLALITY | OF_SOLUTION,
        limits=(0, 0.2),
        uncertainty_of="stock_mol_kg or stock_molality",
        same_for="substance",
        unit="mol/kg",
        needs_unit=True,
    ),
    Column("density_g_mL", "density", units=DENSITY, limits=(0.5, 25), unit="g/mL", same_for="substance"),
    Column("air_g_mL", "air,air density", units=DENSITY, limits=(6e-4, 1.4e-3), unit="g/mL", same_for=ANY_ROW),
    Column("aim_g", units=GRAMS, limits=(0, 1e9), unit="g", never_guessed=True),
    Column("who", "weighed by", never_guessed=True),
    Column("when", "weighed on", never_guessed=True),
    Column("balance", never_guessed=True),
    Column("lot", "lot no,lot number", never_guessed=True),
    Column("stock", "stock name", only_beside=("stock_mol_kg", "stock_molality"), never_guessed=True),
    Column("shared_as"),
    K,
)
WEIGHINGS = Layout(
    "weighings",
    "a table of weighings",
    WEIGHING_COLUMNS,
    required=["solution", "substance", "mass_g"],
    subject=["solution"],
    sets=[("solution", "substance")],
)

VALUE = Column(
    "value",
    "result,pH,pwH0,pwH°,pa0,x",
    loose_aliases="pH value,measured value,measured values,measured pH,pH measured,reported value,"
    "x i,x lab,pH S,pH PS,paH,pa,"
    "acidity function,Messwert,Wert,pH Wert,Ergebnis,valeur,résultat,valor,values,results,measurement,reading,y",
    limits=(-1e12, 1e12),
    any_unit=True,
)
BOTTLE = Column(
    "bottle",
    "bottle no,bottle id,bottle number,unit no,vial,ampoule",
    loose_aliases="unit,ampule,flask,Flasche,flacon,container,item,sample",
)
REPLICATE = Column("replicate", "rep,repeat", loose_aliases="repetition,aliquot,Wiederholung")
TIME = Column(
    "months",
    "storage time,age",
    loose_aliases="time,t,storage,duration,elapsed time,time point,storage period,Zeit,Lagerzeit,temps,durée",
    units=MONTHS,
    limits=(0, 1200),
    unit="months",
    needs_unit=True,
    named_by_unit=True,
    meaning="the time in storage",
)
DATE = Column(
    "date",
    "date measured",
    loose_aliases="day,measured,measurement date,date of measurement,analysis date,test date,date time,timestamp,"
    "Datum,fecha,time,month",
    is_date=True,
)
LAB = Column(
    "lab",
    "laboratory,participant,institute,NMI",
    loose_aliases="lab i,NMI DI,Labor,laboratoire,laboratorio,acronym",
)
UNCERTAINTY = Column(
    "u",
    "uc,u c,ui,u x,u x i,u value,u result,u pH,u pa0",
    limits=(1e-12, 1e12),
    any_unit=True,
    uncertainty_of="value",
)
STUDY_HINT = ". A study has one row for each result, or its replicates side by side, or is transposed"
HOMOGENEITY = Layout(
    "homogeneity",
    "a homogeneity study",
    [BOTTLE, VALUE, REPLICATE],
    required=["bottle", "value"],
    subject=["bottle"],
    has_replicates=True,
    hint=STUDY_HINT,
    needs_replicates=True,
)
STABILITY = Layout(
    "stability",
    "a stability study",
    [TIME, DATE, VALUE, REPLICATE, BOTTLE],
    required=["months or date", "value"],
    subject=["months", "date"],
    has_replicates=True,
    hint=STUDY_HINT,
)
COMPARISON = Layout(
    "comparison", "a comparison", [LAB, VALUE, UNCERTAINTY, K], required=["lab", "u", "value"], subject=["lab"]
)

# A table that has the columns of two kinds is of the earlier one.
LAYOUTS = {layout.kind: layout for layout in (emf_columns.LAYOUT, WEIGHINGS, COMPARISON, STABILITY, HOMOGENEITY)}
