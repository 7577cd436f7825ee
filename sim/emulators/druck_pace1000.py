from sim.emulators.base import Emulator, Switch

PA_PER_UNIT = {"MBAR": 100, "PSI": 6894.757}


def _switch(header: str, shift_Pa: float, off: str = "0", on: str = "1") -> Switch:
    return Switch(f"{header}?", f"{header} {off}", f"{header} {on}", shift=shift_Pa)


class DruckPace1000(Emulator):
    WRONG_KIND = ":INST:SENS2:SN 11368336"
    PANEL = {
        "tare": _switch(":SENS:PRES:CORR:OFFS:STAT", -500),
        "head": _switch(":SENS:PRES:CORR:HEAD:STAT", 14),
        "sensor": _switch(":SENS:PRES:RANG", 80, '"2.00bara"', '"7.00bara"'),
    }

    def command_ends(self) -> bytes:
        return self.one_of(b"\r", b"\n")

    def power_on(self) -> None:
        self.unit = "PSI"

    def handle(self, command: str) -> None:
        name, _, argument = command.upper().partition(" ")
        if self.panel(name):
            return
        if name == ":INST:SENS1:SN?":
            self.reply(f":INST:SENS1:SN {self.serial_number.replace('-', '')}")
        elif name.startswith(":INST:SENS"):
            self.reply(f"{name[:-1]} 0")
        elif name == ":SENS:PRES?":
            value = f"{(self.bench.gauge_Pa() + self.shift()) / PA_PER_UNIT[self.unit]:.7f}"
            self.measurement(f":SENS:PRES {'*******' if self.strikes('asterisks') else value}")
        elif name == ":UNIT:PRES?":
            self.reply(f":UNIT:PRES {self.unit}")
        elif name == ":UNIT:PRES" and argument in PA_PER_UNIT:
            self.unit = argument
        elif name == "*IDN?":
            self.reply(f"*IDN GE Druck,PACE1000,{self.serial_number},DK0406  v01.10.12")
