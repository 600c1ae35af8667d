/* Products and quotients for a core that is built without the units for them. */

#include "helper.h"

#if TSFW_MULTIPLIER_BITS == 0
HELPER u32 __mulsi3(u32 a, u32 b) {
  u32 product = 0, often = a < b ? a : b, addend = a < b ? b : a;
  for (; often != 0; often >>= 1, addend <<= 1) {
    if (often & 1) product += addend;
  }
  return product;
}
#endif

#if TSFW_MULTIPLIER_BITS < 64
/* The low words are multiplied by halves, as a product of 64 bits would be a call of this very function. */
HELPER u64 __muldi3(u64 a, u64 b) {
  u32 a0 = a & 0xffff, a1 = (u32)a >> 16, b0 = b & 0xffff, b1 = (u32)b >> 16;
  u32 low = a0 * b0;
  u32 middle = a1 * b0 + (low >> 16);
  u32 other = a0 * b1 + (middle & 0xffff);
  u32 high = a1 * b1 + (middle >> 16) + (other >> 16) + (u32)(a >> 32) * (u32)b + (u32)a * (u32)(b >> 32);
  return (u64)high << 32 | (other << 16 | (low & 0xffff));
}
#endif

#if !TSFW_DIVIDER
/* Leaves the remainder in *rest. A zero divisor gives 0, as it does in MicroBlaze's divider. */
TSFW_INLINE u32 divide(u32 *rest, u32 divisor) {
  u32 quotient = 0, bit = divisor != 0;
  while (bit != 0 && divisor <= *rest >> 1) divisor <<= 1, bit <<= 1;
  for (; bit != 0; divisor >>= 1, bit >>= 1) {
    if (*rest >= divisor) *rest -= divisor, quotient |= bit;
  }
  return quotient;
}

TSFW_INLINE u32 magnitude(i32 value) { return value < 0 ? -(u32)value : (u32)value; }

HELPER u32 __udivsi3(u32 dividend, u32 divisor) { return divide(&dividend, divisor); }

HELPER u32 __umodsi3(u32 dividend, u32 divisor) {
  divide(&dividend, divisor);
  return dividend;
}

HELPER i32 __divsi3(i32 dividend, i32 divisor) {
  u32 quotient = __udivsi3(magnitude(dividend), magnitude(divisor));
  return (dividend ^ divisor) < 0 ? -quotient : quotient;
}

HELPER i32 __modsi3(i32 dividend, i32 divisor) {
  u32 remainder = __umodsi3(magnitude(dividend), magnitude(divisor));
  return dividend < 0 ? -remainder : remainder;
}
#endif
