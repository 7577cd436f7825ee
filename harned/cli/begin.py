"""Commands to begin with: the demonstration, the web page and the examples."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from harned.cli import streams
from harned.cli.options import DEFAULT_DB, Db, Seed
from harned.cli.output import print_warnings
from harned.errors import InputError
from harned.notices import Notice

app = Typer()


@app.command()
def demo(out: Annotated[Path, Option(help="The folder into which the files are written.")], seed: Seed = None) -> None:
    """Run a whole simulated campaign, analyse it and certify it."""
    from harned.cli.progress import Terminal
    from harned.cli.report import show_results
    from harned.service.begin.demo import run_demo

    streams.never_block()
    with closing(Terminal()) as terminal:
        results, truth, files = run_demo(out, seed, terminal.show)
    print()
    show_results(results)
    print_warnings(results.warnings)
    errors_in_u = [
        abs(measured.pwH0.value - true.pwH0) / measured.pwH0.u
        for measured, true in zip(results.ph, truth.ph, strict=True)
    ]
    print(f"\nAt all {len(truth.ph)} temperatures, pwH° is within {max(errors_in_u):.1f} u of the simulator's truth.")
    print(f"In {out}: {', '.join(file.name for file in files)}")


@app.command()
def serve(
    port: Annotated[
        int, Option(min=0, max=65535, help="The port to listen on. With 0, any free port is taken.")
    ] = 8750,
    host: Annotated[
        str, Option(help="The address to listen on. Any address other than loopback needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="HARNED_TOKEN", help="A secret of 16 characters or more, which a browser must give.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="Another name under which browsers may reach this computer.")
    ] = None,
    operate: Annotated[
        bool, Option("--operate", help="Let users sign in, and plan, run and certify campaigns in the page.")
    ] = False,
    bench: Annotated[
        list[Path] | None, Option(metavar="FILE", help="The file of a bench that the users may use. Can be repeated.")
    ] = None,
    sign: Annotated[
        Path | None, Option(metavar="KEY.p12", help="The key file with which approvers sign certificates.")
    ] = None,
    time_stamp: Annotated[
        str | None,
        Option(metavar="URL", help="The address of an RFC 3161 authority, which proves the date of each signature."),
    ] = None,
    settings: Annotated[
        Path | None, Option(metavar="FILE", help="A file of the settings with which each new campaign begins.")
    ] = None,
    folder: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder for the campaign files. By default it is beside the database."),
    ] = None,
    administrator: Annotated[
        list[str] | None, Option(metavar="NAME", help="A user who may manage users and backups. Can be repeated.")
    ] = None,
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="Serve https with this TLS certificate.")] = None,
    tls_key: Annotated[
        Path | None,
        Option(metavar="FILE", help="The key of the TLS certificate, unless the certificate's file holds it too."),
    ] = None,
    proxy: Annotated[
        str | None, Option(metavar="IP", help="The address of a reverse proxy, whose X-Forwarded headers are trusted.")
    ] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Serve the web page. It is read-only, unless you add --operate."""
    from harned.service.server_settings import load_server_settings
    from harned.web import server

    if not operate and (bench or sign or time_stamp or settings or folder):
        raise InputError(
            Notice(
                "conflicting-options",
                "--bench, --sign, --time-stamp, --settings and --folder go with --operate",
                action="add --operate",
            )
        )
    if administrator and not operate:
        raise InputError(Notice("conflicting-options", "--administrator can be used only with --operate"))
    address = server.Address(host, port, token, allow_host or [], tls_cert=tls_cert, tls_key=tls_key, proxy=proxy)
    address.check(operate)
    server_settings = None
    if operate:
        server_settings = load_server_settings(
            db,
            folder,
            bench or [],
            key=sign,
            settings=settings,
            time_stamp=time_stamp,
            administrators=administrator or [],
        )
    server.serve(db, address, server_settings, lambda url: print(f"Open {url} (Ctrl-C ends)", flush=True))


@app.command()
def examples(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder into which the files are written.")],
) -> None:
    """Copy the examples: the 1943 and 1951 measurements, weighings, and a lot to simulate."""
    from harned.service.plan.templates import write_examples

    count = write_examples(folder)
    print(f"Wrote {count} files to {folder}")
