"""Explains the program's short names, for a reader of the annex who has never seen the program."""

from collections.abc import Iterator

from harned.analysis.lines import Line
from harned.certificates.certificate import Certificate
from harned.certificates.render.blocks import Block, heading, table
from harned.evidence.capability import CAPABILITY
from harned.evidence.source import Happening

# A line's name is a key of the JSON, and so cannot change. A name that explains itself has no entry here.
MEANINGS_OF_LINES: dict[str, str] = {
    Line.REPEATABILITY: "The scatter of a cell's readings at one temperature.",
    Line.AUTOCAL: "The drift of the voltmeter since it last calibrated itself.",
    Line.SCANNER: "Small voltages in the switches that connect each cell to the voltmeter.",
    Line.ELECTRODES: "The differences between the potentials of single electrodes.",
    Line.GRADIENT: "The difference in temperature between a cell and the thermometer.",
    Line.BATH: "The changes of the bath's temperature during the readings.",
    Line.DEPTH: "The depth at which the hydrogen enters the solution.",
    Line.PUBLISHED_E0: "The standard potential E° was taken from a publication, and not measured.",
    Line.E0_SHAPE: "The standard potential E° was measured at another temperature, and calculated for this one.",
    Line.OTHER_BATCH: "The standard potential E° was measured with electrodes of another batch.",
    Line.AGEING: "The change of the electrodes between the measurement of E° and that of the material.",
    Line.EXTRAPOLATION: "The scatter of the cells about the fitted line, as far as no other source explains it.",
    Line.BETWEEN_SOLUTIONS: "The scatter between separately prepared solutions, as far as no other source explains it.",
    Line.ION_SIZE: "The distance a in the Debye-Hückel equation.",
    Line.DRIFT: "The correction of each cell's drift, back to the time when the hydrogen began to flow.",
    Line.CLOSURE: "The change of the cells between two visits to the same temperature.",
    Line.EXCLUSIONS: "The data do not prove that the excluded measurements were the wrong ones.",
    Line.BETWEEN_RUNS: "The scatter between the runs or bottles, beyond their own uncertainties.",
    Line.HOMOGENEITY: "The differences between the bottles of the lot.",
    Line.BOTTLES_MEASURED: "The bottles that were measured may differ from the mean of the lot.",
    Line.STABILITY: "The change of the material in storage.",
    CAPABILITY: "This term raises U to the smallest U for which the laboratory is accredited.",
}
TITLES_OF_HAPPENINGS = {  # by kind of event
    "started": "Run resumed",
    "stopped": "Run interrupted",
    "equilibration-lost": "Equilibration begun again",
    "never-stable": "Step did not become stable",
    "fault": "Fault",
    "set-aside": "Faulty cell set aside",
    "suspicion": "Suspicion of a mistake",
    "suspicion-lifted": "Suspicion lifted",
    "hold": "Run on hold after an alarm",
    "released": "End of the hold",
    "unwatched": "Time without readings",
    "clock-jump": "Jump of the computer's clock",
    "warning": "Warning",
    "acknowledged": "Command refused",
    "pause": "Command to pause",
    "continue": "Command to continue",
    "stop": "Command to stop",
    "abort": "Command to abort",
    "repeat": "Command to repeat",
    "skip": "Command to skip",
    "force": "Command to measure, even if not stable",
    "exclude": "Exclusion",
    "restore": "Exclusion taken back",
    "amend": "Amendment",
    "note": "Note",
    "log-imported": "Log imported",
    "review": "Review",
    "withdrawal": "Withdrawal",
}
WORDS_FOR_FIELDS = {"from_step": "from step", "to_step": "to step", "command": "entry", "identifier": "certificate"}


def explain_budget_lines(document: Certificate) -> Iterator[Block]:
    """Say what each source in this document's budgets means, unless its name says so."""
    printed = {line.source for value in document.main_values for line in value.budget}
    rows = [[str(source), meaning] for source, meaning in MEANINGS_OF_LINES.items() if source in printed]
    if rows:
        yield heading("What the names in the budget mean")
        yield table(["Name in the budget", "Meaning"], rows, widths=[0, 1], small=True)


def describe_happening(happening: Happening) -> str:
    """Say what happened, as in "Exclusion: cell H2, from step 3". A kind of a later release goes by its name."""
    title = TITLES_OF_HAPPENINGS.get(happening.kind, happening.kind)
    particulars = []
    for key, content in happening.about.items():
        if key == "obeyed":  # only a refusal is printed, and its title says so
            continue
        words = ", ".join(map(str, content)) if isinstance(content, list) else content
        particulars.append(f"{WORDS_FOR_FIELDS.get(key, key)} {words}")
    return f"{title}: {', '.join(particulars)}" if particulars else title
