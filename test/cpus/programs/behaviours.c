/* One image for all the tests of the translator. The test's device says which part to run. */

#include "tsfw.h"

#define DEVICE 0x84000000
#define CHOICE DEVICE
#define NOTE (DEVICE + 4)
#define ACKNOWLEDGE (DEVICE + 8)
#define INTERRUPT_AFTER_NS (DEVICE + 12)
#define COPY_OTHER_FUNCTION (DEVICE + 16)
#define NOWHERE 0x70000000
#define FUNCTION_BYTES 32

enum { RETURN, BUSY, SLEEP, SPIN, SPIN_INTERRUPTED, OVERWRITE, JUMP, STRAY, MASKED, COPY };

volatile u32 shared[16];
u32 buffer[FUNCTION_BYTES / 4];
static volatile u32 interrupts;

void tsfw_interrupt(void) {
  tsfw_write32(ACKNOWLEDGE, ++interrupts);
}

static __attribute__((noipa)) u32 mix(u32 hash, u32 value) {
  switch (value % 7) {
    case 0: return hash + value;
    case 1: return hash ^ value << 3;
    case 2: return hash * 33;
    case 3: return hash - (hash >> 7);
    case 4: return (u64)hash * value >> 20;
    case 5: return ~hash;
    default: return hash + interrupts;
  }
}

/* Its result depends on the very instruction at which each interrupt and each DMA write comes. */
static u32 busy(void) {
  u32 hash = 1;
  tsfw_enable_interrupts();
  for (u32 round = 0; round < 3000; round++) {
    for (int i = 0; i < 16; i++) hash = mix(hash + i, shared[i] + round);
    if (round % 8 == 0) tsfw_write32(INTERRUPT_AFTER_NS, hash % 3000);
    u32 saved = tsfw_disable_interrupts();
    tsfw_write32(NOTE, hash);
    tsfw_restore_interrupts(saved);
    if (round % 64 == 1) {
      tsfw_disable_interrupts();
      tsfw_write32(INTERRUPT_AFTER_NS, 777);
      tsfw_wait_for_interrupt();
      tsfw_enable_interrupts();
    }
  }
  return hash;
}

__attribute__((noipa, aligned(4))) int one(void) { return 1; }
__attribute__((noipa, aligned(4))) int two(void) { return 2; }

static __attribute__((noipa)) void note_many_calls(void) {
  u32 total = 0;
  for (int i = 0; i < 1000; i++) total += ((int (*)(void))buffer)();
  tsfw_write32(NOTE, total);
}

static __attribute__((noipa)) void copy(volatile u32 *to, const void *from) {
  for (int i = 0; i < FUNCTION_BYTES / 4; i++) to[i] = ((const volatile u32 *)from)[i];
}

int main(void) {
  switch (tsfw_read32(CHOICE)) {
    case BUSY:
      return busy();
    case SLEEP:
      for (;;) tsfw_wait_for_interrupt();
    case SPIN_INTERRUPTED:
      tsfw_enable_interrupts();
    case SPIN:
      for (;;) {}
    case OVERWRITE:
      /* The copying is hot before it reaches code. */
      for (int i = 0; i < 1000; i++) copy(buffer, one);
      note_many_calls();
      copy(buffer, two);
      note_many_calls();
      tsfw_write32(COPY_OTHER_FUNCTION, 0);
      note_many_calls();
      return 0;
    case JUMP:
      ((void (*)(void))tsfw_read32(NOTE))();
      return 0;
    case STRAY:
      tsfw_write32(NOTE, tsfw_read32(NOWHERE)); /* unmapped read */
      tsfw_write8(NOWHERE, 1);                  /* unmapped write */
      return tsfw_read32(tsfw_read32(NOTE));    /* chosen read */
    case MASKED:
      tsfw_write32(INTERRUPT_AFTER_NS, 0);
      tsfw_write32(NOTE, interrupts);
      tsfw_enable_interrupts();
      tsfw_write32(NOTE, interrupts);
      return 0;
    case COPY:
      /* The loop is hot in one memory before it meets another. */
      for (int i = 0; i < 1000; i++) copy(buffer, (const void *)shared);
      for (int i = 0; i < 1000; i++) copy((u32 *)tsfw_read32(NOTE) + i, (const void *)shared + 4 * (i % 8));
      return 0;
    default:
      return -7;
  }
}
