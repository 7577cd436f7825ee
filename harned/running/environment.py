"""The environment variables that a run needs. A service starts with none of those that a terminal has."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from harned.filelocks import MACHINE_DIR_VARIABLE

# Each of these holds a path, or several. A service starts in another folder, so they are made absolute.
PATH_VARIABLES = (
    MACHINE_DIR_VARIABLE,
    *("PYTHONPATH", "LD_LIBRARY_PATH"),  # for plug-in drivers, and VISA's libraries
    *("PGPASSFILE", "PGSERVICEFILE", "PGSYSCONFDIR", "PGSSLCERT", "PGSSLKEY", "PGSSLCRL"),
    *("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE"),  # for alerts and the heartbeat
)
OTHER_VARIABLES = ("TZ", "PYVISA_LIBRARY", "NO_PROXY")
PROXY_VARIABLES = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY")  # these may be in lower case too, as may NO_PROXY
POSTGRESQL_VARIABLES = (
    *("PGHOST", "PGHOSTADDR", "PGPORT", "PGDATABASE", "PGUSER", "PGSERVICE", "PGOPTIONS"),
    *("PGSSLMODE", "PGSSLROOTCERT", "PGGSSENCMODE", "PGCHANNELBINDING", "PGTARGETSESSIONATTRS"),
)


class Environment(NamedTuple):
    """The variables to give to a service, and the names of those that it needs too, but that hold a password."""

    variables: dict[str, str]
    secret: list[str]


def environment_of_run() -> Environment:
    """Return those of this process's variables that a run depends on."""
    variables = {}
    secret = []
    for name, value in sorted(os.environ.items()):
        if not value:
            continue
        if name == "PGPASSWORD" or (name.upper() in PROXY_VARIABLES and "@" in value):
            secret.append(name)
        elif name in PATH_VARIABLES:
            variables[name] = os.pathsep.join(str(Path(path).absolute()) for path in value.split(os.pathsep))
        elif name.upper() in (*OTHER_VARIABLES, *PROXY_VARIABLES, *POSTGRESQL_VARIABLES):
            variables[name] = value
    return Environment(variables, secret)


def adopt(assignments: Sequence[str]) -> None:
    """Give this process the variables of some NAME=VALUE. A Windows task can pass them on in no other way."""
    for assignment in assignments:
        name, _, value = assignment.partition("=")
        os.environ[name] = value
        if name == "PYTHONPATH":  # which Python reads only when it starts
            sys.path[:0] = value.split(os.pathsep)
