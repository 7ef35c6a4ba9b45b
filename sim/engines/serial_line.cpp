// The host's receiver, which reads each bit in its middle. BIT_CLOCKS is defined before this.

struct Listener {
    int clock = -1, bits = 0;  // where it is within a byte

    bool is_quiet() const { return clock < 0; }

    // Samples the line, once in every clock. Returns the byte that has just ended, or -1.
    int hear(int line) {
        if (clock < 0 && !line) clock = bits = 0;
        if (clock < 0 || clock++ % BIT_CLOCKS != BIT_CLOCKS / 2) return -1;
        int bit = clock / BIT_CLOCKS;
        bits |= line << bit;
        if (bit < 9) return -1;
        clock = -1;
        return bits >> 1 & 0xFF;
    }
};
