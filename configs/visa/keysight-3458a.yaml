# A fixed dialogue for pyvisa-sim, written from the sources in docs/instruments.md and not from the emulator.
# Replies marked "unconfirmed" have no source.
spec: "1.1"
devices:
  meter:
    eom:
      GPIB INSTR: { q: "\n", r: "\r\n" }
    error: 103,"SYNTAX" # unconfirmed; any command not listed here puts the replies out of step
    dialogues:
      - { q: "ID?", r: "HP3458A" }
      - { q: "ERRSTR?", r: '0,"NO ERROR"' }
      - { q: "TRIG SGL", r: "+7.70123456E-01" }
      - { q: "FIXEDZ?", r: "0" }
      - { q: "END ALWAYS" }
      - { q: "TRIG HOLD" }
      - { q: "PRESET NORM" }
      - { q: "OFORMAT ASCII" }
      - { q: "DCV" }
      - { q: "NDIG 8" }
      - { q: "AZERO ON" }
      - { q: "AZERO?", r: "1" } # unconfirmed
      - { q: "FIXEDZ OFF" }
      - { q: "NRDGS 1,AUTO" }
      - { q: "MEM OFF" }
      - { q: "MATH?", r: "0,0" } # unconfirmed, as are the next three
      - { q: "MMATH?", r: "0,0" }
      - { q: "FUNC?", r: "1, 1" }
      - { q: "TEMP?", r: "36.5" }
    properties:
      range:
        default: 10
        getter: { q: "RANGE?", r: "{:d}" } # unconfirmed
        setter: { q: "RANGE {:d}" }
      nplc:
        default: 10
        getter: { q: "NPLC?", r: "{:d}" } # the format is unconfirmed
        setter: { q: "NPLC {:d}" }
resources:
  GPIB0::22::INSTR: { device: meter }
