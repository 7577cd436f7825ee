"""Primary pH metrology with Harned cells. These names are the public API; docs/api.md describes them."""

from harned.api import (
    amend,
    analyze,
    buffers,
    certify,
    combine,
    compare,
    exclude,
    export,
    import_table,
    meter,
    plot,
    predict,
    prepare,
    report,
    restore,
    review,
    study,
    verify,
)
from harned.errors import HarnedError, InputError
from harned.resources import VERSION as __version__

__all__ = [
    "HarnedError",
    "InputError",
    "__version__",
    "amend",
    "analyze",
    "buffers",
    "certify",
    "combine",
    "compare",
    "exclude",
    "export",
    "import_table",
    "meter",
    "plot",
    "predict",
    "prepare",
    "report",
    "restore",
    "review",
    "study",
    "verify",
]
