"""What is found in a signed file of either format, before anybody is trusted."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from harned.certificates.signatures.chains import Chain
from harned.certificates.signatures.stamps import Stamp
from harned.certificates.verdicts import DocumentKind
from harned.errors import HarnedError
from harned.notices import Notice

CHANGED = Notice("changed-since-signed", "it has been changed since it was signed")
UNSIGNED = Notice("no-signature", "it has no signature")
FALSE_LATER_SIGNATURE = Notice("false-later-signature", "a signature that was added later does not fit the file")


def addition_error(what: Notice) -> HarnedError:
    """Return the error that a file has gained something which a reader could take for its content."""
    return HarnedError(Notice("changed-since-signed", "{changed}: {what}", changed=CHANGED, what=what))


class Claim(NamedTuple):
    """When a signer says that it signed: at a moment, or at some time in a span if it gave only a day."""

    earliest: datetime
    latest: datetime


@dataclass(frozen=True)
class IntactSignature:
    """A signature that fits its file, but whose key may yet turn out not to be trusted."""

    chain: Chain
    claim: Claim
    stamps: list[Stamp]  # of the signature itself


class LaterStamp(NamedTuple):
    """A time stamp of the whole file, which was added after the signature."""

    stamp: Stamp
    is_checked: bool  # that it is of this file, and so proves that the signature was there by then


Later = IntactSignature | LaterStamp | Literal["validation-data"]


@dataclass(frozen=True)
class SignedFile:
    """A file whose first signature fits, and which has gained nothing since that could be taken for content."""

    kind: DocumentKind
    identifier: str
    signature: IntactSignature
    later: list[Later]
    original: bytes  # the file without what came later, as far as that can be told
