"""Explains the failure that comes when a user's own module hides one of our packages.

`drivers`, `procedures` and `sim` are common names, and Python looks beside the user's script first. Such a clash is
refused only at the moment when the hidden package is needed, because much can be done without it.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from harned.errors import HarnedError
from harned.notices import Notice

PACKAGES = ("drivers", "procedures", "sim")
HOME = Path(__file__).parent.parent  # they are beside `harned`, in a checkout and in an installed wheel alike


@contextmanager
def explaining_clashes() -> Iterator[None]:
    """Turn an import of a hidden package, inside this block, into a HarnedError that names what hides it.

    The user's module is never run. This is also a decorator. With no clash, it changes nothing.
    """
    clashes = {package: path for package in PACKAGES if (path := _find_what_hides(package))}
    if not clashes:
        yield
        return
    guard = _ImportGuard(clashes)
    sys.meta_path.insert(0, guard)
    try:
        yield
    except ImportError as error:
        # Python asks no finder about a module that the user's script has imported already.
        guard.refuse_if_hidden(error.name or "")
        raise
    finally:
        sys.meta_path.remove(guard)


class _ImportGuard:
    """A finder for `sys.meta_path`, which finds nothing, but refuses an import of a hidden package before it is run."""

    def __init__(self, clashes: dict[str, Path]) -> None:
        """Guard the present thread. `clashes` has the file or folder that hides each package."""
        self._clashes = clashes
        self._thread = threading.get_ident()

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        """Refuse the import if it is of a hidden package. The user's other threads may import their own module."""
        if threading.get_ident() == self._thread:
            self.refuse_if_hidden(name)

    def refuse_if_hidden(self, module_name: str) -> None:
        """Raise a HarnedError if the module is a hidden package, or is inside one."""
        package = module_name.partition(".")[0]
        if package in self._clashes:
            path = self._clashes[package]
            raise HarnedError(
                Notice(
                    "package-hidden",
                    "{path} hides Harned's own package {package}, because Python finds it first",
                    action="give it another name, such as lab_{name}",
                    path=path,
                    package=package,
                    name=path.name,
                )
            ) from None


def _find_what_hides(package: str) -> Path | None:
    """Return the user's file or folder that Python would take for one of our packages, or None if it takes ours.

    Nothing is imported. A folder without __init__.py seldom hides anything: Python prefers a real package.
    """
    if package in sys.modules:
        spec = getattr(sys.modules[package], "__spec__", None)
    else:
        spec = find_spec(package)
    if spec is None:
        return None
    if spec.origin and _is_our_init_file(Path(spec.origin), package):
        return None
    if spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations)))
    return Path(spec.origin) if spec.origin else None


def _is_our_init_file(path: Path, package: str) -> bool:
    """Return whether the file is the __init__.py of our package, or of a copy of it, which serves as well."""
    ours = HOME / package / "__init__.py"
    if path == ours or not ours.exists():  # with nothing to compare it with, nothing is refused
        return True
    with suppress(OSError):
        return path.read_bytes() == ours.read_bytes()
    return False
