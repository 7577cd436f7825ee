"""Digital signatures and time stamps of PDF and XML files: how they are made, and how they are checked offline."""

import logging
import warnings

with warnings.catch_warnings(action="ignore"):  # about algorithms that we do not use
    import pyhanko.sign.validation  # noqa: F401
    import signxml  # noqa: F401

for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).setLevel(logging.CRITICAL)  # they log every failure with its traceback
