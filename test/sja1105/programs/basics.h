/* What Linux's and U-Boot's files expect of their own headers, on top of the C library. */

#include <arpa/inet.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef unsigned long long u64;

#define BIT(n) (1ull << (n))
#define GENMASK_ULL(high, low) ((~0ull >> (63 - (high))) & (~0ull << (low)))
#define GENMASK GENMASK_ULL
#define min(a, b) ((a) < (b) ? (a) : (b))

static inline u32 bitrev32(u32 value) {
  u32 mirrored = 0;
  for (int bit = 0; bit < 32; bit++) mirrored |= ((value >> bit) & 1) << (31 - bit);
  return mirrored;
}
