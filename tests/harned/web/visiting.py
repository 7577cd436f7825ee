"""A server in a process of its own, and somebody who visits it without JavaScript."""

import http.client
import re
import socket
import subprocess
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlencode

import uvicorn
from lxml import html

from benchmarks.rig import start
from harned.web.app import make_app

PASSWORD = "a long pässword"


@contextmanager
def running(*arguments):
    """Run a command in a process of its own, and kill that when the block ends."""
    process = start(*arguments, stdout=subprocess.PIPE, text=True)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


@contextmanager
def served(db, *options):
    """Serve a database on a free port of loopback, and yield the server's process and that port."""
    with running("serve", "--port", 0, "--db", db, *options) as server:
        url = re.search(r"https?://127\.0\.0\.1:(?P<port>\d+)/", server.stdout.readline())
        yield server, int(url["port"])


@contextmanager
def served_here(settings):
    """Operate a database from a thread of this process, on a free port of loopback, and yield that port."""
    server = uvicorn.Server(uvicorn.Config(make_app(str(settings.db), settings), log_config=None, lifespan="off"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join()


def fetch(port, path, method="GET", body=None, timeout_s=60, **headers):
    """Send one request to loopback, and return the reply with its bytes as `body`."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=timeout_s)) as connection:
        connection.request(method, path, body, headers)
        reply = connection.getresponse()
        reply.body = reply.read()
        return reply


class Visitor:
    """Fills in a page's form as a browser would, and follows the answer. With a name, it signs in first."""

    def __init__(self, port, name=None):
        self.port = port
        self.cookie = ""
        if name:
            assert self.submit("/login", name=name, password=PASSWORD).path == "/"

    def ask(self, path, method="GET", body=None, **headers):
        """Send a request, follow any redirection, and return the reply with the `path` that it came from.

        A reply in HTML also has `page`, its tree; `text`, that of its main part; and `errors`, by the field's name.
        """
        reply = fetch(self.port, path, method, body, Cookie=self.cookie, **headers)
        self.cookie = reply.getheader("set-cookie", self.cookie).split(";")[0]
        if reply.status in (303, 307):
            return self.ask(reply.getheader("location").partition("#")[0])
        reply.path = path
        if "html" in reply.getheader("content-type", ""):
            reply.page = html.fromstring(reply.body.decode())
            reply.text = " ".join(reply.page.find(".//main").text_content().split())
            reply.errors = {}
            for field in reply.page.xpath("//*[@aria-invalid]"):
                reply.errors[field.name] = reply.page.get_element_by_id(field.get("aria-describedby")).text
        return reply

    def post(self, path, fields, file=None, **headers):
        """Post these fields, and `file` if it is given as a name and its bytes, or as a list of those."""
        if not file:
            content_type = {"Content-Type": "application/x-www-form-urlencoded"}
            return self.ask(path, "POST", urlencode(fields), **content_type, **headers)
        parts = {f'name="{name}"': text.encode() for name, text in fields.items()}
        for file_name, content in file if isinstance(file, list) else [file]:
            parts[f'name="{"files" if isinstance(file, list) else "file"}"; filename="{file_name}"'] = content
        body = b""
        for disposition, value in parts.items():
            body += f"--cut\r\nContent-Disposition: form-data; {disposition}\r\n\r\n".encode() + value + b"\r\n"
        return self.ask(path, "POST", body + b"--cut--", **{"Content-Type": "multipart/form-data; boundary=cut"})

    def submit(self, shown, fields=(), nth=0, file=None, **more):
        """Post a page's `nth` form as it stands, but for `fields` and `more`. `shown` is a reply, or an address."""
        if isinstance(shown, str):
            shown = self.ask(shown)
        form = [form for form in shown.page.forms if form.method == "POST"][nth]
        values = {name: text or "" for name, text in form.form_values()} | dict(fields) | more
        return self.post(form.get("action") or shown.path, values, file)
