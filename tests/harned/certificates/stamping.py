"""A time-stamping authority on loopback, and small documents to sign."""

import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import typst
from asn1crypto import keys, tsp
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID

from harned.certificates.signatures.chains import as_asn1
from tests.harned.certificates.keys import AUTHORITY, DAY, NOW, new_holder

from pyhanko.sign.timestamps import DummyTimeStamper  # isort: skip (after ours, which silences its warnings)

SMALL_XML = (
    b'<dcc:c xmlns:dcc="https://ptb.de/dcc"><dcc:uniqueIdentifier>PH-0009-v1</dcc:uniqueIdentifier>'
    b"<dcc:value>6.865</dcc:value></dcc:c>"
)
FOR_STAMPS = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])


@cache
def small_pdf():
    source = b'#set document(title: "PH-0009-v1")\npH 6.865 #pagebreak() The end'
    return typst.compile(source, pdf_standards=["a-2b"], ignore_system_fonts=True)


@cache
def _rsa_key():
    return rsa.generate_private_key(65537, 2048)


def private_info(holder):
    """Return a holder's key as pyHanko takes it."""
    form = (serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return keys.PrivateKeyInfo.load(holder.key.private_bytes(*form))


def new_stamper(issuer=AUTHORITY, moment=None, extension=FOR_STAMPS, end=NOW + 50 * DAY):
    """Return pyHanko's own authority, whose clock stands at `moment` if that is given."""
    holder = new_holder("CN=Stamps", issuer, key=_rsa_key(), extension=extension, start=NOW - 50 * DAY, end=end)
    return DummyTimeStamper(as_asn1(holder.certificate), private_info(holder), fixed_dt=moment)


def answer_of(stamper):
    """Return the function that gives a stamper's answer to the bytes of a request."""
    return lambda request: stamper.request_tsa_response(tsp.TimeStampReq.load(request)).dump()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.calls.append(self)
        answer = self.server.answer(self.rfile.read(int(self.headers["Content-Length"])))
        if answer is None:
            return
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Location", f"{self.server.url}/elsewhere")
        self.end_headers()
        if isinstance(answer, bytes):
            self.wfile.write(answer)

    def log_message(self, *_):
        pass


@contextmanager
def stamping_server():
    """Yield a server with its `url` and its `calls`. Its `answer` returns bytes, an HTTP status, or None to hang up."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_address[1]}"
        server.calls = []
        server.answer = answer_of(new_stamper())
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
