/*
 * JavaScript's numbers, which are IEEE 754's binary64 rounded to nearest even. C sees only their bits, so no compiler
 * switch, FPU or fused multiply-add can change a result. There is one NaN, which leaves another pattern to mean null.
 */

typedef u64 f64;
typedef u32 f32;

#define TSFW_SIGN (1ull << 63)
#define TSFW_IMPLIED_BIT (1ull << 52)
#define TSFW_FRACTION (TSFW_IMPLIED_BIT - 1)
#define TSFW_HALF_OF_ONE 0x3fe0000000000000ull
#define TSFW_ONE 0x3ff0000000000000ull
#define TSFW_INFINITY 0x7ff0000000000000ull
#define TSFW_NAN 0x7ff8000000000000ull
#define TSFW_BIAS 1023

/* ---- Taking apart and putting together. ---- */

/* A size, as `digits` * 2^`power`. */
typedef struct {
  u64 digits;
  i32 power;
} tsfw_float_parts;

TSFW_INLINE u64 tsfw_float_abs(f64 x) { return x & ~TSFW_SIGN; }
TSFW_INLINE bool tsfw_float_is_nan(f64 x) { return x == TSFW_NAN; }
TSFW_INLINE bool tsfw_float_is_finite(f64 x) { return tsfw_float_abs(x) < TSFW_INFINITY; }
TSFW_INLINE bool tsfw_float_is_zero(f64 x) { return tsfw_float_abs(x) == 0; }
TSFW_INLINE bool tsfw_float_is_truthy(f64 x) { return !tsfw_float_is_zero(x) && !tsfw_float_is_nan(x); }
TSFW_INLINE i32 tsfw_float_exponent(f64 x) { return (i32)(x >> 52 & 0x7ff) - TSFW_BIAS; }

TSFW_INLINE tsfw_float_parts tsfw_float_split(f64 x) {
  i32 exponent = tsfw_float_exponent(x);
  if (exponent == -TSFW_BIAS) return (tsfw_float_parts){x & TSFW_FRACTION, 1 - TSFW_BIAS - 52};
  return (tsfw_float_parts){(x & TSFW_FRACTION) | TSFW_IMPLIED_BIT, exponent - 52};
}

/* With 53 significant bits, even if it is subnormal. It must not be zero. */
TSFW_INLINE tsfw_float_parts tsfw_float_normalise(f64 x) {
  tsfw_float_parts parts = tsfw_float_split(x);
  while (parts.digits < TSFW_IMPLIED_BIT) parts.digits <<= 1, parts.power--;
  return parts;
}

/* The lowest bit tells whether anything was shifted out, which is all that rounding needs to know of it. */
static inline u64 tsfw_float_shift_out(u64 digits, i32 count) {
  if (count >= 64) return digits != 0;
  u64 kept = digits >> count;
  return kept | (kept << count != digits);
}

/* The nearest to `digits` * 2^`power` in a format with so many bits of fraction. A carry runs on into the exponent. */
TSFW_INLINE u64 tsfw_float_nearest(u64 digits, i32 power, i32 fraction_bits, i32 bias) {
  if (digits == 0) return 0;
  i32 zeros = __builtin_clzll(digits), exponent = power + 63 - zeros, spare = 63 - fraction_bits;
  if (exponent > bias) return (u64)(2 * bias + 1) << fraction_bits;
  digits <<= zeros;
  if (exponent < 1 - bias) digits = tsfw_float_shift_out(digits, 1 - bias - exponent), exponent = 1 - bias;
  u64 kept = digits >> spare, rest = digits & ((1ull << spare) - 1);
  return ((u64)(exponent + bias - 1) << fraction_bits) + kept + (rest + (kept & 1) > 1ull << (spare - 1));
}

TSFW_OUT_OF_LINE f64 tsfw_float_pack(u64 digits, i32 power) { return tsfw_float_nearest(digits, power, 52, TSFW_BIAS); }

/* ---- Arithmetic. ---- */

TSFW_INLINE f64 tsfw_float_negate(f64 x) { return tsfw_float_is_nan(x) ? x : x ^ TSFW_SIGN; }

TSFW_OUT_OF_LINE f64 tsfw_float_add(f64 x, f64 y) {
  f64 large = tsfw_float_abs(x) < tsfw_float_abs(y) ? y : x, small = x ^ y ^ large;
  if ((x ^ y) == TSFW_SIGN) return tsfw_float_is_finite(x) ? 0 : TSFW_NAN;
  if (!tsfw_float_is_finite(large)) return large;
  tsfw_float_parts a = tsfw_float_split(large), b = tsfw_float_split(small);
  u64 first = a.digits << 10, second = tsfw_float_shift_out(b.digits << 10, a.power - b.power);
  return (large & TSFW_SIGN) | tsfw_float_pack((x ^ y) & TSFW_SIGN ? first - second : first + second, a.power - 10);
}

TSFW_INLINE f64 tsfw_float_subtract(f64 x, f64 y) { return tsfw_float_add(x, tsfw_float_negate(y)); }

TSFW_OUT_OF_LINE f64 tsfw_float_multiply(f64 x, f64 y) {
  u64 sign = (x ^ y) & TSFW_SIGN;
  bool is_zero = tsfw_float_is_zero(x) || tsfw_float_is_zero(y);
  if (!tsfw_float_is_finite(x) || !tsfw_float_is_finite(y))
    return is_zero || tsfw_float_is_nan(x) || tsfw_float_is_nan(y) ? TSFW_NAN : sign | TSFW_INFINITY;
  if (is_zero) return sign;
  tsfw_float_parts a = tsfw_float_normalise(x), b = tsfw_float_normalise(y);
  u32 a_high = a.digits >> 32, a_low = a.digits, b_high = b.digits >> 32, b_low = b.digits;
  u64 low = (u64)a_low * b_low, middle = (u64)a_high * b_low + (u64)a_low * b_high + (low >> 32);
  /* The product has 106 bits at most, of which 42 are dropped. */
  u64 top = ((u64)a_high * b_high << 22) + (middle >> 10);
  return sign | tsfw_float_pack(top | ((middle & 0x3ff) != 0 || (u32)low != 0), a.power + b.power + 42);
}

/* A step of long division by 53 significant bits, for up to 14 bits of the quotient. The guess is at most one too low. */
TSFW_INLINE u32 tsfw_float_divide_step(u64 *rest, u64 divisor, i32 bits) {
  u32 digit = ((u32)(*rest >> 21) >> (14 - bits)) / ((u32)(divisor >> 35) + 1);
  *rest = (*rest << bits) - digit * divisor;
  if (*rest >= divisor) *rest -= divisor, digit++;
  return digit;
}

TSFW_OUT_OF_LINE f64 tsfw_float_divide(f64 x, f64 y) {
  u64 sign = (x ^ y) & TSFW_SIGN;
  if (tsfw_float_is_nan(x) || tsfw_float_is_nan(y)) return TSFW_NAN;
  if (!tsfw_float_is_finite(y)) return tsfw_float_is_finite(x) ? sign : TSFW_NAN;
  if (tsfw_float_is_zero(x)) return tsfw_float_is_zero(y) ? TSFW_NAN : sign;
  if (!tsfw_float_is_finite(x) || tsfw_float_is_zero(y)) return sign | TSFW_INFINITY;
  tsfw_float_parts a = tsfw_float_normalise(x), b = tsfw_float_normalise(y);
  u64 quotient = a.digits >= b.digits;
  if (quotient) a.digits -= b.digits;
  for (i32 step = 0; step < 4; step++) quotient = quotient << 14 | tsfw_float_divide_step(&a.digits, b.digits, 14);
  return sign | tsfw_float_pack(quotient | (a.digits != 0), a.power - b.power - 4 * 14);
}

TSFW_OUT_OF_LINE f64 tsfw_float_remainder(f64 x, f64 y) {
  if (!tsfw_float_is_finite(x) || !tsfw_float_is_truthy(y)) return TSFW_NAN;
  if (tsfw_float_abs(x) < tsfw_float_abs(y)) return x;
  tsfw_float_parts a = tsfw_float_normalise(x), b = tsfw_float_normalise(y);
  if (a.digits >= b.digits) a.digits -= b.digits;
  for (i32 bits = a.power - b.power; bits > 0; bits -= 14) tsfw_float_divide_step(&a.digits, b.digits, bits < 14 ? bits : 14);
  return (x & TSFW_SIGN) | tsfw_float_pack(a.digits, b.power);
}

TSFW_OUT_OF_LINE f64 tsfw_float_sqrt(f64 x) {
  if (tsfw_float_is_zero(x) || x == TSFW_INFINITY) return x;
  if (x > TSFW_INFINITY) return TSFW_NAN;
  tsfw_float_parts a = tsfw_float_normalise(x);
  i32 odd = a.power & 1;
  u64 pairs = a.digits << (10 + odd), root = 0, rest = 0;
  /* Each step takes two bits and gives one. The digits are 27 pairs, and 29 of zeros follow. */
  for (i32 step = 0; step < 27 + 29; step++, pairs <<= 2) {
    u64 trial = root << 2 | 1;
    rest = rest << 2 | pairs >> 62;
    root <<= 1;
    if (rest >= trial) rest -= trial, root |= 1;
  }
  return tsfw_float_pack(root | (rest != 0), (a.power - odd) / 2 - 29);
}

/* ---- Order. ---- */

TSFW_INLINE i64 tsfw_float_rank(f64 x) { return x & TSFW_SIGN ? -(i64)tsfw_float_abs(x) : (i64)x; }

/* Either may be null. */
TSFW_INLINE bool tsfw_float_equal(f64 x, f64 y) { return x == y ? !tsfw_float_is_nan(x) : tsfw_float_is_zero(x | y); }

TSFW_OUT_OF_LINE bool tsfw_float_less(f64 x, f64 y) {
  return tsfw_float_rank(x) < tsfw_float_rank(y) && !tsfw_float_is_nan(y);
}

TSFW_OUT_OF_LINE bool tsfw_float_at_most(f64 x, f64 y) {
  return tsfw_float_rank(x) <= tsfw_float_rank(y) && !tsfw_float_is_nan(y);
}

TSFW_OUT_OF_LINE f64 tsfw_float_max(f64 x, f64 y) {
  if (tsfw_float_is_zero(x | y)) return x & y;
  return tsfw_float_rank(x) > tsfw_float_rank(y) ? x : y;
}

static inline f64 tsfw_float_min(f64 x, f64 y) {
  return tsfw_float_negate(tsfw_float_max(tsfw_float_negate(x), tsfw_float_negate(y)));
}

TSFW_INLINE f64 tsfw_float_sign(f64 x) { return tsfw_float_is_truthy(x) ? (x & TSFW_SIGN) | TSFW_ONE : x; }

/* ---- Whole numbers. ---- */

TSFW_OUT_OF_LINE f64 tsfw_float_trunc(f64 x) {
  i32 exponent = tsfw_float_exponent(x);
  return exponent >= 52 ? x : exponent < 0 ? x & TSFW_SIGN : x & ~(TSFW_FRACTION >> exponent);
}

/* `x` without its fraction, and one further from zero if `is_away` and it had one. */
TSFW_OUT_OF_LINE f64 tsfw_float_whole(f64 x, bool is_away) {
  f64 whole = tsfw_float_trunc(x);
  if (whole == x || !is_away) return whole;
  return whole + (tsfw_float_is_zero(whole) ? TSFW_ONE : TSFW_IMPLIED_BIT >> tsfw_float_exponent(x));
}

TSFW_INLINE f64 tsfw_float_floor(f64 x) { return tsfw_float_whole(x, x >= TSFW_SIGN); }
TSFW_INLINE f64 tsfw_float_ceil(f64 x) { return tsfw_float_whole(x, x < TSFW_SIGN); }

/* A half goes towards +Infinity. */
TSFW_OUT_OF_LINE f64 tsfw_float_round(f64 x) {
  i32 exponent = tsfw_float_exponent(x);
  if (exponent >= 52) return x;
  u64 fraction = tsfw_float_abs(x - tsfw_float_trunc(x));
  u64 half = exponent < 0 ? TSFW_HALF_OF_ONE : TSFW_IMPLIED_BIT >> (exponent + 1);
  return tsfw_float_whole(x, fraction >= half + (x >> 63));
}

TSFW_INLINE bool tsfw_float_is_integer(f64 x) { return tsfw_float_is_finite(x) && tsfw_float_trunc(x) == x; }
TSFW_INLINE bool tsfw_float_is_safe_integer(f64 x) { return tsfw_float_exponent(x) < 53 && tsfw_float_trunc(x) == x; }

/* ---- Conversions. ---- */

/* The low 64 bits of its whole part. Those of NaN and the infinities are zero. */
TSFW_OUT_OF_LINE u64 tsfw_float_low_bits(f64 x) {
  tsfw_float_parts a = tsfw_float_split(x);
  u64 size = a.power >= 0 ? tsfw_shl_u64(a.digits, a.power) : tsfw_shr_u64(a.digits, -a.power);
  return x & TSFW_SIGN ? -size : size;
}

TSFW_INLINE i32 tsfw_float_to_int32(f64 x) { return (i32)tsfw_float_low_bits(x); }

/* The least `i64`, unless `x` is an integer above that. */
static inline i64 tsfw_float_to_integer(f64 x) {
  return (i64)(tsfw_float_exponent(x) < 63 && tsfw_float_trunc(x) == x ? tsfw_float_low_bits(x) : TSFW_SIGN);
}

TSFW_INLINE f64 tsfw_float_of_u64(u64 n) { return tsfw_float_pack(n, 0); }
TSFW_OUT_OF_LINE f64 tsfw_float_of_i64(i64 n) { return ((u64)n & TSFW_SIGN) | tsfw_float_pack(n < 0 ? -(u64)n : (u64)n, 0); }

/* An integer that may be -0 is kept doubled, with -1 for -0. */
static inline f64 tsfw_float_of_doubled(i64 n) { return n == -1 ? TSFW_SIGN : tsfw_float_of_i64(n / 2); }
static inline i64 tsfw_float_to_doubled(f64 x) { return x == TSFW_SIGN ? -1 : (i64)(2 * tsfw_float_low_bits(x)); }

TSFW_INLINE u64 tsfw_float_to_bits(f64 x) { return x; }
TSFW_INLINE f64 tsfw_float_of_bits(u64 bits) { return tsfw_float_abs(bits) > TSFW_INFINITY ? TSFW_NAN : bits; }

TSFW_OUT_OF_LINE f32 tsfw_float_to_single(f64 x) {
  if (tsfw_float_is_nan(x)) return 0x7fc00000;
  tsfw_float_parts a = tsfw_float_split(x);
  return (u32)(x >> 63) << 31 | (u32)tsfw_float_nearest(a.digits, a.power, 23, 127);
}

TSFW_OUT_OF_LINE f64 tsfw_float_of_single(f32 x) {
  u64 sign = (u64)(x >> 31) << 63;
  u32 biased = x >> 23 & 0xff, fraction = x & 0x7fffff;
  if (biased == 0xff) return fraction != 0 ? TSFW_NAN : sign | TSFW_INFINITY;
  return sign | tsfw_float_pack(biased == 0 ? fraction << 1 : fraction | 0x800000, (i32)biased - 127 - 23);
}

/* ---- Decimal text, by the exact method of Steele and White. All is on the stack, so a handler may print too. ---- */

/* A recursion must leave room for both to print. */
#undef TSFW_STACK_MARGIN
#define TSFW_STACK_MARGIN 2560

/* Enough for 2^1076 and a few factors of ten. */
#define TSFW_DECIMAL_WORDS 35

/* What is left to print is `rest` / `scale`. A neighbouring number is 4 * `unit` away, or 2 below a power of two. */
typedef struct {
  i32 words;
  u32 rest[TSFW_DECIMAL_WORDS], scale[TSFW_DECIMAL_WORDS], unit[TSFW_DECIMAL_WORDS];
} tsfw_decimal;

/* Multiplies by `base`, which is at most 16, `count` times. */
TSFW_OUT_OF_LINE void tsfw_decimal_times(u32 *number, i32 words, u32 base, i32 count) {
  while (count > 0) {
    u32 factor = 1;
    for (; count > 0 && factor < 1u << 28; count--) factor *= base;
    u64 carry = 0;
    for (i32 i = 0; i < words; i++, carry >>= 32) number[i] = (u32)(carry += (u64)number[i] * factor);
  }
}

/* Multiplies both `rest` / `scale` and `unit` / `scale` by `base` ^ `count`. */
TSFW_OUT_OF_LINE void tsfw_decimal_shift(tsfw_decimal *d, u32 base, i32 count) {
  tsfw_decimal_times(d->rest, d->words, base, count);
  tsfw_decimal_times(d->unit, d->words, base, count);
  tsfw_decimal_times(d->scale, d->words, base, -count);
}

/* The sign of `rests` * rest + `units` * unit - `scales` * scale. */
TSFW_OUT_OF_LINE i32 tsfw_decimal_weigh(const tsfw_decimal *d, i32 rests, i32 units, i32 scales) {
  i64 carry = 0;
  u32 any = 0;
  for (i32 i = 0; i < d->words; i++, carry >>= 32)
    any |= (u32)(carry += (i64)rests * d->rest[i] + (i64)units * d->unit[i] - (i64)scales * d->scale[i]);
  return carry < 0 ? -1 : carry > 0 || any != 0;
}

TSFW_OUT_OF_LINE u8 tsfw_decimal_digit(tsfw_decimal *d) {
  u8 digit = '0';
  for (tsfw_decimal_shift(d, 10, 1); tsfw_decimal_weigh(d, 1, 0, 1) >= 0; digit++) {
    i64 borrow = 0;
    for (i32 i = 0; i < d->words; i++, borrow >>= 32) d->rest[i] = (u32)(borrow += (i64)d->rest[i] - d->scale[i]);
  }
  return digit;
}

/* Scales a size to below one, by at least `least` powers of ten, and returns how many. `unit` is 1, or 0 to be exact. */
TSFW_OUT_OF_LINE i32 tsfw_decimal_start(tsfw_decimal *d, f64 x, u32 unit, i32 least) {
  tsfw_float_parts a = tsfw_float_split(x);
  d->words = ((a.power < -53 ? -a.power : a.power < 0 ? 53 : a.power + 53) + 20) / 32 + 1;
  for (i32 i = 0; i < d->words; i++) d->rest[i] = d->scale[i] = d->unit[i] = 0;
  d->rest[0] = (u32)(a.digits << 2), d->rest[1] = (u32)(a.digits >> 30), d->scale[0] = 4, d->unit[0] = unit;
  tsfw_decimal_shift(d, 2, a.power);
  /* 1233 / 4096 is close to the logarithm of 2, and the guess is never too high. */
  i32 point = (a.power + 63 - __builtin_clzll(a.digits | 1)) * 1233 >> 12;
  if (point < least) point = least;
  tsfw_decimal_shift(d, 10, -point);
  for (; tsfw_decimal_weigh(d, 1, 2, 1) >= (i32)(unit & x); point++) tsfw_decimal_shift(d, 10, -1);
  return point;
}

/* The fewest digits that read back as `x`, and the closest of those. A tie reads back as the even number. */
TSFW_INLINE i32 tsfw_decimal_shortest(tsfw_decimal *d, f64 x, u8 *digits) {
  i32 odd = x & 1, below = (x & TSFW_FRACTION) == 0 && x > TSFW_IMPLIED_BIT ? 1 : 2;
  for (i32 count = 0;;) {
    u8 digit = tsfw_decimal_digit(d);
    bool can_stop = tsfw_decimal_weigh(d, 1, -below, 0) + odd <= 0, can_raise = tsfw_decimal_weigh(d, 1, 2, 1) >= odd;
    digits[count++] = digit + (can_raise && (!can_stop || tsfw_decimal_weigh(d, 2, 0, 1) + (digit & 1) > 0));
    if (can_stop || can_raise) return count;
  }
}

/* ECMA-262's Number::toString, for a size that is finite and not zero. */
TSFW_INLINE u8 *tsfw_decimal_plain(tsfw_decimal *d, f64 x, u8 *end) {
  u8 digits[17];
  i32 point = tsfw_decimal_start(d, x, 1, -TSFW_BIAS), count = tsfw_decimal_shortest(d, x, digits);
  i32 exponent = point > 21 || point < -5 ? point - 1 : 0;
  point -= exponent;
  for (i32 i = point > 0 ? 0 : point - 1; i < count || i < point; i++) {
    if (i == point) *end++ = '.';
    *end++ = i >= 0 && i < count ? digits[i] : '0';
  }
  if (exponent == 0) return end;
  u32 size = exponent < 0 ? -exponent : exponent;
  *end++ = 'e', *end++ = exponent < 0 ? '-' : '+';
  for (u32 place = size < 10 ? 1 : size < 100 ? 10 : 100; place > 0; place /= 10) *end++ = '0' + size / place % 10;
  return end;
}

/* `toFixed`, in which a half rounds up. */
TSFW_INLINE u8 *tsfw_decimal_fixed(tsfw_decimal *d, f64 x, i32 decimals, u8 *text) {
  i32 point = tsfw_decimal_start(d, x, 0, 1), count = point + decimals;
  for (i32 i = 0; i < count; i++) text[i] = tsfw_decimal_digit(d);
  if (tsfw_decimal_weigh(d, 2, 0, 1) >= 0) {
    i32 last = count - 1;
    for (; last >= 0 && text[last] == '9'; last--) text[last] = '0';
    if (last >= 0) text[last]++;
    else text[count++] = '0', text[0] = '1', point++;
  }
  if (decimals == 0) return text + count;
  __builtin_memmove(text + point + 1, text + point, decimals);
  text[point] = '.';
  return text + count + 1;
}

/* Writes at most 124 bytes, and returns how many. `decimals` is that of `toFixed`, or -1 for the shortest form. */
TSFW_OUT_OF_LINE i32 tsfw_float_text(u8 *text, i32 decimals, f64 x) {
  const f64 least_with_exponent = 0x444b1ae4d6e2ef50ull; /* 1e21 */
  tsfw_decimal d;
  f64 size = tsfw_float_abs(x);
  u8 *end = text;
  if (x > TSFW_SIGN) *end++ = '-';
  if (decimals >= 0 && size < least_with_exponent) return tsfw_decimal_fixed(&d, size, decimals, end) - text;
  if (size != 0 && size < TSFW_INFINITY) return tsfw_decimal_plain(&d, size, end) - text;
  for (const char *name = size == 0 ? "0" : size == TSFW_NAN ? "NaN" : "Infinity"; *name != 0; name++) *end++ = *name;
  return end - text;
}
