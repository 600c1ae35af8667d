/* The run-time helpers, against the results that the test computes with BigInt and against plain byte loops. */

#include <string.h>
#include "check.h"

struct Case {
  u64 a, b, quotient, remainder, signed_quotient, signed_remainder, product, left, right, signed_right, swapped;
  int leading_zeros, trailing_zeros, ones;
};

extern const struct Case cases[];
extern const int case_count;

/* With its own swaps on, MicroBlaze GCC 12 puts half of this one in the delay slot of a branch. */
__attribute__((noipa)) static void store_swapped(u16 *to, u16 value, bool twice) {
  value = value << 8 | value >> 8;
  if (twice) to[1] = value;
  to[0] = value;
}

static void check_arithmetic(const struct Case *c) {
  volatile u64 a = c->a, b = c->b;
  CHECK(a / b == c->quotient);
  CHECK(a % b == c->remainder);
  CHECK((i64)a / (i64)b == (i64)c->signed_quotient);
  CHECK((i64)a % (i64)b == (i64)c->signed_remainder);
  CHECK(a * b == c->product);
  CHECK(a << (b & 63) == c->left);
  CHECK(a >> (b & 63) == c->right);
  CHECK((i64)a >> (b & 63) == (i64)c->signed_right);
  CHECK(__builtin_bswap64(a) == c->swapped);
  CHECK(tsfw_swap32(a) == c->swapped >> 32);
  CHECK(tsfw_swap16(a) == c->swapped >> 48);
  u16 halves[2];
  store_swapped(halves, a, b & 1);
  CHECK(halves[0] == c->swapped >> 48);
  CHECK(__builtin_clzll(b) == c->leading_zeros);
  CHECK(__builtin_ctzll(b) == c->trailing_zeros);
  CHECK(__builtin_popcountll(b) == c->ones);
}

enum { SIZE = 64 };
static u8 bytes[SIZE] __attribute__((aligned(4))), other[SIZE] __attribute__((aligned(4)));

static void number(volatile u8 *array, u32 first) {
  for (u32 i = 0; i < SIZE; i++) array[i] = first + i;
}

static bool holds(u32 at, u32 length, u32 first, u32 step) {
  for (u32 i = 0; i < SIZE; i++) {
    if (bytes[i] != (i - at < length ? first + step * (i - at) : i)) return false;
  }
  return true;
}

__attribute__((noipa)) static void check_memory(u32 to, u32 from, u32 length) {
  number(bytes, 0), number(other, 128);
  CHECK(memcpy(bytes + to, other + from, length) == bytes + to && holds(to, length, 128 + from, 1));
  CHECK(memcmp(bytes + to, other + from, length) == 0);
  if (length > 0) {
    bytes[to + length - 1] = 1;
    CHECK(memcmp(bytes + to, other + from, length) < 0 && memcmp(other + from, bytes + to, length) > 0);
  }
  number(bytes, 0);
  CHECK(memmove(bytes + to, bytes + from, length) == bytes + to && holds(to, length, from, 1));
  number(bytes, 0);
  CHECK(memset(bytes + to, 0x180 + from, length) == bytes + to && holds(to, length, 0x80 + from, 0));
  other[from + length] = 0;
  CHECK(strlen((char *)other + from) == length);
}

int main(void) {
  for (int i = 0; i < case_count; i++) check_arithmetic(&cases[i]);
  for (u32 to = 0; to < 9; to++) {
    for (u32 from = 0; from < 9; from++) {
      for (u32 length = 0; length < 42; length++) check_memory(to, from, length);
    }
  }
  return PASSED;
}
