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
    def word(text: str) -> str:
        for plain, escaped in (("\\", "\\\\"), ('"', '\\"'), ("$", "$$")):
            text = text.replace(plain, escaped)
        return f'"{text}"'

    unit = UNIT.format(name=name, folder=folder, command=" ".join(map(word, command)))
    return unit.replace("%", "%%").encode()


def windows_task(name: str, command: Sequence[str], folder: Path, user: str) -> bytes:
    texts = {"name": name, "user": user, "program": command[0], "folder": str(folder)}
    texts["arguments"] = subprocess.list2cmdline(command[1:])
    return TASK.format(**{key: escape(text) for key, text in texts.items()}).encode("utf-16")
