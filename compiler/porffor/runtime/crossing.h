/* How a script and the static program call each other. Each has its own idea of `i32`, so these are C's plain types. */

/* The static program defines these. */
extern const unsigned tsfw_heap_base, tsfw_heap_bytes, tsfw_script_stack_bytes;
void tsfw_static_start(void);
void tsfw_static_stop(void);
void tsfw_static_write(int byte);
/* Makes a binding's call, which takes its arguments and gives its result with the functions below. */
void tsfw_static_call(int binding);
/* `site` is a file's number times 2^20, plus a line. */
__attribute__((noreturn)) void tsfw_static_trap(unsigned site, const char *cause);

/* The script's run-time defines these. Taking an argument traps if it is not of the kind, or in the range. */
long long tsfw_take_number(int index, long long least, long long most);
unsigned long long tsfw_take_bigint(int index, int is_signed);
int tsfw_take_boolean(int index);
const char *tsfw_take_string(int index);
unsigned char *tsfw_take_bytes(int index);
int tsfw_take_length(int index);

void tsfw_give_null(void);
void tsfw_give_number(double value);
void tsfw_give_bigint(unsigned long long value, int is_signed);
void tsfw_give_boolean(int value);
void tsfw_give_string(const char *utf8);
void tsfw_give_bytes(unsigned char *bytes, int length);
