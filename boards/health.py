"""What a board's frames tell of its ECG chip and its electrodes, in words."""

from __future__ import annotations

from ..golden.frontend import FrontEnd
from ..golden.frontend.ads129x import CHIPS
from ..golden.frontend.protocol import Frame, Mark, State

NO_ANSWER = (0x00, 0xFF)  # what a line that nothing drives reads as
STEADY_SECONDS = 0.2  # a loose electrode flickers
# By whether the right leg is driven. It carries the chip's sensing currents back.
ALL_OFF = {
    True: "every lead also reads as off when only the right-leg electrode is loose; check that one first",
    False: "without the right-leg drive, this board's leads can all read as off; build it anew",
}


class Health:
    """`news` gains a line at each change. `fault` says what is wrong now, and `leads_off` which channels are."""

    def __init__(self) -> None:
        self.news: list[str] = []
        self.fault: str | None = None
        self.faults = 0
        self.leads_off: list[str] = []
        self._seen_off: list[str] = []
        self._seen_for = 0

    def take(self, frame: Frame, front_end: FrontEnd) -> None:
        if not frame.marks:
            return
        fault = fault_of(frame, front_end)
        if fault and fault != self.fault:
            self.news.append(fault)
            self.faults += self.fault is None
        elif self.fault and frame.state == State.RUNNING:
            self.news.append(f"the {front_end.chip.chip.label} works now")
        self.fault = fault
        if frame.state == State.RUNNING:
            self._watch_leads(frame, front_end)

    def _watch_leads(self, frame: Frame, front_end: FrontEnd) -> None:
        off = [name for name, mark in zip(front_end.channel_names, frame.marks, strict=True) if mark & Mark.LEAD_OFF]
        self._seen_for = self._seen_for + 1 if off == self._seen_off else 0
        self._seen_off = off
        if off != self.leads_off and self._seen_for >= STEADY_SECONDS * front_end.fs:
            self.leads_off = off
            self.news.append(f"lead off: {', '.join(off)}" if off else "all leads are on again")
            if front_end.has_chip and front_end.chip.lead_off and len(off) == len(frame.marks):
                self.news.append(ALL_OFF[front_end.right_leg_drive])


def fault_of(frame: Frame, front_end: FrontEnd) -> str | None:
    """The cause and the remedy."""
    if frame.state in (State.RUNNING, State.STARTING) or not front_end.has_chip:
        return None
    chip = front_end.chip.chip
    if frame.state == State.WRONG_ID and frame.detail in NO_ANSWER:
        return f"no {chip.label} answers; check its supply, and the wires to CS, SCLK, DIN, DOUT and RESET"
    if frame.state == State.WRONG_ID:
        others = [source for source, other in CHIPS.items() if frame.detail in other.ids]
        remedy = f"build with --source {others[0]}" if others else "check which chip it is, and the wires to it"
        return f"the chip's ID is 0x{frame.detail:02X}, and an {chip.label}'s is 0x{chip.ids[0]:02X}; {remedy}"
    faults: dict[int, str] = {
        State.WRONG_REGISTER: "does not keep its settings; check its supplies, and shorten the wires",
        State.BAD_STATUS: "sent a bad status word; check its supplies, and shorten the wires",
        State.NO_DRDY: "gives no DRDY; check that wire, its supplies, and that CLKSEL is high",
    }
    return f"the {chip.label} " + faults.get(frame.state, f"has fault {frame.state}; upgrade isoline to learn more")
