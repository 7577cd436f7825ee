"""The form for a bench's name, and for its instruments' serial numbers, ports' settings, options and limits."""

from dataclasses import replace
from typing import Any, NamedTuple

import tomlkit

from drivers.clock import SystemClock
from drivers.links import Line, SerialLink
from harned.bench.wiring import driver_for
from harned.config.bench import Bench, Instrument
from harned.config.differences import Flat
from harned.config.driver_options import DriverOptions, options_for_browser
from harned.errors import InputError
from harned.keys import Key, describe_key
from harned.notices import Notice
from harned.service.field_kinds import as_text
from harned.service.forms import Form
from harned.service.key_forms import KeyGroup, apply_form, describe_form
from harned.service.laboratory.changes import Author, edit_file
from harned.service.laboratory.instruments import bench_file, judge_bench
from harned.service.plan.folders import EDITING
from harned.service.server_settings import SIMULATED_BENCH, ServerSettings, read_bench

CALIBRATION_KEYS = ("calibration", "calibrations")  # each record has a form of its own


class BenchForm(NamedTuple):
    """The form of one bench."""

    name: str
    group: KeyGroup
    version: str


def bench_form(server: ServerSettings, number: int) -> BenchForm:
    """Return the form of the bench with this number. The simulated bench keeps its name."""
    file = bench_file(server, number)
    data = file.read_data()

    def is_wanted(name: str, _described: Key) -> bool:
        """Say whether a key is in the form."""
        if name == "name":
            return file.subject != SIMULATED_BENCH
        return name.rpartition(".")[2] not in CALIBRATION_KEYS

    form = describe_form(Bench, data, wanted=is_wanted)
    instruments = [_with_options(group, data[group.key]) for group in form.groups]
    return BenchForm(file.subject, replace(form, groups=instruments), file.version)


def _with_options(group: KeyGroup, instrument: dict[str, Any]) -> KeyGroup:
    """Return an instrument's group with its model in the title, and with the options that its driver has."""
    model = str(instrument.get("model"))
    defaults = options_for_browser(model)
    options = describe_form(
        DriverOptions,
        instrument.get("options", {}),
        prefix=f"{group.name}.options",
        wanted=lambda name, _: name.rpartition(".")[2] in defaults,
    )
    fields = [replace(field, default=as_text(field.kind, defaults[field.key]), usual=True) for field in options.fields]
    title = describe_key(Instrument, "options").title
    options = replace(options, title=title, fields=fields, key="options", is_new="options" not in instrument)
    return replace(group, title=f"{group.title}: {model}", groups=[options] if fields else [])


def save_bench(server: ServerSettings, number: int, form: Form, author: Author) -> None:
    """Save a posted form in a bench's file. The server then knows the bench by its new name."""
    file = bench_file(server, number)
    names_of_others = {*server.benches, SIMULATED_BENCH} - {file.subject}

    def edit(document: tomlkit.TOMLDocument) -> None:
        """Put the form into the file."""
        apply_form(bench_form(server, number).group, document, form)

    def judge(data: dict[str, Any]) -> Flat:
        """Refuse what `judge_bench` refuses, another bench's name, and an option that its driver refuses."""
        bench = Bench.parse(data, None)
        if bench.name in names_of_others:
            raise InputError(Notice("name-taken", "another bench has this name", field="name"))
        for role, instrument in bench.instruments.items():
            unopened_link = SerialLink("", Line("\n"), SystemClock())
            driver_for(instrument, unopened_link, source=None, role=role)
        return judge_bench(data)

    with EDITING:
        edit_file(server, file, author, edit=edit, judge=judge)
        server.benches = {
            read_bench(path).name if path == file.path else name: path for name, path in server.benches.items()
        }
