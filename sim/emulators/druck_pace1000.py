"""This emulates a Druck PACE1000 pressure indicator."""

from sim.emulators.base import Emulator, Switch

PA_PER_UNIT = {"MBAR": 100, "PSI": 6894.757}


def _switch_with_header(header: str, *, shift_Pa: float, off: str = "0", on: str = "1") -> Switch:
    """Return a switch whose replies repeat the header of its query."""
    return Switch(f"{header}?", off=f"{header} {off}", on=f"{header} {on}", shift=shift_Pa)


class DruckPace1000(Emulator):
    """The indicator has one sensor fitted, and repeats the command's header in each reply."""

    WRONG_KIND = ":INST:SENS2:SN 11368336"
    PANEL = {
        "tare": _switch_with_header(":SENS:PRES:CORR:OFFS:STAT", shift_Pa=-500),
        "head": _switch_with_header(":SENS:PRES:CORR:HEAD:STAT", shift_Pa=14),
        "sensor": _switch_with_header(":SENS:PRES:RANG", shift_Pa=80, off='"2.00bara"', on='"7.00bara"'),
    }

    def command_ends(self) -> bytes:
        """Return CR or LF by the dialect, because some units act on the one and some on the other."""
        return self.one_of(b"\r", b"\n")

    def power_on(self) -> None:
        """Go back to psi, so that the driver has to set its unit."""
        self.unit = "PSI"

    def handle(self, command: str) -> None:
        """Obey a command for the sensors, the pressure, its unit or the identity, and ignore any other."""
        name, _, argument = command.upper().partition(" ")
        if self.panel(name):
            return
        if name == ":INST:SENS1:SN?":
            self.reply(f":INST:SENS1:SN {self.serial_number.replace('-', '')}")
        elif name.startswith(":INST:SENS"):
            self.reply(f"{name[:-1]} 0")
        elif name == ":SENS:PRES?":
            pressure = (self.bench.gauge_Pa() + self.shift()) / PA_PER_UNIT[self.unit]
            number = "*******" if self.strikes("asterisks") else f"{pressure:.7f}"
            self.measurement(f":SENS:PRES {number}")
        elif name == ":UNIT:PRES?":
            self.reply(f":UNIT:PRES {self.unit}")
        elif name == ":UNIT:PRES" and argument in PA_PER_UNIT:
            self.unit = argument
        elif name == "*IDN?":
            self.reply(f"*IDN GE Druck,PACE1000,{self.serial_number},DK0406  v01.10.12")
