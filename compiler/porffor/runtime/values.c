/* Porffor's values, as the other files here see them. A function named `native_…` can be called from the prelude. */

enum Type {
  UNDEFINED = 0,
  NUMBER = 1,
  BOOLEAN = 2,
  BIGINT = 4,
  OBJECT = 7,
  FIRST_ERROR = 37,
  LAST_ERROR = 44,
  WIDE_STRING = 67,
  UINT8_ARRAY = 81,
  INT8_ARRAY,
  UINT16_ARRAY,
  INT16_ARRAY,
  UINT32_ARRAY,
  INT32_ARRAY,
  BYTE_STRING = 195,
};

/* Porffor's kind of block that holds no references. It comes zeroed. */
#define LEAF 0

#define JS_NULL ((jsval){0, OBJECT})

static inline jsval same_value(jsval value) { return value; }
static inline jsval boolean(int value) { return (jsval){value ? 1.0 : 0.0, BOOLEAN}; }
static inline jsval reference(u32 offset, int type) { return (jsval){offset, type}; }
static inline void *body_of(jsval value) { return MEM + (u32)value.val; }
static inline int is_string(jsval value) { return value.type == BYTE_STRING || value.type == WIDE_STRING; }
static inline int is_typed_array(jsval value) { return value.type >= UINT8_ARRAY && value.type <= INT32_ARRAY; }

/* A string's UTF-16 units, which take a byte each unless it is wide. */
typedef struct {
  u8 *data;
  u32 length;
  int is_wide;
} Text;

static Text text_of(jsval string) {
  if (!is_string(string)) trap("this value is not the string that its type says");
  u32 *body = body_of(string);
  return (Text){(u8 *)(body + 1), body[0], string.type == WIDE_STRING};
}

/* -1 past the end. */
static inline int unit_at(Text text, u32 index) {
  return index >= text.length ? -1 : text.is_wide ? ((u16 *)text.data)[index] : text.data[index];
}

static inline void set_unit(Text text, u32 index, u32 unit) {
  if (text.is_wide) ((u16 *)text.data)[index] = unit;
  else text.data[index] = unit;
}

static jsval new_string(u32 length, int is_wide) {
  int type = is_wide ? WIDE_STRING : BYTE_STRING;
  u32 offset = porf_alloc(sizeof(u32) + (length << is_wide), type);
  *(u32 *)(MEM + offset) = length;
  return reference(offset, type);
}

static jsval ascii_string(const char *characters, u32 length) {
  jsval string = new_string(length, 0);
  memcpy(text_of(string).data, characters, length);
  return string;
}

/* Takes a string's units twice over: first to measure it, then to fill it. */
typedef struct {
  Text text;
  u32 count, all_bits;
} Writer;

static inline void write_unit(Writer *writer, u32 unit) {
  if (writer->text.data) set_unit(writer->text, writer->count, unit);
  writer->count++;
  writer->all_bits |= unit;
}

/* Ends the measuring, and returns the string that is to be filled. */
static jsval begin_filling(Writer *writer) {
  jsval string = new_string(writer->count, writer->all_bits > 0xff);
  *writer = (Writer){text_of(string)};
  return string;
}

/* The elements start a word past `start`. The collector keeps the block at `start - offset` alive. */
typedef struct {
  u32 length, start, offset;
} TypedArray;

static inline int size_shift(int type) { return (type - UINT8_ARRAY) / 2; }
static inline u8 *elements_of(const TypedArray *array) { return (u8 *)((u32)MEM + array->start + sizeof(u32)); }

static TypedArray *typed_array_of(jsval value) {
  if (!is_typed_array(value)) trap("this value is not the typed array that its type says");
  return body_of(value);
}

static jsval new_view(int type, TypedArray view) {
  u32 offset = porf_alloc(sizeof view, type);
  *(TypedArray *)(MEM + offset) = view;
  return reference(offset, type);
}

static jsval new_typed_array(int type, u32 length) {
  if (length > arena_bytes) abort();
  u32 bytes = length << size_shift(type);
  volatile u32 buffer = porf_alloc(sizeof(u32) + bytes, LEAF);
  *(u32 *)(MEM + buffer) = bytes;
  return new_view(type, (TypedArray){length, buffer, 0});
}

static u32 to_uint32(f64 value) {
  f64 wrapped = tsfw_wrap(value);
  return signbit(wrapped) ? -(u32)-wrapped : (u32)wrapped;
}

/* The position that `index` names, or `length` if it names none. */
static inline u32 position_of(jsval index, u32 length) {
  u32 position = (u32)index.val;
  return index.type == NUMBER && position < length && (f64)position == index.val ? position : length;
}

/* `kind` counts from Uint8Array, in the order of `enum Type`. */
static jsval native_typed_array(jsval kind, jsval length) { return new_typed_array(UINT8_ARRAY + (int)kind.val, length.val); }

/* -1 for any other value. */
static jsval native_kind(jsval value) { return porf_box_num(is_typed_array(value) ? value.type - UINT8_ARRAY : -1); }

static jsval native_view(jsval array, jsval from, jsval length) {
  TypedArray whole = *typed_array_of(array);
  u32 skipped = (u32)from.val << size_shift(array.type);
  return new_view(array.type, (TypedArray){length.val, whole.start + skipped, whole.offset + skipped});
}

/* Porffor's own indexing of strings and typed arrays has no bounds. */
static jsval native_load(jsval owner, jsval index) {
  if (is_string(owner)) {
    Text text = text_of(owner);
    int unit = unit_at(text, position_of(index, text.length));
    if (unit < 0) return JV_UNDEFINED;
    jsval character = new_string(1, unit > 0xff);
    set_unit(text_of(character), 0, unit);
    return character;
  }
  TypedArray *array = typed_array_of(owner);
  u32 at = position_of(index, array->length);
  if (at == array->length) return JV_UNDEFINED;
  void *elements = elements_of(array);
  switch (owner.type) {
  case UINT8_ARRAY: return porf_box_num(((u8 *)elements)[at]);
  case INT8_ARRAY: return porf_box_num(((int8_t *)elements)[at]);
  case UINT16_ARRAY: return porf_box_num(((u16 *)elements)[at]);
  case INT16_ARRAY: return porf_box_num(((int16_t *)elements)[at]);
  case UINT32_ARRAY: return porf_box_num(((u32 *)elements)[at]);
  default: return porf_box_num(((i32 *)elements)[at]);
  }
}

static jsval native_store(jsval owner, jsval index, jsval value) {
  TypedArray *array = typed_array_of(owner);
  u32 at = position_of(index, array->length), bits = to_uint32(porf_to_num(value));
  if (at == array->length) return value;
  void *elements = elements_of(array);
  switch (size_shift(owner.type)) {
  case 0: ((u8 *)elements)[at] = bits; break;
  case 1: ((u16 *)elements)[at] = bits; break;
  default: ((u32 *)elements)[at] = bits;
  }
  return value;
}

/* For an error that Porffor threw, its number from `Error` on; otherwise -1. */
static jsval native_error_kind(jsval value) {
  return porf_box_num(value.type >= FIRST_ERROR && value.type <= LAST_ERROR ? value.type - FIRST_ERROR : -1);
}

static jsval native_error_message(jsval error) {
  jsval message = porf_unpack(*(jsbits *)body_of(error));
  return is_string(message) && message.val != 0 ? message : new_string(0, 0);
}
