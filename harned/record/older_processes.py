"""Refuses a command that the process which runs a campaign is too old to obey.

An upgrade does not reach a process that is going. Release 1.0.0 would pass over such a command without a word, and
release 1.1.0 would stop with an error.
"""

from collections.abc import Iterator

from harned.errors import HarnedError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.locks import is_running
from procedures.events import Amend, Decision, Exclude, Restore, Started, Stop

# Each process records this when it starts. Raise it when a person's event, or the configuration in an amendment, gains
# something that earlier processes cannot read, and say below what they lack.
COMMAND_LEVEL = 3
LEVEL_OF_1_0_0 = 1
LEVEL_OF_1_1_0 = 2

_END_BY_HAND = Words(
    terminal="end that process with Ctrl-C in its terminal, and repeat this command if it is still needed."
    " `harned run` of this release then goes on from the last reading",
    page="end that process with Ctrl-C in its terminal, repeat this command if it is still needed, and “Go on”",
)
_STOP_AND_GO_ON = Words(
    terminal="give `harned stop`, and repeat this command. `harned run` of this release then goes on from the last"
    " reading",
    page="“Stop” it, repeat this command, and “Go on”",
)


def refuse_if_process_is_too_old(stored: Stored, command: Decision) -> None:
    """Refuse a command if the campaign is being run by a release that cannot obey it."""
    started = stored.state.started
    if started is None or _level_of(started) >= COMMAND_LEVEL:
        return
    is_first_release = _level_of(started) == LEVEL_OF_1_0_0
    unknown = _unknown_to_1_0_0(command) if is_first_release else _unknown_to_1_1_0(command)
    if unknown and is_running(stored.record):
        raise HarnedError(
            Notice(
                "process-too-old",
                "{name} is being run by a process of the earlier release {version}, which does not know {unknown}."
                " Nothing was recorded",
                action="{remedy}",
                name=stored.name,
                version=started.version,
                unknown=unknown,
                remedy=_END_BY_HAND if is_first_release else _STOP_AND_GO_ON,
            )
        )


def _level_of(started: Started) -> int:
    """Return the level of the commands that a process knows. The first two releases did not record it."""
    if started.version == "1.0.0":
        return LEVEL_OF_1_0_0
    return started.command_level or LEVEL_OF_1_1_0


def _unknown_to_1_0_0(command: Decision) -> list[str]:
    """Name what release 1.0.0 does not know of a command. It would leave out a whole cell for a part of one."""
    if isinstance(command, Stop | Amend):
        return [f"the command {command.kind}"]
    if isinstance(command, Exclude | Restore) and command.data.keys() - {"cell", "reading"}:
        return [f"the command {command.kind} for a channel, or for some of the steps"]
    return []


def _unknown_to_1_1_0(command: Decision) -> list[str]:
    """Name what release 1.1.0 does not know of a command: the later keys in an amendment, and its planners."""
    if not isinstance(command, Amend):
        return []
    from harned.analysis.settings import Settings  # slow to import, and only an amendment needs them
    from harned.config.campaign import Campaign

    campaign = Campaign.parse(command.config["campaign"], "amend")
    settings = Settings.parse(command.config["settings"], "amend")
    unknown = [f"the key {key}" for key in dict.fromkeys(_later_keys([campaign, settings]))]
    if command.planners:
        unknown.append("edits that are made in the page")
    return unknown


def _later_keys(value: object) -> Iterator[str]:
    """Yield each key, at any depth of a configuration, that is `added_later` and would be stored."""
    from pydantic import BaseModel

    if isinstance(value, BaseModel):
        for key, field in type(value).model_fields.items():
            content = getattr(value, key)
            if field.exclude_if and not field.exclude_if(content):
                yield key
            elif not field.exclude:
                yield from _later_keys(content)
    elif isinstance(value, dict):
        yield from _later_keys(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _later_keys(item)
