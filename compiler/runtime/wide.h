/* 128-bit integers, which keep bigint intermediates exact. GCC has none on 32-bit CPUs. */

typedef struct {
  u64 lo, hi;
} i128, u128;

TSFW_INLINE i128 tsfw_widen_i64(i64 a) { return (i128){(u64)a, (u64)(a >> 63)}; }
TSFW_INLINE u128 tsfw_widen_u64(u64 a) { return (u128){a, 0}; }
TSFW_INLINE bool tsfw_is_negative(i128 a) { return (i64)a.hi < 0; }

TSFW_INLINE u128 tsfw_add_u128(u128 a, u128 b) { return (u128){a.lo + b.lo, a.hi + b.hi + (a.lo + b.lo < a.lo)}; }
TSFW_INLINE u128 tsfw_sub_u128(u128 a, u128 b) { return (u128){a.lo - b.lo, a.hi - b.hi - (a.lo < b.lo)}; }
TSFW_INLINE u128 tsfw_and_u128(u128 a, u128 b) { return (u128){a.lo & b.lo, a.hi & b.hi}; }
TSFW_INLINE u128 tsfw_or_u128(u128 a, u128 b) { return (u128){a.lo | b.lo, a.hi | b.hi}; }
TSFW_INLINE u128 tsfw_xor_u128(u128 a, u128 b) { return (u128){a.lo ^ b.lo, a.hi ^ b.hi}; }
TSFW_INLINE bool tsfw_equal_128(u128 a, u128 b) { return a.lo == b.lo && a.hi == b.hi; }
TSFW_INLINE bool tsfw_less_u128(u128 a, u128 b) { return a.hi != b.hi ? a.hi < b.hi : a.lo < b.lo; }
TSFW_INLINE bool tsfw_less_i128(i128 a, i128 b) { return a.hi != b.hi ? (i64)a.hi < (i64)b.hi : a.lo < b.lo; }
TSFW_INLINE i128 tsfw_negate_if(bool negate, i128 a) { return negate ? tsfw_sub_u128((u128){0, 0}, a) : a; }
TSFW_INLINE u128 tsfw_size_of(i128 a) { return tsfw_negate_if(tsfw_is_negative(a), a); }

static inline u128 tsfw_mul_u128(u128 a, u128 b) {
  u64 low = (u64)(u32)a.lo * (u32)b.lo;
  u64 middle = (a.lo >> 32) * (u32)b.lo + (low >> 32);
  u64 other = (u64)(u32)a.lo * (b.lo >> 32) + (u32)middle;
  u64 high = (a.lo >> 32) * (b.lo >> 32) + (middle >> 32) + (other >> 32);
  return (u128){other << 32 | (u32)low, high + a.lo * b.hi + a.hi * b.lo};
}

static inline u128 tsfw_shl_u128(u128 a, i32 n) {
  if (n >= 64) return (u128){0, tsfw_shl_u64(a.lo, n - 64)};
  return (u128){a.lo << n, a.hi << n | tsfw_shr_u64(a.lo, 64 - n)};
}

static inline u128 tsfw_shr_u128(u128 a, i32 n) {
  if (n >= 64) return (u128){tsfw_shr_u64(a.hi, n - 64), 0};
  return (u128){a.lo >> n | tsfw_shl_u64(a.hi, 64 - n), a.hi >> n};
}

static inline i128 tsfw_shr_i128(i128 a, i32 n) {
  if (n >= 64) return tsfw_widen_i64(tsfw_shr_i64((i64)a.hi, n - 64));
  return (i128){a.lo >> n | tsfw_shl_u64(a.hi, 64 - n), (u64)((i64)a.hi >> n)};
}

TSFW_OUT_OF_LINE u128 tsfw_divide_128(u128 a, u128 b, bool wants_remainder) {
  if ((a.hi | b.hi) == 0) return tsfw_widen_u64(wants_remainder ? a.lo % b.lo : a.lo / b.lo);
  u128 rest = {0, 0};
  for (i32 bit = 0; bit < 128; bit++) {
    bool carries = tsfw_is_negative(rest);
    rest = tsfw_add_u128(rest, rest);
    rest.lo |= tsfw_is_negative(a);
    a = tsfw_add_u128(a, a);
    if (carries || !tsfw_less_u128(rest, b)) {
      rest = tsfw_sub_u128(rest, b);
      a.lo |= 1;
    }
  }
  return wants_remainder ? rest : a;
}

TSFW_INLINE u128 tsfw_div_u128(u128 a, u128 b) { return tsfw_divide_128(a, b, false); }
TSFW_INLINE u128 tsfw_rem_u128(u128 a, u128 b) { return tsfw_divide_128(a, b, true); }

static inline i128 tsfw_div_i128(i128 a, i128 b) {
  return tsfw_negate_if(tsfw_is_negative(a) != tsfw_is_negative(b), tsfw_div_u128(tsfw_size_of(a), tsfw_size_of(b)));
}

static inline i128 tsfw_rem_i128(i128 a, i128 b) {
  return tsfw_negate_if(tsfw_is_negative(a), tsfw_rem_u128(tsfw_size_of(a), tsfw_size_of(b)));
}

TSFW_INLINE i128 tsfw_div_i64(i64 a, i64 b) {
  return b == -1 ? tsfw_negate_if(true, tsfw_widen_i64(a)) : tsfw_widen_i64(a / b);
}

/* For results that may not fit 128 bits: these trap if they do not. */

static inline i128 tsfw_add_exact(i128 a, i128 b, u32 site) {
  i128 sum = tsfw_add_u128(a, b);
  if ((i64)((a.hi ^ sum.hi) & (b.hi ^ sum.hi)) < 0) tsfw_trap(site);
  return sum;
}

static inline i128 tsfw_sub_exact(i128 a, i128 b, u32 site) {
  i128 difference = tsfw_sub_u128(a, b);
  if ((i64)((a.hi ^ b.hi) & (a.hi ^ difference.hi)) < 0) tsfw_trap(site);
  return difference;
}

static inline i128 tsfw_shl_exact(i128 a, i128 count, u32 site) {
  i128 shifted = tsfw_shl_u128(a, (i32)count.lo);
  if (!tsfw_equal_128(tsfw_shr_i128(shifted, (i32)count.lo), a)) tsfw_trap(site);
  return shifted;
}

static inline i128 tsfw_div_exact(i128 a, i128 b, u32 site) {
  i128 quotient = tsfw_div_i128(a, b);
  if (tsfw_is_negative(a) && tsfw_is_negative(b) && tsfw_is_negative(quotient)) tsfw_trap(site);
  return quotient;
}

TSFW_OUT_OF_LINE i128 tsfw_mul_exact(i128 a, i128 b, u32 site) {
  u128 x = tsfw_size_of(a), y = tsfw_size_of(b);
  u128 low = tsfw_mul_u128(tsfw_widen_u64(x.lo), tsfw_widen_u64(y.lo));
  u128 high = tsfw_mul_u128(tsfw_widen_u64(x.hi | y.hi), tsfw_widen_u64(x.hi != 0 ? y.lo : x.lo));
  high = tsfw_add_u128(high, tsfw_widen_u64(low.hi));
  bool negative = tsfw_is_negative(a) != tsfw_is_negative(b) && (low.lo | high.lo) != 0;
  i128 product = tsfw_negate_if(negative, (u128){low.lo, high.lo});
  if ((x.hi != 0 && y.hi != 0) || high.hi != 0 || tsfw_is_negative(product) != negative) tsfw_trap(site);
  return product;
}
