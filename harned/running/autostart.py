"""The files by which systemd or Windows' Task Scheduler continues a run after a reboot."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape

UNIT = """\
[Unit]
Description=Harned: continue {name} after a reboot
StartLimitIntervalSec=3600
StartLimitBurst=10

[Service]
WorkingDirectory={folder}
ExecStart={command}
# The database's server may not be up yet. A run that was stopped on purpose is not taken up again.
Restart=on-failure
RestartSec=60
RestartPreventExitStatus=2
TimeoutStopSec=180

[Install]
WantedBy=default.target
"""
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
    <Principal id="Author"><UserId>{user}</UserId><LogonType>S4U</LogonType></Principal>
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


def systemd_unit(name: str, command: Sequence[str], folder: Path) -> bytes:
    """Return the file of a systemd user service that runs a campaign's `command` in `folder`."""
    command_line = " ".join(_quoted_for_systemd(word) for word in command)
    unit = UNIT.format(name=name, folder=folder, command=command_line)
    return unit.replace("%", "%%").encode()  # a single % would begin one of systemd's specifiers


def _quoted_for_systemd(word: str) -> str:
    """Quote one word of a command, so that systemd neither splits it nor expands a variable in it."""
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("$", "$$")
    return f'"{escaped}"'


def windows_task(name: str, command: Sequence[str], folder: Path, user: str) -> bytes:
    """Return the XML file of a scheduled task that runs a campaign's `command` in `folder`, as `user`, at each boot."""
    task = TASK.format(
        name=escape(name),
        user=escape(user),
        program=escape(command[0]),
        arguments=escape(subprocess.list2cmdline(command[1:])),
        folder=escape(str(folder)),
    )
    return task.encode("utf-16")
