// The input of a source's model. The model's `step` runs before each clock, and counts what it has taken in `used`.
struct Input {
    const uint8_t* bytes;  // from the host
    const double* analog;  // the rows of `AdcBench.analog`, one for each conversion
    const double* levels;  // of the DAC
    int64_t count, used;
};
