/* ---- The run-time, which leads to the hooks. ---- */

typedef int8_t i8;
typedef int16_t i16;
typedef int32_t i32;
typedef int64_t i64;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef u32 __attribute__((may_alias)) tsfw_word;

#define TSFW_WORDS(memory, index) ((volatile tsfw_word *)(memory) + (index))
#define TSFW_INLINE static inline __attribute__((always_inline, unused))

/* Define this as an attribute that puts zeroed memory where DMA engines reach it. tsfw's own builds have one. */
#if !defined(TSFW_DMA) && defined(TSFW_DMA_CACHED)
#define TSFW_DMA __attribute__((section(".bss..dma")))
#elif !defined(TSFW_DMA)
#define TSFW_DMA
#endif

#define tsfw_read8 tsfw_hook_read8
#define tsfw_read16 tsfw_hook_read16
#define tsfw_read32 tsfw_hook_read32
#define tsfw_write8 tsfw_hook_write8
#define tsfw_write16 tsfw_hook_write16
#define tsfw_write32 tsfw_hook_write32
#define tsfw_read_dcr(number) tsfw_hook_read32(0xef000000u + 4 * (number))
#define tsfw_write_dcr(number, value) tsfw_hook_write32(0xef000000u + 4 * (number), value)
#define tsfw_read_spr(number) tsfw_hook_read32(0xef001000u + 4 * (number))
#define tsfw_write_spr(number, value) tsfw_hook_write32(0xef001000u + 4 * (number), value)
#define tsfw_read_csr(number) tsfw_hook_read32(0xef004000u + 4 * (number))
#define tsfw_write_csr(number, value) tsfw_hook_write32(0xef004000u + 4 * (number), value)
#define tsfw_read_aux(number) tsfw_hook_read32(0xef008000u + 4 * (number))
#define tsfw_write_aux(number, value) tsfw_hook_write32(0xef008000u + 4 * (number), value)
#define tsfw_read_cycles() tsfw_read_csr(0xc00)
/* Define this as the address of your interrupt entry, if the controller is built for fast interrupts. */
#ifndef tsfw_interrupt_entry
#define tsfw_interrupt_entry() 0x10u
#endif
#define tsfw_address_of tsfw_hook_dma_address
#define tsfw_barrier tsfw_hook_barrier
#define tsfw_flush_cache tsfw_hook_flush_cache
#define tsfw_invalidate_cache tsfw_hook_invalidate_cache
#define tsfw_attach_line(line) tsfw_hook_attach(line, tsfw_handle_line)
#define tsfw_disable_interrupts tsfw_hook_disable_interrupts
#define tsfw_restore_interrupts tsfw_hook_restore_interrupts
#define tsfw_enable_interrupts() tsfw_hook_restore_interrupts(1)
#define tsfw_wait_for_interrupt() (tsfw_hook_restore_interrupts(1), (void)tsfw_hook_disable_interrupts())
#define tsfw_halt(status) ((void)(status), tsfw_hook_trap(__FILE__, __LINE__, "halt"), __builtin_trap())
#define tsfw_is_big_endian() (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* The stack is the caller's, so its depth is not checked. */
#define tsfw_stack_limit 0
#define tsfw_stack_pointer() UINT32_MAX

/* Every string is a literal of this file, where the compiler gives equal ones one address. */
TSFW_INLINE const char *tsfw_text(const char *literal) { return literal; }

TSFW_INLINE u16 tsfw_swap16(u16 value) { return (u16)(value << 8 | value >> 8); }
TSFW_INLINE u32 tsfw_swap32(u32 value) { return (u32)tsfw_swap16((u16)value) << 16 | tsfw_swap16((u16)(value >> 16)); }

static void tsfw_trap(u32 site) __attribute__((unused));
static void tsfw_handle_line(i32 line) __attribute__((unused));
