"""The outcomes of a check."""

from collections.abc import Sequence

from harned.analysis.results import Check
from harned.notices import Notice, Words, joined


def passed(code: str, finding: object) -> Check:
    """Return a check that has passed, with what it found."""
    return Check(code=code, passed=True, detail=Notice("gate-passed", "{finding}", finding=finding, check=code))


def failed(code: str, failures: Sequence[object]) -> Check:
    """Return a check that has failed, with each thing that is wrong."""
    detail = Notice("gate-failed", "{failures}", failures=joined(failures, "; "), check=code)
    return Check(code=code, passed=False, detail=detail)


def not_checked(code: str, why: str) -> Check:
    """Return a check for which the evidence has nothing to judge. It bars no certificate."""
    detail = Notice("gate-not-checked", "not checked: {why}", why=why, check=code)
    return Check(code=code, passed=True, detail=detail, checked=False)


def verdict(code: str, *, failures: Sequence[object], otherwise: str) -> Check:
    """Return a check that has failed if there are failures, and has otherwise passed with the given finding."""
    if failures:
        return failed(code, failures)
    return passed(code, otherwise)


def doubt(
    code: str, *, failures: Sequence[object], otherwise: str, action: str | Words = "", keys: Sequence[str] = ()
) -> Check:
    """Return a check of thin or unusual evidence. Its failure is a remark, and bars only under `strict`.

    `action` says what would satisfy it, and `keys` are the dotted names of the campaign file's keys that would do so.
    """
    if failures:
        detail = Notice(code, "{failures}", action=action, failures=joined(failures, "; "), check=code, keys=list(keys))
        return Check(code=code, passed=False, detail=detail, strict_only=True)
    return passed(code, otherwise).model_copy(update={"strict_only": True})
