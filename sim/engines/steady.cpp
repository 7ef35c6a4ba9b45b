// The clocks in which a stream design is busy. steady.py says what this is for.
// compiler.py defines DIRECT_EDGE and EACH_BYTE, and steady.py defines USUAL.

// A design is busy while nothing happens at its ports.
#define IS_BUSY(ports) !((ports)->s_axis_tvalid | (ports)->s_axis_tready | (ports)->m_axis_tvalid)

#ifdef DIRECT_EDGE
#define ONE_MORE(place, name) +1
EXPORT int count_bytes() { return 0 EACH_BYTE(ONE_MORE); }

// Counts in `counts` how often each byte has each value.
EXPORT int64_t run_counting(Clocked* sim, int64_t most, int64_t (*counts)[256]) {
    int64_t clocks = 0;
    for (; clocks < most && IS_BUSY(sim->dut); clocks++) {
#define COUNT(place, name) counts[place][sim->dut->rootp->name]++;
        EACH_BYTE(COUNT)
        sim->tick();
    }
    return clocks;
}
#else
EXPORT int count_bytes() { return 0; }
#endif

#ifdef USUAL
constexpr int usual[] = {USUAL};  // for each byte, or -1 if it has no usual value

// Runs for as long as every byte has its usual value, and adds the clocks to `total`.
// `sim` comes from the design's first library. The same Verilog gives both the same layout.
EXPORT __attribute__((flatten)) int64_t run_steady(Clocked* sim, int64_t most, int64_t* total) {
    Vdut___024root* __restrict state = sim->dut->rootp;
#define DIFFERS(place, name) | (usual[place] < 0 ? 0 : state->name ^ usual[place])
#define IS_STEADY (!(0 EACH_BYTE(DIFFERS)) && IS_BUSY(state))
    if (!IS_STEADY) return 0;
    int64_t clocks = 0;
    do {
        // This changes no value. It tells the compiler the values, and the barrier keeps it from dropping the stores.
        asm volatile("" ::: "memory");
#define RESTATE(place, name) if (usual[place] >= 0) state->name = usual[place];
        EACH_BYTE(RESTATE)
        Clocked::edge(state);
    } while (++clocks < most && IS_STEADY);
    *total += clocks;
    return clocks;
}
#endif
