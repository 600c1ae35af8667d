/* Shifts, products and bit counts, under the names that GCC calls where a CPU has no instruction for them. */

#include "helper.h"

TSFW_INLINE u32 high(u64 value) { return value >> 32; }

TSFW_INLINE u64 join(u32 high, u32 low) { return (u64)high << 32 | low; }

HELPER u64 __ashldi3(u64 value, int count) {
  u32 low = value;
  if (count >= 32) return join(low << (count - 32), 0);
  return join(high(value) << count | low >> 1 >> (31 - count), low << count);
}

HELPER u64 __lshrdi3(u64 value, int count) {
  if (count >= 32) return high(value) >> (count - 32);
  return join(high(value) >> count, (u32)value >> count | high(value) << 1 << (31 - count));
}

HELPER i64 __ashrdi3(i64 value, int count) {
  i32 top = high(value);
  if (count >= 32) return top >> (count - 32);
  return join(top >> count, (u32)value >> count | (u32)top << 1 << (31 - count));
}

#if TSFW_MULTIPLIER_BITS == 64
HELPER u64 __muldi3(u64 a, u64 b) { return (u64)(u32)a * (u32)b + join(high(a) * (u32)b + (u32)a * high(b), 0); }
#endif

HELPER int __ucmpdi2(u64 a, u64 b) {
  if (high(a) != high(b)) return high(a) < high(b) ? 0 : 2;
  return (u32)a < (u32)b ? 0 : (u32)a == (u32)b ? 1 : 2;
}

HELPER int __cmpdi2(i64 a, i64 b) { return __ucmpdi2(a ^ 1ull << 63, b ^ 1ull << 63); }

HELPER int __clzsi2(u32 value) {
  int count = 32;
  for (int step = 16; step != 0; step >>= 1) {
    if (value >> step) value >>= step, count -= step;
  }
  return count - value;
}

HELPER int __clzdi2(u64 value) { return high(value) ? __builtin_clz(high(value)) : 32 + __builtin_clz(value); }

HELPER int __ctzsi2(u32 value) { return 31 - __builtin_clz(value & -value); }

HELPER int __ctzdi2(u64 value) { return (u32)value ? __ctzsi2(value) : 32 + __ctzsi2(high(value)); }

HELPER int __ffssi2(u32 value) { return value ? __ctzsi2(value) + 1 : 0; }

HELPER int __ffsdi2(u64 value) { return value ? __ctzdi2(value) + 1 : 0; }

HELPER int __clrsbsi2(i32 value) { return __clzsi2(value ^ value >> 31) - 1; }

HELPER int __clrsbdi2(i64 value) { return __clzdi2((u64)(value ^ value >> 63) << 1 | 1); }

HELPER int __popcountsi2(u32 value) {
  value -= value >> 1 & 0x55555555;
  value = (value & 0x33333333) + (value >> 2 & 0x33333333);
  return ((value + (value >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}

HELPER int __popcountdi2(u64 value) { return __popcountsi2(value) + __popcountsi2(high(value)); }

HELPER int __paritysi2(u32 value) { return __popcountsi2(value) & 1; }

HELPER int __paritydi2(u64 value) { return __paritysi2(value ^ high(value)); }

HELPER u32 __bswapsi2(u32 value) { return tsfw_swap32(value); }

HELPER u64 __bswapdi2(u64 value) { return join(tsfw_swap32(value), tsfw_swap32(high(value))); }
