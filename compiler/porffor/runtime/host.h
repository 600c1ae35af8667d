/* What Porffor's C gets in place of POSIX. */

#include <float.h>
#include "crossing.h"

/* Addresses in the arena stay below 2^25: see `scan_word`. */
#define PORF_GC_NPAGES 4096u
#define PORF_ARENA_RESERVE arena_bytes
static unsigned arena_bytes;

/* The statement that the script last began. */
static unsigned tsfw_site;

__attribute__((noreturn, cold, noinline)) static void trap(const char *cause) { tsfw_static_trap(tsfw_site, cause); }

/* Porffor aborts only when an allocation fails, and it has no part in printing. */
#define abort() trap("out of memory: the script's heap is full")
#define fprintf(...) ((void)0)

/* GCC's own pair works on every CPU, and keeps a function's variables right across the jump. */
typedef void *jmp_buf[5];
#define _setjmp(buffer) __builtin_setjmp(buffer)

static char *stack_floor;
#define TSFW_CHECK_STACK() \
  if (__builtin_expect((char *)__builtin_frame_address(0) < stack_floor, 0)) trap("stack overflow")

/* Porffor keeps a variable in a double where it sees only numbers in it. */
#define TSFW_BOX(x) _Generic((x), jsval: same_value, double: porf_box_num)(x)

/* An integer that wraps as `x` does and is less than 2^32 in size. Without an FPU, the usual case must not divide. */
static double tsfw_wrap(double x) {
  union { double value; uint32_t words[2]; } bits = {x};
  if ((bits.words[1] >> 20 & 0x7ff) < 1023 + 32) return x;
  return isfinite(x) ? fmod(x, 4294967296.0) : 0;
}
