"""The views of the laboratory: its settings, its benches, calibrations and alerts, and its solutions and electrodes."""

from starlette.responses import Response

from harned.service.laboratory import alerts, benches, changes, instruments, settings, things
from harned.service.laboratory.instruments import CalibrationPlace, CertificateFile
from harned.service.run import headlines
from harned.web.rendering import attachment, redirect, render_page
from harned.web.request import WebRequest


def _author(request: WebRequest) -> changes.Author:
    """Return who has posted a form, with their reason and the version of the file that they saw."""
    return changes.Author(request.who, request.form.get("why", ""), request.form.get("version", ""))


def _place(request: WebRequest) -> CalibrationPlace:
    """Return which calibration the request's address means."""
    return CalibrationPlace(request.id, request.path_params["role"], request.path_params["number"])


def _unended_runs(request: WebRequest) -> list[headlines.Standing]:
    """Return the runs that have not ended, which a change of their bench's file concerns."""
    standings = headlines.list_readable_standings(request.db)
    return [standing for standing in standings if standing.steps and standing.state not in ("finished", "aborted")]


def show_laboratory(request: WebRequest) -> Response:
    """Show the laboratory's name and strictness, each instrument with its calibrations, and the changes."""
    return render_page(
        "laboratory.html",
        laboratory=request.server.read_defaults().get("laboratory", {}),
        benches=instruments.list_benches(request.server),
        changes=changes.read_changes(request.server),
    )


def show_settings(request: WebRequest) -> Response:
    """Show the form of the laboratory's settings."""
    group = settings.settings_form(request.server)
    version = settings.settings_file(request.server).version
    return render_page("laboratory-settings.html", group=group, initial=group.initial(), version=version)


def save_settings(request: WebRequest) -> Response:
    """Save the posted settings, and go to the list of changes."""
    settings.save_settings(request.server, request.form, _author(request), logo=request.upload.content)
    return redirect("/laboratory#changes")


def show_bench(request: WebRequest) -> Response:
    """Show the form of a bench's settings, and name the runs that have not ended."""
    form = benches.bench_form(request.server, request.id)
    return render_page(
        "laboratory-bench.html",
        form=form,
        initial=form.group.initial(),
        version=form.version,
        unended=_unended_runs(request),
    )


def save_bench(request: WebRequest) -> Response:
    """Save a bench's posted settings, and go to the list of changes."""
    benches.save_bench(request.server, request.id, request.form, _author(request))
    return redirect("/laboratory#changes")


def show_alerts(request: WebRequest) -> Response:
    """Show which alerts are set up, with the button that tries them."""
    set_up = alerts.describe_alerts(request.server.read_defaults())
    return render_page("laboratory-alerts.html", alerts=set_up, file_name=request.server.laboratory_path.name)


def send_test_alert(request: WebRequest) -> Response:
    """Try the alerts that are set up, and say that all were sent."""
    alerts.send_test_alert(request.server, request.who)
    return redirect("/laboratory/alerts?tested=yes")


def show_calibration(request: WebRequest) -> Response:
    """Show the form that enters or corrects a calibration, and name the runs that have not ended."""
    place = _place(request)
    form = instruments.calibration_form(request.server, place)
    return render_page(
        "laboratory-calibration.html",
        form=form,
        is_new=place.number == instruments.NEW,
        initial=form.group.initial(),
        version=form.version,
        unended=_unended_runs(request),
    )


def save_calibration(request: WebRequest) -> Response:
    """Save the posted calibration with any file; or remove it, if that button was pressed."""
    if "remove" in request.form:
        instruments.remove_calibration(request.server, _place(request), _author(request))
    else:
        upload = CertificateFile(*request.upload) if request.upload.file_name else None
        instruments.save_calibration(request.server, _place(request), request.form, _author(request), upload)
    return redirect("/laboratory")


def send_certificate_file(request: WebRequest) -> Response:
    """Send a calibration certificate's file, as a download."""
    return attachment(*instruments.certificate_file(request.server, _place(request)))


def show_things(request: WebRequest) -> Response:
    """Show the stocks, solutions and electrodes, each with the campaigns that used it."""
    return render_page("laboratory-things.html", things=things.list_things(request.db))
