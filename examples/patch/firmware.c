/* A patch's firmware: it sleeps, copies finished pages to its flash, and blinks when the wearer presses the button. */
#include "board.h"
#include "isoline.h"
#include "isoline_pages.h"

static uint8_t page[ISOLINE_PAGE_BYTES];
static uint32_t next_page;

static void read_words(void *context, uint8_t address, uint32_t *words, size_t count) {
    (void)context;
    spi_select(true);
    spi_exchange(ISOLINE_SPI_READ(address));
    for (size_t n = 0; n < count; n++) {
        words[n] = 0;
        for (int byte = 0; byte < 4; byte++) words[n] = words[n] << 8 | spi_exchange(0);
    }
    spi_select(false);
}

static void write_word(void *context, uint8_t address, uint32_t word) {
    (void)context;
    spi_select(true);
    spi_exchange(ISOLINE_SPI_WRITE(address));
    for (int shift = 24; shift >= 0; shift -= 8) spi_exchange((uint8_t)(word >> shift));
    spi_select(false);
}

static bool is_erased(uint32_t number) {
    flash_read(number % FLASH_PAGES, page);
    for (int n = 0; n < ISOLINE_PAGE_BYTES; n++)
        if (page[n] != 0xff) return false;
    return true;
}

/* Finds where the log ends, as the battery may have been changed. Returns the number for the next run. */
static uint8_t resume(void) {
    for (next_page = FLASH_PAGES - 1; next_page > 0; next_page--)
        if (is_erased(next_page) && !is_erased(next_page - 1)) break;
    /* The very last page may have been cut off. */
    for (uint32_t back = 1; back <= 2; back++) {
        isoline_page_t last;
        flash_read((next_page + FLASH_PAGES - back) % FLASH_PAGES, page);
        if (isoline_page_open(&last, page)) return (last.run + 1) % 16;
    }
    return 0;
}

/* The log wraps. The sector ahead is erased in time, so that erased pages always show where it ends. */
static void copy_pages(isoline_t *ecg) {
    while (isoline_read_page(ecg, page)) {
        if (next_page % SECTOR_PAGES == 0) flash_erase((next_page + SECTOR_PAGES) % FLASH_PAGES / SECTOR_PAGES);
        flash_program(next_page, page);
        next_page = (next_page + 1) % FLASH_PAGES;
    }
}

bool firmware(void) {
    isoline_t ecg;
    if (isoline_open(&ecg, read_words, write_word, NULL)) return false;
    isoline_settings_t settings = ecg.defaults;
    settings.interrupts |= ISOLINE_EVENTS_BUTTON;
    if (isoline_record(&ecg, &settings, NULL, resume())) return false;

    while (sleep_until_interrupt()) {
        if (isoline_take_events(&ecg) & ISOLINE_EVENTS_BUTTON) blink();
        copy_pages(&ecg);
        if (isoline_link_error(&ecg)) return false;
    }
    if (isoline_stop(&ecg)) return false;
    copy_pages(&ecg);
    return !isoline_link_error(&ecg);
}
