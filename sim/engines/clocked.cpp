// A Verilated design with a clock and a reset. Every harness starts with this.
#include <cstdint>

#include "Vdut.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

struct Clocked {
    VerilatedContext context;
    Vdut* dut;
    bool moved = true;

    Clocked() {
        // Registers and RAM start at random, so a result that depends on them differs from the model.
        context.randReset(2);
        context.randSeed(1);
        context.threads(1);
        Verilated::threadContextp(&context);
        dut = new Vdut(&context);
        dut->clk = 0;
    }
    ~Clocked() {
        Verilated::threadContextp(&context);
        delete dut;
    }
    // Inputs are set through this, so that a tick knows whether any has moved.
    template <typename Port, typename Value>
    void drive(Port& port, Value value) {
        moved |= port != Port(value);
        port = value;
    }
#ifdef DIRECT_EDGE
    // Two calls of eval() spend most of their time on logic that only inputs can change. This runs the edge alone.
    static void edge(Vdut___024root* state) {
        state->__VnbaTriggered[0] = 1;
        Vdut___024root___eval_nba(state);
        state->__VnbaTriggered[0] = 0;
    }
    void tick() {
        if (moved) dut->eval();
        moved = false;
        edge(dut->rootp);
    }
#else
    void tick() {
        dut->clk = 0;
        dut->eval();
        dut->clk = 1;
        dut->eval();
    }
#endif
    void reset() {
        drive(dut->rst, 1);
        tick();
        drive(dut->rst, 0);
    }
};
