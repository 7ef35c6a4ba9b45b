/* Prints every entry of the pages on the standard input. Each page has memory of its own, for the sanitiser. */
#include <stdio.h>
#include <stdlib.h>

#include "isoline_pages.h"

int main(void) {
    uint8_t *bytes;
    while (fread(bytes = malloc(256), 256, 1, stdin)) {
        isoline_page_t page;
        isoline_entry_t e;
        printf("page %d\n", isoline_page_open(&page, bytes));
        while (isoline_page_next(&page, &e)) {
            printf("%lu", (unsigned long)e.frame);
            if (e.kind == ISOLINE_ENTRY_SAMPLE) printf(" %d %ld %d", e.lead, (long)e.code, e.invalid + 2 * e.saturated);
            if (e.kind == ISOLINE_ENTRY_NOTICE)
                printf(" %d %d %d %d %d %d %lu", e.is_beat, e.unreadable, e.kinds, e.by_button, e.by_firmware, e.is_last,
                       (unsigned long)e.age_frames);
            puts("");
        }
        free(bytes);
    }
    free(bytes);
    return 0;
}
