"""Time stamps (RFC 3161): asks an authority for one, and reads one."""

import base64
import hashlib
import http.client
import ipaddress
import secrets
import urllib.error
import urllib.request
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from asn1crypto import cms, tsp
from cryptography import x509
from cryptography.x509.oid import ExtendedKeyUsageOID
from pyhanko.sign.validation.generic_cms import extract_certs_for_validation, validate_sig_integrity

from drivers.deadline import within
from harned.certificates.signatures.chains import (
    BROKEN_DIGESTS,
    Chain,
    check_dates,
    extension_of,
    from_asn1,
    holder_of,
    line_of_issuers,
    printable,
)
from harned.errors import HarnedError, InputError
from harned.notices import Notice

ANSWER_S = 20
MAX_ANSWER_BYTES = 20_000  # a PDF keeps this much room for a stamp, and PDF/A allows its signature 32 767 bytes
DIGESTS = ("sha256", "sha384", "sha512")  # that a stamp may give of what it stamps
LONGEST_REASON = 200  # characters of an authority's own words
FALSE_STAMP = Notice("false-time-stamp", "a time stamp in it has been changed, or was made for something else")


class Stamp(NamedTuple):
    """A time stamp that fits what it stamps, but whose authority may yet turn out not to be trusted."""

    moment: datetime
    chain: Chain


def fitting_signer(signed_data: cms.SignedData, digest_of: Callable[[str], bytes]) -> Chain | None:
    """Return the chain of a CMS signature, or None if the signature does not fit what it is said to sign.

    `digest_of` is given the name of an algorithm, and returns that digest of the signed bytes.
    """
    certificates = extract_certs_for_validation(signed_data)
    (signer_info,) = signed_data["signer_infos"]
    algorithm = signer_info["digest_algorithm"]["algorithm"].native
    if algorithm in BROKEN_DIGESTS:
        raise HarnedError(
            Notice("weak-signature", "a signature in it uses {digest}, which can be forged", digest=algorithm.upper())
        )
    intact, valid = validate_sig_integrity(
        signer_info,
        certificates.signer_cert,
        expected_content_type=signed_data["encap_content_info"]["content_type"].native,
        actual_digest=digest_of(algorithm),
    )
    return from_asn1([certificates.signer_cert, *certificates.other_certs]) if intact and valid else None


def digests_of(data: bytes) -> Callable[[str], bytes]:
    """Return the function that gives a digest of these bytes, by the name of its algorithm."""
    return lambda algorithm: hashlib.new(algorithm, data).digest()


def read_stamp(signed_data: cms.SignedData, digest_of: Callable[[str], bytes] | None) -> Stamp:
    """Return the stamp in a token, or raise HarnedError if the token is changed or stamps something else.

    `digest_of` gives a digest of what should have been stamped. If it is None, the token alone is checked.
    """
    content = signed_data["encap_content_info"]["content"]
    statement = content.parsed
    chain = fitting_signer(signed_data, digests_of(bytes(content)))
    if chain is None or not isinstance(statement, tsp.TSTInfo):
        raise HarnedError(FALSE_STAMP)
    algorithm = statement["message_imprint"]["hash_algorithm"]["algorithm"].native
    stamped_digest = statement["message_imprint"]["hashed_message"].native
    if digest_of and (algorithm not in DIGESTS or stamped_digest != digest_of(algorithm)):
        raise HarnedError(FALSE_STAMP)
    return Stamp(moment=statement["gen_time"].native, chain=chain)


def check_may_stamp(certificate: x509.Certificate) -> None:
    """Raise HarnedError unless a certificate is for time stamps. Otherwise any signer could prove its own dates."""
    purposes = extension_of(certificate, x509.ExtendedKeyUsage)
    if purposes is None or ExtendedKeyUsageOID.TIME_STAMPING not in purposes:
        raise HarnedError(
            Notice("unsuitable-key", "the key of {holder} is not meant for time stamps", holder=holder_of(certificate))
        )


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Makes a redirection an error, so that no address is called but the one that was given."""

    def redirect_request(self, *_: object) -> None:
        """Follow none."""


class StampAuthority:
    """A time-stamping authority. `address` is its URL without a password or a query, for messages."""

    def __init__(self, url: str) -> None:
        """Refuse anything but an http or https URL. A name and a password in it are sent as basic authentication."""
        try:
            parts = urlsplit(url)
            is_usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable:
            raise InputError(
                Notice(
                    "malformed-url",
                    "give the authority's address, which begins with http:// or https://",
                    where="--time-stamp",
                )
            )
        without_credentials = parts._replace(netloc=parts.netloc.rpartition("@")[2])
        self.address = without_credentials._replace(query="", fragment="").geturl()
        self._url = without_credentials.geturl()
        self._is_local = _is_loopback(parts.hostname or "")
        self._headers = {"Content-Type": "application/timestamp-query", "Accept": "application/timestamp-reply"}
        if parts.username is not None:
            credentials = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            self._headers["Authorization"] = f"Basic {base64.b64encode(credentials.encode()).decode()}"

    def stamp(self, sha256: bytes, signer: Chain) -> cms.ContentInfo:
        """Return a token for the SHA-256 of a signature. Raise HarnedError unless the authority gives a sound one.

        The certificates of the `signer` must be valid at the authority's time, or the file would never verify.
        """
        nonce = secrets.randbits(63)
        imprint = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": sha256}
        request = tsp.TimeStampReq({"version": 1, "message_imprint": imprint, "nonce": nonce, "cert_req": True})
        try:
            token = _granted_token(self._post(request.dump()), nonce)
            stamp = _read_new_stamp(token, sha256)
            check_may_stamp(stamp.chain[0])
            _check_dates_at(stamp, signer)
        except HarnedError as error:
            raise HarnedError(
                Notice(
                    "no-time-stamp",
                    "{address} gave no usable time stamp: {cause}",
                    action="nothing was signed or recorded, so try again",
                    address=self.address,
                    cause=error.words,
                )
            ) from None
        return token

    def _post(self, request: bytes) -> bytes:
        """Send a request, and return the answer. The whole exchange has ANSWER_S, however slowly the bytes come."""

        def call() -> bytes:
            """Do the exchange, through the computer's proxy unless the authority is on this computer."""
            proxies = urllib.request.ProxyHandler({} if self._is_local else None)
            opener = urllib.request.build_opener(proxies, _NoRedirects)
            with opener.open(urllib.request.Request(self._url, request, self._headers), timeout=ANSWER_S) as answer:
                return bytes(answer.read(MAX_ANSWER_BYTES + 1))

        try:
            return within(ANSWER_S, call)
        except urllib.error.HTTPError as error:
            error.close()
            notice = Notice("authority-refuses", "it answered with HTTP status {status}", status=error.code)
        except (OSError, ValueError, http.client.HTTPException) as error:
            reason = error.reason if isinstance(error, urllib.error.URLError) else error
            reason = printable(str(reason))[:LONGEST_REASON]
            notice = Notice("authority-silent", "it does not answer ({reason})", reason=reason)
        raise HarnedError(notice)


def _is_loopback(host: str) -> bool:
    """Return whether a URL's host is this computer."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class _Answer(tsp.TimeStampResp):  # type: ignore[misc]
    """An authority's answer. A refusal has no token, which asn1crypto's own class does not allow."""

    _fields = [("status", tsp.PKIStatusInfo), ("time_stamp_token", cms.ContentInfo, {"optional": True})]


def _granted_token(data: bytes, nonce: int) -> cms.ContentInfo:
    """Return the token in an authority's answer. Raise HarnedError unless it grants the request that had `nonce`."""
    if len(data) > MAX_ANSWER_BYTES:
        raise HarnedError(Notice("bad-answer", "its answer has more than {most} bytes", most=MAX_ANSWER_BYTES))
    try:
        answer = _Answer.load(data)
        status = answer["status"].native
        if status["status"] not in ("granted", "granted_with_mods"):
            reasons = [*(status["status_string"] or []), *sorted(status["fail_info"] or [])]
            reason = printable(", ".join(reasons) or status["status"])[:LONGEST_REASON]
            raise HarnedError(Notice("authority-refuses", "it refused ({reason})", reason=reason))
        token = answer["time_stamp_token"]
        answered_nonce = token["content"]["encap_content_info"]["content"].parsed["nonce"].native
    except (ValueError, TypeError, KeyError, AttributeError):
        raise HarnedError(Notice("bad-answer", "its answer is not an RFC 3161 time stamp")) from None
    if answered_nonce != nonce:
        raise HarnedError(Notice("bad-answer", "its answer belongs to another request"))
    return token


def _read_new_stamp(token: cms.ContentInfo, sha256: bytes) -> Stamp:
    """Return the stamp in a token that has just been granted. Raise HarnedError unless it is sound, and of `sha256`."""
    try:
        return read_stamp(token["content"], {"sha256": sha256}.__getitem__)
    except Exception:  # the libraries' parsers may raise anything
        raise HarnedError(
            Notice("bad-answer", "its stamp is damaged, weakly signed, without a certificate or for something else")
        ) from None


def _check_dates_at(stamp: Stamp, signer: Chain) -> None:
    """Raise HarnedError unless the authority's certificates and the signer's are all valid at the stamp's time."""
    try:
        check_dates([*line_of_issuers(stamp.chain, stamp.moment), *signer], stamp.moment)
    except HarnedError as error:
        raise HarnedError(
            Notice(
                "bad-answer", "its time is {time:%Y-%m-%d %H:%M %Z}, and {cause}", time=stamp.moment, cause=error.words
            )
        ) from None
