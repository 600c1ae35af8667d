/*
 * Exact bigints, in place of Porffor's, which are doubles. One is a block of words in two's complement, least first,
 * and zero is the null block, so that it is falsy. Values lie within 2^128 of zero; the other words hold a product.
 */

#define WORDS 9
#define VALUE_WORDS 4
#define VALUE_BITS (32 * VALUE_WORDS)

typedef struct {
  u32 words[WORDS];
} Big;

static inline int is_negative(const Big *a) { return (i32)a->words[WORDS - 1] < 0; }

/* Beyond the last word is the sign, and before the first is zero. */
static inline u32 word_at(const Big *a, int i) { return i < 0 ? 0 : i < WORDS ? a->words[i] : -is_negative(a); }

static Big big_from(u64 bits, int is_signed) {
  Big a = {{bits, bits >> 32}};
  for (int i = 2; i < WORDS; i++) a.words[i] = -(is_signed && (i64)bits < 0);
  return a;
}

static Big big_of(jsval value) {
  if (value.type != BIGINT) trap("this value is not the bigint that its type says");
  return (u32)value.val == 0 ? (Big){0} : *(Big *)body_of(value);
}

/* Undefined if it is too large. */
static jsval big_value(Big a) {
  u32 any = 0;
  for (int i = 0; i < WORDS; i++) {
    if (i >= VALUE_WORDS && a.words[i] != word_at(&a, WORDS)) return JV_UNDEFINED;
    any |= a.words[i];
  }
  if (any == 0) return reference(0, BIGINT);
  u32 offset = porf_alloc(sizeof a, LEAF);
  *(Big *)(MEM + offset) = a;
  return reference(offset, BIGINT);
}

static Big big_add(Big a, const Big *b, int subtracts) {
  u64 sum = subtracts;
  for (int i = 0; i < WORDS; i++, sum >>= 32) a.words[i] = sum += (u64)a.words[i] + (b->words[i] ^ -subtracts);
  return a;
}

static Big big_negate_if(int negates, Big a) { return negates ? big_add((Big){0}, &a, 1) : a; }

static int big_compare(Big a, Big b) {
  Big difference = big_add(a, &b, 1);
  return is_negative(&difference) ? -1 : memcmp(&a, &b, sizeof a) != 0;
}

static Big big_multiply(const Big *a, const Big *b) {
  Big product = {0};
  for (int i = 0; i < WORDS; i++) {
    u64 sum = 0;
    for (int k = 0; i + k < WORDS && a->words[i] != 0; k++, sum >>= 32) {
      product.words[i + k] = sum += (u64)a->words[i] * b->words[k] + product.words[i + k];
    }
  }
  return product;
}

/* To the left, or for a negative count to the right. */
static Big big_shift(const Big *a, int count) {
  Big shifted;
  int words = count >> 5, bits = count & 31;
  for (int i = 0; i < WORDS; i++) {
    shifted.words[i] = word_at(a, i - words) << bits | word_at(a, i - words - 1) >> 1 >> (31 - bits);
  }
  return shifted;
}

/* Returns the quotient, and leaves the remainder in `a`. */
static Big big_divide(Big *a, Big b) {
  int a_is_negative = is_negative(a), b_is_negative = is_negative(&b);
  Big rest = big_negate_if(a_is_negative, *a), divisor = big_negate_if(b_is_negative, b), quotient = {0};
  int bit = 0;
  for (; big_compare(divisor, rest) < 0; bit += 8) divisor = big_shift(&divisor, 8);
  for (; bit >= 0; bit--, divisor = big_shift(&divisor, -1)) {
    Big less = big_add(rest, &divisor, 1);
    if (is_negative(&less)) continue;
    rest = less;
    quotient.words[bit / 32] |= 1u << bit % 32;
  }
  *a = big_negate_if(a_is_negative, rest);
  return big_negate_if(a_is_negative != b_is_negative, quotient);
}

/* `operator` is one of + - * / % & | ^, and a divisor is not zero. */
static jsval native_big_operate(jsval left, jsval operator, jsval right) {
  Big a = big_of(left), b = big_of(right);
  int sign = text_of(operator).data[0];
  if (sign == '+' || sign == '-') a = big_add(a, &b, sign == '-');
  else if (sign == '*') a = big_multiply(&a, &b);
  else if (sign == '/') a = big_divide(&a, b);
  else if (sign == '%') big_divide(&a, b);
  else for (int i = 0; i < WORDS; i++) {
    u32 x = a.words[i], y = b.words[i];
    a.words[i] = sign == '&' ? x & y : sign == '|' ? x | y : x ^ y;
  }
  return big_value(a);
}

static jsval native_big_shift(jsval value, jsval count) {
  Big a = big_of(value);
  return big_value(big_shift(&a, porf_f64_max(-VALUE_BITS - 1, porf_f64_min(count.val, VALUE_BITS + 1))));
}

/* `number` is an integer. */
static jsval native_big_from(jsval number) {
  int shift = 0;
  f64 scaled = number.val;
  for (; fabs(scaled) >= 0x1p63; scaled /= 2) shift++;
  return native_big_shift(big_value(big_from((i64)scaled, 1)), porf_box_num(shift));
}

static jsval native_big_text(jsval value, jsval radix) {
  char buffer[VALUE_BITS + 2], *end = buffer + sizeof buffer, *out = end;
  Big given = big_of(value), a = big_negate_if(is_negative(&given), given);
  u32 base = radix.val, any;
  do {
    u32 rest = any = 0;
    for (int i = VALUE_WORDS; i >= 0; i--) {
      u32 high = rest << 16 | a.words[i] >> 16, low = high % base << 16 | (a.words[i] & 0xffff);
      any |= a.words[i] = high / base << 16 | low / base;
      rest = low % base;
    }
    *--out = "0123456789abcdefghijklmnopqrstuvwxyz"[rest];
  } while (any != 0);
  if (is_negative(&given)) *--out = '-';
  return ascii_string(out, end - out);
}
