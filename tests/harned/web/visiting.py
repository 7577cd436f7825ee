"""A server in a process of its own, and somebody who visits it without JavaScript."""

import http.client
import re
import subprocess
from contextlib import closing, contextmanager
from urllib.parse import urlencode

from lxml import html

from benchmarks.rig import start

PASSWORD = "a long pässword"


@contextmanager
def running(*arguments):
    process = start(*arguments, stdout=subprocess.PIPE, text=True)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


@contextmanager
def served(db, *options):
    with running("serve", "--port", 0, "--db", db, *options) as server:
        yield server, int(re.search(r"https?://127\.0\.0\.1:(\d+)/", server.stdout.readline())[1])


def fetch(port, path, method="GET", body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, body, headers)
        reply = connection.getresponse()
        reply.body = reply.read()
        return reply


class Visitor:
    """Fills in a page's form as a browser would, and follows the answer."""

    def __init__(self, port, name=None):
        self.port, self.cookie = port, ""
        if name:
            assert self.submit("/login", name=name, password=PASSWORD).path == "/"

    def ask(self, path, method="GET", body=None, **headers):
        reply = fetch(self.port, path, method, body, Cookie=self.cookie, **headers)
        self.cookie = reply.getheader("set-cookie", self.cookie).split(";")[0]
        if reply.status in (303, 307):
            return self.ask(reply.getheader("location"))
        reply.path = path
        if "html" in reply.getheader("content-type", ""):
            reply.page = html.fromstring(reply.body.decode())
            reply.text = " ".join(reply.page.find(".//main").text_content().split())
            marked = reply.page.xpath("//*[@aria-invalid]")
            reply.errors = {x.name: reply.page.get_element_by_id(x.get("aria-describedby")).text for x in marked}
        return reply

    def post(self, path, fields, file=None, **headers):
        if not file:
            kind = {"Content-Type": "application/x-www-form-urlencoded"}
            return self.ask(path, "POST", urlencode(fields), **kind, **headers)
        parts = [(f'name="{key}"', text.encode()) for key, text in fields.items()]
        parts.append((f'name="file"; filename="{file[0]}"', file[1]))
        body = b"".join(
            f"--cut\r\nContent-Disposition: form-data; {a}\r\n\r\n".encode() + b + b"\r\n" for a, b in parts
        )
        return self.ask(path, "POST", body + b"--cut--", **{"Content-Type": "multipart/form-data; boundary=cut"})

    def submit(self, shown, fields=(), nth=0, file=None, **more):
        """`shown` is a page, or its address."""
        shown = self.ask(shown) if isinstance(shown, str) else shown
        form = [each for each in shown.page.forms if each.method == "POST"][nth]
        given = {key: text or "" for key, text in form.form_values()} | dict(fields) | more
        return self.post(form.get("action") or shown.path, given, file)
