// The board of firmware.c: the Verilated patch on a watch crystal, an ideal DAC and comparator, a button and a flash.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <vector>

#include "Visoline_frontend.h"
#include "board.h"

double sc_time_stamp() { return 0; }

namespace {
constexpr double CLOCK_HZ = 32768, SPI_HZ = 4e6, PRESS_SECONDS = 0.3, PROGRAM_SECONDS = 1e-3, ERASE_SECONDS = 0.05;
constexpr int PAGE_BYTES = 256;
Visoline_frontend *patch;
std::ifstream levels;  // the amplifier's output, as the ADC's codes
std::vector<uint8_t> flash(FLASH_PAGES * PAGE_BYTES, 0xff);
uint16_t held;
double phase, press_at, slept;
long clocks, wake_ups, blinks, pages;

void tick() {
    bool was_sampling = patch->sample;
    patch->button = clocks / CLOCK_HZ >= press_at && clocks / CLOCK_HZ < press_at + PRESS_SECONDS;
    for (int level : {0, 1}) patch->clk = level, patch->eval();
    if (patch->sample && !was_sampling) levels.read(reinterpret_cast<char *>(&held), sizeof held);
    patch->comparator = held >= patch->dac;
    clocks++;
}

void wait(double seconds) {
    patch->eval();
    for (phase += seconds * CLOCK_HZ; phase >= 1; phase--) tick();
}
}  // namespace

void spi_select(bool is_selected) {
    patch->spi_cs_n = !is_selected;
    wait(1 / SPI_HZ);
}

uint8_t spi_exchange(uint8_t byte) {
    for (int bit = 0; bit < 8; bit++) {
        patch->spi_mosi = byte >> 7;
        wait(0.5 / SPI_HZ);
        byte = byte << 1 | patch->spi_miso;
        patch->spi_sck = 1;
        wait(0.5 / SPI_HZ);
        patch->spi_sck = 0;
    }
    patch->eval();
    return byte;
}

void flash_read(uint32_t page, uint8_t *bytes) { std::copy_n(&flash[page * PAGE_BYTES], PAGE_BYTES, bytes); }

void flash_program(uint32_t page, const uint8_t *bytes) {
    for (int n = 0; n < PAGE_BYTES; n++) flash[page * PAGE_BYTES + n] &= bytes[n];  // it can only clear bits
    pages++;
    wait(PROGRAM_SECONDS);
}

void flash_erase(uint32_t sector) {
    std::fill_n(&flash[sector * SECTOR_PAGES * PAGE_BYTES], SECTOR_PAGES * PAGE_BYTES, 0xff);
    wait(ERASE_SECONDS);
}

void blink() { blinks++; }

bool sleep_until_interrupt() {
    for (; !patch->irq && levels; slept++) tick();
    wake_ups += bool(levels);
    return bool(levels);
}

int main(int count, char **arguments) {
    if (count != 4) return std::fprintf(stderr, "usage: %s LEVELS FLASH PRESS_SECOND\n", arguments[0]), 2;
    levels.open(arguments[1], std::ios::binary);
    press_at = std::atof(arguments[3]);
    patch = new Visoline_frontend;
    patch->spi_cs_n = patch->rst = 1;
    tick();
    patch->rst = 0;

    bool went_well = firmware();
    std::ofstream(arguments[2], std::ios::binary).write(reinterpret_cast<char *>(flash.data()), flash.size());
    std::printf("In %.0f s: %ld pages, %ld wake-ups, %.2f s awake, %ld blink(s)\n", clocks / CLOCK_HZ, pages, wake_ups,
                (clocks - slept) / CLOCK_HZ, blinks);
    return !went_well;
}
