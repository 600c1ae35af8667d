/* Strings: UTF-8, and numbers in decimal. */

#define REPLACEMENT 0xfffd

static inline int is_high_surrogate(int unit) { return (unit & ~0x3ff) == 0xd800; }
static inline int is_low_surrogate(int unit) { return (unit & ~0x3ff) == 0xdc00; }
static inline int is_digit(int unit) { return unit >= '0' && unit <= '9'; }

/* Returns the length of `text` in UTF-8, and writes it to `out` unless that is null. */
static u32 encode_utf8(Text text, u8 *out) {
  u32 length = 0;
  for (u32 i = 0; i < text.length; i++) {
    u32 point = unit_at(text, i);
    if (is_high_surrogate(point) && is_low_surrogate(unit_at(text, i + 1))) {
      point = 0x10000 + ((point & 0x3ff) << 10 | (unit_at(text, ++i) & 0x3ff));
    } else if (is_high_surrogate(point) || is_low_surrogate(point)) point = REPLACEMENT;
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    if (out) {
      out[length] = more == 0 ? point : 0xff80 >> more | point >> 6 * more;
      for (int k = 1; k <= more; k++) out[length + k] = 0x80 | (point >> 6 * (more - k) & 0x3f);
    }
    length += 1 + more;
  }
  return length;
}

/* As the WHATWG Encoding Standard does it: what is not UTF-8 becomes U+FFFD. */
static void decode_utf8(const u8 *bytes, u32 length, Writer *writer) {
  for (u32 i = 0; i < length;) {
    u32 first = bytes[i++];
    int more = (first >= 0xc2) + (first >= 0xe0) + (first >= 0xf0);
    if (more == 0 || first > 0xf4) {
      write_unit(writer, first < 0x80 ? first : REPLACEMENT);
      continue;
    }
    u32 point = first & 0x3f >> more;
    u8 least = first == 0xe0 ? 0xa0 : first == 0xf0 ? 0x90 : 0x80, most = first == 0xed ? 0x9f : first == 0xf4 ? 0x8f : 0xbf;
    for (; more > 0 && i < length && bytes[i] >= least && bytes[i] <= most; more--, least = 0x80, most = 0xbf) {
      point = point << 6 | (bytes[i++] & 0x3f);
    }
    if (more > 0) point = REPLACEMENT;
    if (point > 0xffff) write_unit(writer, 0xd800 | (point - 0x10000) >> 10);
    write_unit(writer, point > 0xffff ? 0xdc00 | (point & 0x3ff) : point);
  }
}

static jsval utf8_string(const u8 *bytes, u32 length) {
  Writer writer = {0};
  decode_utf8(bytes, length, &writer);
  jsval string = begin_filling(&writer);
  decode_utf8(bytes, length, &writer);
  return string;
}

/* With a NUL, in the heap. */
static char *c_string(Text text) {
  u8 *bytes = MEM + porf_alloc(encode_utf8(text, NULL) + 1, LEAF);
  encode_utf8(text, bytes);
  return (char *)bytes;
}

static jsval native_encode(jsval string) {
  jsval bytes = new_typed_array(UINT8_ARRAY, encode_utf8(text_of(string), NULL));
  encode_utf8(text_of(string), elements_of(body_of(bytes)));
  return bytes;
}

static jsval native_decode(jsval bytes) {
  TypedArray *array = typed_array_of(bytes);
  u8 *start = elements_of(array);
  u32 length = array->length << size_shift(bytes.type);
  u32 mark = length >= 3 && memcmp(start, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
  return utf8_string(start + mark, length - mark);
}

static jsval native_concat(jsval left, jsval right) {
  if (text_of(left).length == 0) return right;
  return text_of(right).length == 0 ? left : porf_str_concat(left, right);
}

static jsval native_print(jsval string) {
  TypedArray *bytes = body_of(native_encode(string));
  for (u32 i = 0; i < bytes->length; i++) tsfw_static_write(elements_of(bytes)[i]);
  return JV_UNDEFINED;
}

static jsval native_trap(jsval cause) { trap(c_string(text_of(cause))); }

static int compare_texts(Text a, Text b) {
  u32 i = 0;
  while (i < a.length && unit_at(a, i) == unit_at(b, i)) i++;
  return (unit_at(a, i) > unit_at(b, i)) - (unit_at(a, i) < unit_at(b, i));
}

/* The modes of `_dtoa_r`. */
enum { SHORTEST = 0, PLACES = 3 };
/* No double has more places than this. */
#define ALL_PLACES 1074

static char *write_integer(char *end, u32 value) {
  do *--end = '0' + value % 10;
  while (value /= 10);
  return end;
}

/* Number::toString of ECMA-262. */
static jsval porf_num_to_str(f64 value) {
  char buffer[32], *out = buffer, *end = buffer + sizeof buffer;
  if (isnan(value)) return ascii_string("NaN", 3);
  if (isinf(value)) return value < 0 ? ascii_string("-Infinity", 9) : ascii_string("Infinity", 8);
  if (value == (u32)value) {
    out = write_integer(end, value);
    return ascii_string(out, end - out);
  }
  int point, is_negative;
  char *last, *digits = _dtoa_r(_REENT, value, SHORTEST, 0, &point, &is_negative, &last);
  int count = last - digits, exponent = point > 21 || point <= -6 ? point - 1 : 0;
  point -= exponent;
  if (is_negative) *out++ = '-';
  for (int i = point > 0 ? 0 : point - 1; i < count || i < point; i++) {
    if (i == point) *out++ = '.';
    *out++ = i >= 0 && i < count ? digits[i] : '0';
  }
  if (exponent != 0) {
    *out++ = 'e', *out++ = exponent < 0 ? '-' : '+';
    for (char *digit = write_integer(end, exponent < 0 ? -exponent : exponent); digit < end;) *out++ = *digit++;
  }
  return ascii_string(buffer, out - buffer);
}

static jsval native_number_text(jsval number) { return porf_num_to_str(number.val); }

/* The digits of a positive number times 10^places, cut off and not rounded. */
static jsval native_scaled_digits(jsval number, jsval places) {
  int point, is_negative;
  char *last, *digits = _dtoa_r(_REENT, number.val, PLACES, ALL_PLACES, &point, &is_negative, &last);
  int count = point + (int)places.val;
  jsval string = new_string(count > 0 ? count : 0, 0);
  for (int i = 0; i < count; i++) text_of(string).data[i] = digits + i < last ? digits[i] : '0';
  return string;
}

static u32 skip_digits(Text text, u32 at) {
  while (is_digit(unit_at(text, at))) at++;
  return at;
}

/* Past the exponent at `at`, if a whole one is there. */
static u32 skip_exponent(Text text, u32 at) {
  if ((unit_at(text, at) | ' ') != 'e') return at;
  u32 digits = at + 1 + (unit_at(text, at + 1) == '+' || unit_at(text, at + 1) == '-');
  return is_digit(unit_at(text, digits)) ? skip_digits(text, digits) : at;
}

/* Any nine digits fit a word. */
#define WORD_DIGITS 9

static f64 read_decimal(Text text, u32 from, u32 to) {
  if (to - from > WORD_DIGITS || skip_digits(text, from) < to) {
    return strtod(c_string((Text){text.data + (from << text.is_wide), to - from, text.is_wide}), NULL);
  }
  u32 value = 0;
  while (from < to) value = value * 10 + unit_at(text, from++) - '0';
  return value;
}

/* The decimal number that starts a string. NaN if none does, or if it must be the whole string and is not. */
static jsval native_decimal(jsval string, jsval must_be_whole) {
  Text text = text_of(string);
  u32 start = unit_at(text, 0) == '+' || unit_at(text, 0) == '-', end = skip_digits(text, start);
  int has_point = unit_at(text, end) == '.';
  if (has_point) end = skip_digits(text, end + 1);
  int has_digits = end > start + has_point;
  if (has_digits) end = skip_exponent(text, end);
  else for (end = start; end - start < 8 && unit_at(text, end) == "Infinity"[end - start];) end++;
  if ((!has_digits && end - start < 8) || (must_be_whole.val && end < text.length)) return porf_box_num(NAN);
  return porf_box_num(read_decimal(text, 0, end));
}
