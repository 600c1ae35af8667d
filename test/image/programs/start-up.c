/* Spoils every kind of variable, resets, and expects them as new. */

#include "check.h"

void _start(void);

volatile int small_data = 7, small_zero;
volatile int large_data[40] = {1, [39] = 2}, large_zeros[40];
const short small_constant = 11;
TSFW_DMA volatile u8 buffer[100] __attribute__((aligned(64)));

int main(void) {
  /* The far end of the stack is the one place that start-up leaves alone. */
  volatile u32 *resets = (u32 *)tsfw_stack_limit;

  CHECK(tsfw_disable_interrupts() == 0);
  CHECK(small_data == 7 && large_data[0] == 1 && large_data[39] == 2);
  CHECK(*(const volatile short *)&small_constant == 11);
  CHECK(small_zero == 0 && large_zeros[0] == 0 && large_zeros[39] == 0);
  CHECK(buffer[0] == 0 && buffer[99] == 0);
  CHECK(tsfw_stack_pointer() > (u32)tsfw_stack_limit && tsfw_stack_pointer() % 4 == 0);
  if (++*resets == 2) return PASSED;

  small_data = small_zero = large_data[0] = large_data[39] = large_zeros[0] = large_zeros[39] = -1;
  buffer[0] = buffer[99] = 1;
  tsfw_flush_cache((u32)buffer, sizeof buffer);
  tsfw_invalidate_cache((u32)buffer, sizeof buffer);
  __asm__ volatile("" ::: "memory");
  void (*volatile reset)(void) = _start;
  reset();
  return __LINE__;
}
