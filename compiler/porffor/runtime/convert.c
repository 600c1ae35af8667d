/*
 * Porffor keeps references in doubles, so a script spends much of its time between doubles and words. These take a
 * fraction of the instructions of libgcc's, and they saturate, which the other files here rely on.
 */

#define BIAS 1023
#define SIGN 0x80000000u

double __floatunsidf(unsigned value) {
  if (value == 0) return 0;
  u32 exponent = BIAS + 31;
#if defined(__riscv) && !defined(__riscv_zbb)
#pragma GCC unroll 5
  for (int step = 16; step > 0; step /= 2) {
    if (value >> (32 - step) == 0) value <<= step, exponent -= step;
  }
#else
  exponent -= __builtin_clz(value);
  value <<= __builtin_clz(value);
#endif
  return porf_bits_to_f64_bits((u64)(exponent << 20 | value << 1 >> 12) << 32 | (u32)(value << 21));
}

double __floatsidf(int value) { return value < 0 ? -__floatunsidf(-(unsigned)value) : __floatunsidf(value); }

unsigned __fixunsdfsi(double value) {
  u64 bits = porf_f64_to_bits(value);
  /* With the sign above it, a negative number's exponent is out of range too. */
  u32 high = bits >> 32, exponent = (high >> 20) - BIAS;
  if (exponent < 32) return (SIGN | high << 11 | (u32)bits >> 21) >> (31 - exponent);
  return high & SIGN || high >> 20 < BIAS ? 0 : UINT32_MAX;
}

int __fixdfsi(double value) {
  u32 size = __fixunsdfsi(__builtin_fabs(value));
  if (porf_f64_to_bits(value) >> 63) return size > SIGN ? INT32_MIN : -size;
  return size >= SIGN ? INT32_MAX : size;
}
