/* Porffor's operators, for the values that it gets wrong. */

#define UNORDERED 2

/* The prelude converts strings, bigints and objects, so only a wrong type assertion brings one here. */
static inline f64 porf_to_num(jsval value) {
  if (value.type == NUMBER || value.type == BOOLEAN) return value.val;
  if (value.type == UNDEFINED) return NAN;
  if (!porf_nullish(value)) trap("this value is not the number that its type says");
  return 0;
}

static inline i32 porf_cmp(jsval a, jsval b) {
  if (is_string(a) && is_string(b)) return compare_texts(text_of(a), text_of(b));
  if (a.type == BIGINT && b.type == BIGINT) return big_compare(big_of(a), big_of(b));
  f64 x = porf_to_num(a), y = porf_to_num(b);
  return x < y ? -1 : x > y ? 1 : x == y ? 0 : UNORDERED;
}

static inline i32 porf_strict_eq(jsval a, jsval b) {
  if (is_string(a) && is_string(b)) return porf_str_eq(a, b);
  if (a.type != b.type) return 0;
  if (a.type == NUMBER) return a.val == b.val;
  return a.type == BIGINT ? big_compare(big_of(a), big_of(b)) == 0 : (u32)a.val == (u32)b.val;
}

/* The prelude's function that words an exception, and traps. */
static jsval report_uncaught;

static jsval native_on_uncaught(jsval report) { return report_uncaught = report; }

static void porf_throw(jsval exception) {
  porf_exception = exception;
  if (porf_try_depth > 0) __builtin_longjmp(porf_try_stack[porf_try_depth - 1], 1);
  jsval report = report_uncaught;
  jsbits argument = porf_pack(exception);
  report_uncaught = JV_UNDEFINED;
  if (report.type != UNDEFINED) porf_call_dynamic(report, JV_UNDEFINED, JV_UNDEFINED, 1, &argument);
  trap("uncaught exception");
}

static void porf_unreachable(const char *cause) { trap(cause ? cause : "Porffor reached what it took to be unreachable"); }
