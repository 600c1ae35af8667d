/* 64-bit division, under the names that GCC calls. It is built on 32-bit division. */

#include "helper.h"

/* One 16-bit digit of (*rest * 2^16 + next) / divisor, where *rest < divisor and the divisor's top bit is set. */
TSFW_INLINE u32 divide_step(u32 *rest, u32 next, u32 divisor) {
  u32 digit = *rest / (divisor >> 16);
  u32 have = (*rest - digit * (divisor >> 16)) << 16 | next;
  u32 owed = digit * (divisor & 0xffff);
  /* The guess is at most two too high. A carry out of `have` means that it now exceeds what is owed. */
  while (have < owed) {
    digit--;
    have += divisor;
    if (have < divisor) break;
  }
  *rest = have - owed;
  return digit;
}

/* (high * 2^32 + low) / divisor, where high < divisor: long division in base 2^16. */
static u32 divide_wide(u32 high, u32 low, u32 divisor) {
  u32 shift = __builtin_clz(divisor);
  u32 rest = high << shift | low >> 1 >> (31 - shift);
  low <<= shift;
  divisor <<= shift;
  u32 upper = divide_step(&rest, low >> 16, divisor);
  return upper << 16 | divide_step(&rest, low & 0xffff, divisor);
}

HELPER u64 __udivdi3(u64 dividend, u64 divisor) {
  u32 high = dividend >> 32, low = dividend, divisor_high = divisor >> 32, divisor_low = divisor;
  if (divisor_high == 0) {
    if (divisor_low == 0) tsfw_halt(TSFW_STATUS_EXCEPTION);
    if (high == 0) return low / divisor_low;
    u32 upper = high < divisor_low ? 0 : high / divisor_low;
    return (u64)upper << 32 | divide_wide(high - upper * divisor_low, low, divisor_low);
  }
  if (dividend < divisor) return 0;
  /* Dividing by the divisor's top 32 bits gives the quotient, or one more. */
  u32 shift = __builtin_clz(divisor_high);
  u32 top = divisor_high << shift | divisor_low >> 1 >> (31 - shift);
  u32 quotient = (divide_wide(high >> 1, high << 31 | low >> 1, top) >> (31 - shift)) - 1;
  return dividend - quotient * divisor >= divisor ? quotient + 1 : quotient;
}

HELPER u64 __umoddi3(u64 dividend, u64 divisor) { return dividend - __udivdi3(dividend, divisor) * divisor; }

TSFW_INLINE u64 magnitude(i64 value) { return value < 0 ? -(u64)value : (u64)value; }

HELPER i64 __divdi3(i64 dividend, i64 divisor) {
  u64 quotient = __udivdi3(magnitude(dividend), magnitude(divisor));
  return (dividend ^ divisor) < 0 ? -quotient : quotient;
}

HELPER i64 __moddi3(i64 dividend, i64 divisor) { return dividend - (u64)__divdi3(dividend, divisor) * divisor; }

HELPER u64 __udivmoddi4(u64 dividend, u64 divisor, u64 *remainder) {
  u64 quotient = __udivdi3(dividend, divisor);
  if (remainder) *remainder = dividend - quotient * divisor;
  return quotient;
}

HELPER i64 __divmoddi4(i64 dividend, i64 divisor, i64 *remainder) {
  i64 quotient = __divdi3(dividend, divisor);
  *remainder = dividend - (u64)quotient * divisor;
  return quotient;
}
