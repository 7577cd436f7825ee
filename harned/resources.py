"""The folders that ship with the package, its versions, and the name of the usual database."""

from pathlib import Path

VERSION = "1.2.0"
# Of the measurement model. Raise it with any change that can alter a value, an uncertainty or a class.
MODEL = 3
DEFAULT_DB = "harned.db"  # the database, where nobody names one

_PACKAGE = Path(__file__).resolve().parent
# A wheel holds these folders inside the package; a checkout has them beside it.
_HOME = _PACKAGE if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent
CONFIGS = _HOME / "configs"
MIGRATIONS = _HOME / "alembic"
