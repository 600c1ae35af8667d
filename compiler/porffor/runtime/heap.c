/* Porffor's collector in a fixed heap. It runs when the heap is full, over all of it, and moves nothing. */

/* For a debugger or a test to read. */
volatile struct {
  u32 collections;
  u32 is_collecting;
  /* After the last collection. */
  u32 live_bytes;
  /* What `malloc` has taken, for the collector's lists. */
  u32 list_bytes;
} tsfw_heap;

extern char tsfw_stack_limit[], tsfw_stack_top[];

/* Below the stack's floor, for static code, an interrupt, and the report of a trap. */
#define STACK_MARGIN 16384
/* The tables have four bits and a byte for each granule, and a byte for each card. */
#define GRANULE 16
#define CARD 512

/* `malloc` has what lies between the image and the stack. */
void *_sbrk_r(struct _reent *unused, ptrdiff_t bytes) {
  char *start = tsfw_stack_limit + tsfw_heap.list_bytes;
  if (bytes > stack_floor - STACK_MARGIN - start) abort();
  tsfw_heap.list_bytes += bytes;
  return start;
}

/* newlib asserts only that it got memory. */
void __assert_func(const char *file, int line, const char *function, const char *test) { abort(); }

void *malloc(size_t bytes) { return _malloc_r(_REENT, bytes); }
void *calloc(size_t count, size_t bytes) { return _calloc_r(_REENT, count, bytes); }
void *realloc(void *block, size_t bytes) { return _realloc_r(_REENT, block, bytes); }
void free(void *block) { _free_r(_REENT, block); }

/* The arena takes seven eighths of the heap, and the collector's tables fit in the rest. */
static void porf_arena_init(void) {
  porf_mem = (u8 *)tsfw_heap_base;
  arena_bytes = tsfw_heap_bytes / 8 * 7 & ~PORF_GC_SPAGE_MASK;
  porf_heap_top = porf_heap_base = (PORF_STATIC_END + PORF_GC_SPAGE_MASK) & ~PORF_GC_SPAGE_MASK;
  if (porf_heap_base >= arena_bytes) abort();
  u32 pages = arena_bytes / PORF_GC_SPAGE;
  porf_gc_meta = (u64 *)(MEM + arena_bytes);
  porf_gc_pages = (struct porf_gc_page *)((u8 *)porf_gc_meta + arena_bytes / GRANULE / 2);
  porf_gc_kinds = (u8 *)(porf_gc_pages + pages);
  porf_gc_cards = porf_gc_kinds + arena_bytes / GRANULE;
  porf_gc_page_kind = porf_gc_cards + arena_bytes / CARD + 1;
  memset(MEM, 0, porf_heap_base);
  memset(porf_gc_meta, 0, porf_gc_page_kind + pages - (u8 *)porf_gc_meta);
}

static void porf_commit(u64 end) {}
static void porf_gc_maybe_trim_memory(void) {}
static int porf_gc_full_due(i64 claimed) { return 0; }
static inline i32 porf_gc_value_body(f64 value, i32 type) { return (i32)value; }

/*
 * A reference may be an offset, an address, or an offset in a double whose halves have been spilled far apart.
 * The upper half has 21 significant bits: enough to tell the granule of any offset below 2^25.
 */
static void scan_word(u32 word) {
  porf_gc_cons_candidate(word);
  porf_gc_cons_candidate(word - (u32)MEM);
  porf_gc_cons_candidate((u32)porf_bits_to_f64_bits((u64)word << 32));
}

static void porf_gc_mark_cons_roots(void) {
  for (u32 *word = porf_c_stack_top; word < (u32 *)tsfw_stack_top; word++) scan_word(*word);
  porf_gc_mark_js(report_uncaught.val, report_uncaught.type);
  porf_gc_drain_mark_queue();
}

__attribute__((noinline)) static void collect_from_here(void) {
  u32 anchor = 0;
  porf_c_stack_top = &anchor;
  porf_collect(0);
}

__attribute__((noinline)) static void porf_gc_collect_impl(int minor) {
  /* Puts every register on the stack. */
  __builtin_unwind_init();
  tsfw_heap.is_collecting = 1;
  collect_from_here();
  tsfw_heap.live_bytes = porf_gc_live_bytes;
  tsfw_heap.collections++;
  tsfw_heap.is_collecting = 0;
}
