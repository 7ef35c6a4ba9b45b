/* What the firmware needs of its board. board.cpp simulates one. */
#include <stdbool.h>
#include <stdint.h>

#define FLASH_PAGES 32768 /* 8 MB */
#define SECTOR_PAGES 16   /* which are erased together */

#ifdef __cplusplus
extern "C" {
#endif
void spi_select(bool is_selected);
uint8_t spi_exchange(uint8_t sent);
void flash_read(uint32_t page, uint8_t *bytes);
void flash_program(uint32_t page, const uint8_t *bytes);
void flash_erase(uint32_t sector);
void blink(void);
/* Returns false instead when the patch is taken off. */
bool sleep_until_interrupt(void);

/* The firmware's own start. It returns whether all went well. */
bool firmware(void);
#ifdef __cplusplus
}
#endif
