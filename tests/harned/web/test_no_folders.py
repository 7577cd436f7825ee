"""The operating page never says where the server keeps anything."""

from matplotlib.image import imsave

from harned.service.begin import users
from tests.harned.certificates.test_days_and_folders import BOTTLES, TABLE, TELLING
from tests.harned.web.visiting import PASSWORD, Visitor, served


def every_page(visitor):
    """Follows each link from the first page, and returns the bytes of every answer by its address."""
    bodies = {}
    waiting = ["/"]
    while waiting:
        address = waiting.pop()
        if address in bodies:
            continue
        reply = visitor.ask(address)
        bodies[address] = reply.body
        if hasattr(reply, "page"):
            waiting += [link.partition("#")[0] for link in reply.page.xpath("//a/@href") if link.startswith("/")]
    return bodies


def test_no_page_or_download_names_the_servers_folder(harned, tmp_path):
    folder = tmp_path / TELLING
    folder.mkdir()
    db = folder / "harned.db"
    (folder / "t.csv").write_text(TABLE)
    (folder / "bottles.csv").write_text(BOTTLES)
    imsave(folder / "logo.png", [[0, 1], [1, 0]])
    settings = folder / "s.toml"
    settings.write_text(
        f"[material]\nhomogeneity = '{folder / 'bottles.csv'}'\n[laboratory]\nlogo = '{folder / 'logo.png'}'\n"
    )
    assert harned("import", folder / "t.csv", "--name", "c", "--db", db).code == 0
    assert harned("amend", "c", "--from", settings, "--why", "a study", "--db", db).code == 0
    assert harned("certify", "c", "--out", "out", "--db", db).code == 0
    users.add(db, "approver", "approver", PASSWORD)
    with served(db, "--operate", "--settings", settings) as (_, port):
        approver = Visitor(port, "approver")
        layout = {"bench": "The simulated bench", "replicates": "1", "hcl": "1"}
        assert approver.submit("/plans/new", layout, name="plan").errors == {}
        bodies = every_page(approver)
    assert b"bottles.csv" in bodies["/campaigns/1/review"]
    assert [address for address, body in bodies.items() if TELLING.encode() in body] == []
