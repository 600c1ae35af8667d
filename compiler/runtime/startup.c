/* From the end of a CPU's start.S to `main`, and the ways out of it. */

#include <stdlib.h>
#include "helper.h"

extern Word tsfw_data_start[], tsfw_data_end[], tsfw_data_image[];
extern Word tsfw_sdata_start[], tsfw_sdata_end[], tsfw_sdata_image[];
extern Word tsfw_bss_start[], tsfw_bss_end[], tsfw_dma_start[], tsfw_dma_end[];

int main(void);

__attribute__((noinline)) static void copy(Word *to, Word *end, const Word *from) {
  while (to < end) *to++ = *from++;
}

__attribute__((noinline)) static void clear(Word *to, Word *end) {
  while (to < end) *to++ = 0;
}

__attribute__((noreturn)) void tsfw_start(void) {
  copy(tsfw_data_start, tsfw_data_end, tsfw_data_image);
  copy(tsfw_sdata_start, tsfw_sdata_end, tsfw_sdata_image);
  clear(tsfw_bss_start, tsfw_bss_end);
  clear(tsfw_dma_start, tsfw_dma_end);
  tsfw_flush_cache((u32)tsfw_dma_start, (u32)tsfw_dma_end - (u32)tsfw_dma_start);
  /* A device may be shown this memory before the program has written to it. */
  tsfw_barrier();
  tsfw_halt(main());
}

/* Nothing would quiet the source, so returning would only interrupt again. */
HELPER void tsfw_interrupt(void) { tsfw_halt(TSFW_STATUS_EXCEPTION); }

HELPER void exit(int status) { tsfw_halt(status); }

HELPER void abort(void) { tsfw_halt(TSFW_STATUS_ABORT); }
