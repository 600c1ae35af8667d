/* What an exported driver needs of its platform. Define those that the library's own header lists. */
#ifndef TSFW_HOOKS_H
#define TSFW_HOOKS_H

#include <stdint.h>

/* One bus access, at the board's address, as a plain load or store would make it: no bytes are swapped. */
uint8_t tsfw_hook_read8(uint32_t address);
uint16_t tsfw_hook_read16(uint32_t address);
uint32_t tsfw_hook_read32(uint32_t address);
void tsfw_hook_write8(uint32_t address, uint8_t value);
void tsfw_hook_write16(uint32_t address, uint16_t value);
void tsfw_hook_write32(uint32_t address, uint32_t value);

/* A clock that wraps at 2^32. Handlers call it too. */
uint32_t tsfw_hook_micros(void);

/* Where a DMA engine finds this memory. */
uint32_t tsfw_hook_dma_address(const void *memory);
/* Devices see the accesses before this sooner than any after it. */
void tsfw_hook_barrier(void);
/* For a range of DMA addresses. They do nothing if DMA memory is not cached. */
void tsfw_hook_flush_cache(uint32_t address, int32_t length);
void tsfw_hook_invalidate_cache(uint32_t address, int32_t length);

/* Enables an interrupt line. Call `handler(line)`, with interrupts off, whenever the line is raised. */
void tsfw_hook_attach(int32_t line, void (*handler)(int32_t line));
void tsfw_hook_detach(int32_t line);
/* Turns interrupts off, and returns 1 if they were on. */
uint32_t tsfw_hook_disable_interrupts(void);
/* Turns them on if `on` is not 0. */
void tsfw_hook_restore_interrupts(uint32_t on);

/* The output of `console.log`. */
void tsfw_hook_put_char(uint8_t byte);
/* A check failed, at a line of the TypeScript: an index out of range, for one. It must not return. */
void tsfw_hook_trap(const char *file, int32_t line, const char *cause);

/* board_hooks.c defines all the hooks for tsfw's own start-up code, and these. Call the first before any driver. */
void tsfw_board_start(void);
void tsfw_board_print(const char *text);
/* Waits until all that was printed has left. */
void tsfw_board_stop(void);

#endif
