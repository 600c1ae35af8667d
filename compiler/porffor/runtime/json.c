/* JSON's tokens (RFC 8259). The prelude builds the objects and arrays. */

static const char ESCAPED[] = "\"\\\b\f\n\r\t/", ESCAPES[] = "\"\\bfnrt/";
/* The last of them, `/`, is read and never written. */
#define ESCAPES_READ 8
#define ESCAPES_WRITTEN 7

/* Where the next token starts, or white space before it. */
static u32 json_position;

static int index_in(const char *characters, int count, int unit) {
  while (--count >= 0 && characters[count] != unit) {}
  return count;
}

/* Skips white space, and returns the unit after it. */
static int json_peek(Text text) {
  int unit;
  while ((unit = unit_at(text, json_position)) <= ' ' && index_in(" \t\n\r", 4, unit) >= 0) json_position++;
  return unit;
}

/* Reads from past an opening quote. Returns the position past the closing one, or 0 if the string is malformed. */
static u32 json_unescape(Text text, u32 at, Writer *writer) {
  for (int unit; (unit = unit_at(text, at++)) != '"'; write_unit(writer, unit)) {
    if (unit < ' ') return 0;
    if (unit != '\\') continue;
    int escape = unit_at(text, at++), known = index_in(ESCAPES, ESCAPES_READ, escape);
    if (known < 0 && escape != 'u') return 0;
    unit = known < 0 ? 0 : ESCAPED[known];
    for (int i = 0; known < 0 && i < 4; i++) {
      int digit = index_in("0123456789abcdefABCDEF", 22, unit_at(text, at++));
      if (digit < 0) return 0;
      unit = unit << 4 | (digit < 16 ? digit : digit - 6);
    }
  }
  return at;
}

static jsval json_string(Text text) {
  Writer writer = {0};
  if (json_unescape(text, json_position + 1, &writer) == 0) return JV_UNDEFINED;
  jsval string = begin_filling(&writer);
  json_position = json_unescape(text, json_position + 1, &writer);
  return string;
}

static jsval json_number(Text text) {
  u32 from = json_position, digits = from + (unit_at(text, from) == '-');
  u32 end = unit_at(text, digits) == '0' ? digits + 1 : skip_digits(text, digits);
  if (end == digits) return JV_UNDEFINED;
  if (unit_at(text, end) == '.' && is_digit(unit_at(text, end + 1))) end = skip_digits(text, end + 1);
  json_position = skip_exponent(text, end);
  return porf_box_num(read_decimal(text, from, json_position));
}

static jsval json_word(Text text, const char *word, jsval value) {
  for (; *word; word++, json_position++) {
    if (unit_at(text, json_position) != *word) return JV_UNDEFINED;
  }
  return value;
}

static jsval native_json_rewind(void) {
  json_position = 0;
  return JV_UNDEFINED;
}

static jsval native_json_position(void) { return porf_box_num(json_position); }

/* Takes the next token if it is this one unit, and says whether it did. -1 is the end of the text. */
static jsval native_json_take(jsval string, jsval unit) {
  int is_next = json_peek(text_of(string)) == (int)unit.val;
  json_position += is_next;
  return boolean(is_next);
}

/* Takes a string, a number, a boolean or null. Undefined if none is next. */
static jsval native_json_scalar(jsval string) {
  Text text = text_of(string);
  switch (json_peek(text)) {
  case '"': return json_string(text);
  case 't': return json_word(text, "true", boolean(1));
  case 'f': return json_word(text, "false", boolean(0));
  case 'n': return json_word(text, "null", JS_NULL);
  default: return json_number(text);
  }
}

static void json_escape(Text text, Writer *writer) {
  write_unit(writer, '"');
  for (u32 i = 0; i < text.length; i++) {
    int unit = unit_at(text, i);
    int is_alone = is_high_surrogate(unit) ? !is_low_surrogate(unit_at(text, i + 1))
                                           : is_low_surrogate(unit) && !is_high_surrogate(unit_at(text, i - 1));
    if (unit >= ' ' && unit != '"' && unit != '\\' && !is_alone) {
      write_unit(writer, unit);
      continue;
    }
    int known = index_in(ESCAPED, ESCAPES_WRITTEN, unit);
    write_unit(writer, '\\');
    write_unit(writer, known < 0 ? 'u' : ESCAPES[known]);
    for (int shift = 12; known < 0 && shift >= 0; shift -= 4) write_unit(writer, "0123456789abcdef"[unit >> shift & 15]);
  }
  write_unit(writer, '"');
}

static jsval native_json_quote(jsval string) {
  Writer writer = {0};
  json_escape(text_of(string), &writer);
  jsval quoted = begin_filling(&writer);
  json_escape(text_of(string), &writer);
  return quoted;
}
