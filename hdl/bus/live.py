"""The registers that firmware can change while a design with a recorder runs."""

from amaranth import Cat, Module, Signal, Value

from ...golden.bus.peripheral import Peripheral
from ...golden.bus.registers import TRIGGER, Register
from ..idioms import wire
from .crossing import OneClock

ADDRESS_BITS = 3  # which tell these registers apart


class LiveRegisters:
    """Adds `spec.live` and TRIGGER to a module. They lie on the core's side, and a write crosses to them whole.

    `fields` has each register's flip-flops. `triggers` is a pulse on the core's side for a write to TRIGGER.
    On the host's side, `accepts` is high as a write to one of them is taken, and `is_changing` until it has arrived.
    """

    def __init__(self, m: Module, spec: Peripheral, crossing: OneClock, writes: Value, address: Value, word: Value):
        every = (*spec.live, TRIGGER)
        assert len({register.address % 2**ADDRESS_BITS for register in every}) == len(every)
        is_live = wire(m, writes & Cat(address == register.address for register in every).any(), "writes_live")
        used = max(register[name].low + bits for register in spec.live for name, bits in spec.bits_of(register).items())
        letter = crossing.post(m, is_live, Cat(address[:ADDRESS_BITS], word[:used]), "change")
        self.accepts = is_live & ~letter.is_under_way
        self.is_changing = letter.is_under_way
        where, what = letter.content[:ADDRESS_BITS], letter.content[ADDRESS_BITS:]

        def arrives_at(register: Register) -> Value:
            return letter.arrives & (where == register.address % 2**ADDRESS_BITS)

        self.triggers = arrives_at(TRIGGER)
        self.fields: dict[Register, dict[str, Value]] = {register: {} for register in spec.live}
        for register, fields in self.fields.items():
            with m.If(arrives_at(register)):
                for name, bits in spec.bits_of(register).items():
                    fields[name] = Signal(bits, init=spec.first_of(register)[name], name=f"{register.name}_{name}")
                    m.d.sync += fields[name].eq(what[register[name].low :])
