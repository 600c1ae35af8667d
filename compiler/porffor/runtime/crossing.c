/* The script's side of a call into static code, and the image's `main`. */

#define DOES_NOT_FIT "value does not fit its type"
/* The static program is compiled for any length up to this. */
#define MOST_ELEMENTS 65535

static u32 crossing_arguments;
static jsval crossing_result;
static int exit_status;

static jsval native_call(jsval binding, jsval arguments) {
  crossing_arguments = arguments.val;
  crossing_result = JV_UNDEFINED;
  tsfw_static_call(binding.val);
  /* The collector must see the arguments until the call is over. */
  __asm__ volatile("" : : "r"(crossing_arguments), "m"(arguments));
  return crossing_result;
}

static jsval argument(int index, int type) {
  jsval value = porf_arr_get(crossing_arguments, index);
  if (value.type != type && !(type == BYTE_STRING && is_string(value))) trap(DOES_NOT_FIT);
  return value;
}

long long tsfw_take_number(int index, long long least, long long most) {
  f64 value = argument(index, NUMBER).val;
  i64 integer = signbit(value) ? (i64)(i32)value : (i64)(u32)value;
  if (integer < least || integer > most || (integer < 0 ? (f64)(i32)integer : (f64)(u32)integer) != value) trap(DOES_NOT_FIT);
  return integer;
}

unsigned long long tsfw_take_bigint(int index, int is_signed) {
  Big value = big_of(argument(index, BIGINT));
  u64 bits = (u64)value.words[1] << 32 | value.words[0];
  if (big_compare(value, big_from(bits, is_signed)) != 0) trap(DOES_NOT_FIT);
  return bits;
}

int tsfw_take_boolean(int index) { return porf_truthy(argument(index, BOOLEAN)); }

const char *tsfw_take_string(int index) {
  Text text = text_of(argument(index, BYTE_STRING));
  if (text.length > MOST_ELEMENTS) trap(DOES_NOT_FIT);
  for (u32 i = 0; i < text.length; i++) {
    if (unit_at(text, i) == 0 || unit_at(text, i) > 0x7f) trap("static code takes only ASCII strings, without NUL");
  }
  return c_string(text);
}

unsigned char *tsfw_take_bytes(int index) { return elements_of(body_of(argument(index, UINT8_ARRAY))); }

int tsfw_take_length(int index) {
  u32 length = typed_array_of(argument(index, UINT8_ARRAY))->length;
  if (length > MOST_ELEMENTS) trap(DOES_NOT_FIT);
  return length;
}

void tsfw_give_null(void) { crossing_result = JS_NULL; }
void tsfw_give_number(double value) { crossing_result = porf_box_num(value); }
void tsfw_give_bigint(unsigned long long value, int is_signed) { crossing_result = big_value(big_from(value, is_signed)); }
void tsfw_give_boolean(int value) { crossing_result = boolean(value); }
void tsfw_give_string(const char *utf8) { crossing_result = utf8_string((const u8 *)utf8, strlen(utf8)); }

/* A view and not a copy, so that the script can fill a driver's buffer. Static code may hand back an argument. */
void tsfw_give_bytes(unsigned char *bytes, int length) {
  u32 start = (u32)bytes - sizeof(u32) - (u32)MEM;
  for (int i = 0; i < PORF_ARR_LEN(crossing_arguments); i++) {
    crossing_result = porf_arr_get(crossing_arguments, i);
    if (crossing_result.type != UINT8_ARRAY) continue;
    TypedArray *given = body_of(crossing_result);
    if (given->start == start && given->length == (u32)length) return;
  }
  crossing_result = new_view(UINT8_ARRAY, (TypedArray){length, start, start});
}

static jsval native_mark(jsval site) {
  tsfw_site = site.val;
  return JV_UNDEFINED;
}

static jsval native_exit(jsval status) {
  exit_status = status.type == NUMBER ? to_uint32(status.val) : 0;
  return JV_UNDEFINED;
}

static void porf_data_init(void);
void p0__23main(void);

int main(void) {
  stack_floor = tsfw_stack_top - tsfw_script_stack_bytes + STACK_MARGIN;
  /* The app's first line, until it reaches a statement. */
  tsfw_site = 1;
  tsfw_static_start();
  porf_arena_init();
  porf_data_init();
  p0__23main();
  tsfw_static_stop();
  return exit_status;
}
