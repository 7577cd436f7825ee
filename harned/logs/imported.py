"""What a record keeps of the files that its readings came from. It follows the run into exports and certificates."""

from harned.outputs import Output


class LoggedFile(Output):
    """One of a logger's files."""

    file: str
    sha256: str
    readings: int


class ImportedLog(Output):
    """Says that another program took a run's readings, and how they were read."""

    files: list[LoggedFile]
    identity: str  # of the emfs themselves, whatever files they came in
    dated: bool  # if not, its stamps are made up, and end at the import
    period_s: float  # between its scans, at the slowest
    read_with: str  # the options that say how the files were read, as they are typed
    unwatched: list[str]  # what a run would have watched, and this log cannot show
    findings: list[dict[str, str]]  # the import's warnings, each as `Notice.stored` gives it
    program: str = ""  # from the campaign file in force, and so not in the first event
