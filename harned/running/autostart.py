"""The files by which systemd or Windows' Task Scheduler continues a run after a reboot."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import escape

UNIT = """\
[Unit]
Description=Harned: continue {name} after a reboot
StartLimitIntervalSec=0

[Service]
WorkingDirectory={folder}
{environment}ExecStart={command}
# The command itself waits for the database, and exits with 2 if it gives up for another reason.
# A run that was stopped on purpose is not taken up again.
Restart=on-failure
RestartSec=60
RestartPreventExitStatus=2
TimeoutStopSec=180

[Install]
WantedBy=default.target
"""
# It logs on with a password, because Microsoft documents that a task without one (S4U) has no access to the network.
TASK = """\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>Harned: continue {name} after a reboot</Description></RegistrationInfo>
  <Triggers>
    <BootTrigger>
      <Repetition><Interval>PT5M</Interval><Duration>PT1H</Duration></Repetition>
      <Delay>PT1M</Delay>
    </BootTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author"><UserId>{user}</UserId><LogonType>Password</LogonType></Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>5</Priority>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>{program}</Command>
      <Arguments>{arguments}</Arguments>
      <WorkingDirectory>{folder}</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
"""


def systemd_unit(name: str, command: Sequence[str], folder: Path, variables: Mapping[str, str]) -> bytes:
    """Return the file of a systemd user service that runs a campaign's `command` in `folder`, with these variables."""
    command_line = " ".join(_quoted_for_systemd(word).replace("$", "$$") for word in command)  # or $ is a variable
    assignments = [_quoted_for_systemd(f"{variable}={value}") for variable, value in variables.items()]
    environment = "".join(f"Environment={assignment}\n" for assignment in assignments)
    unit = UNIT.format(name=name, folder=folder, environment=environment, command=command_line)
    return unit.replace("%", "%%").encode()  # a single % would begin one of systemd's specifiers


def has_words(text: str, words: Sequence[str]) -> bool:
    """Tell whether the command in the text of a unit, or of a task, has each of these words."""
    for word in words:
        in_unit = _quoted_for_systemd(word).replace("$", "$$").replace("%", "%%")
        in_task = escape(subprocess.list2cmdline([word]))
        if f" {in_unit} " not in text and f" {in_task} " not in text:
            return False
    return True


def _quoted_for_systemd(word: str) -> str:
    """Quote one word so that systemd does not split it."""
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'"{escaped}"'


def windows_task(name: str, command: Sequence[str], folder: Path, variables: Mapping[str, str], user: str) -> bytes:
    """Return the XML file of a scheduled task that runs a campaign's `command` in `folder`, as `user`, at each boot.

    A task has no setting for variables, so they are passed as options of the command.
    """
    command = [*command, *(f"--environment={variable}={value}" for variable, value in variables.items())]
    task = TASK.format(
        name=escape(name),
        user=escape(user),
        program=escape(command[0]),
        arguments=escape(subprocess.list2cmdline(command[1:])),
        folder=escape(str(folder)),
    )
    return task.encode("utf-16")
