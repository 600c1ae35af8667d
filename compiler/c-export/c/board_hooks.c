/*
 * The hooks for a program that `tsfw build` or `tsfw run` links, on the board's own timer, interrupt controller and
 * console. For another platform, write your own in place of this file and board_platform.c.
 */
#include "tsfw.h"
#include "tsfw_hooks.h"

#define LINES 32

void tsfw_interrupts_start(void);
void tsfw_interrupts_enable(int32_t line);
void tsfw_interrupts_disable(int32_t line);
int32_t tsfw_interrupts_claim(void);
void tsfw_interrupts_complete(int32_t line);
void tsfw_timebase_start(void);
uint32_t tsfw_timebase_micros(void);
void tsfw_console_start(void);
int32_t tsfw_console_write(uint8_t byte);
int32_t tsfw_console_flush(void);

static void (*volatile handlers[LINES])(int32_t line);

uint8_t tsfw_hook_read8(uint32_t address) { return tsfw_read8(address); }
uint16_t tsfw_hook_read16(uint32_t address) { return tsfw_read16(address); }
uint32_t tsfw_hook_read32(uint32_t address) { return tsfw_read32(address); }
void tsfw_hook_write8(uint32_t address, uint8_t value) { tsfw_write8(address, value); }
void tsfw_hook_write16(uint32_t address, uint16_t value) { tsfw_write16(address, value); }
void tsfw_hook_write32(uint32_t address, uint32_t value) { tsfw_write32(address, value); }
uint32_t tsfw_hook_micros(void) { return tsfw_timebase_micros(); }
uint32_t tsfw_hook_dma_address(const void *memory) { return (uint32_t)memory; }
void tsfw_hook_barrier(void) { tsfw_barrier(); }
void tsfw_hook_flush_cache(uint32_t address, int32_t length) { tsfw_flush_cache(address, length); }
void tsfw_hook_invalidate_cache(uint32_t address, int32_t length) { tsfw_invalidate_cache(address, length); }
uint32_t tsfw_hook_disable_interrupts(void) { return tsfw_disable_interrupts(); }
void tsfw_hook_restore_interrupts(uint32_t on) { tsfw_restore_interrupts(on); }
void tsfw_hook_put_char(uint8_t byte) { tsfw_console_write(byte); }
void tsfw_hook_detach(int32_t line) { tsfw_interrupts_disable(line); }

void tsfw_hook_attach(int32_t line, void (*handler)(int32_t line)) {
  handlers[line & (LINES - 1)] = handler;
  tsfw_interrupts_enable(line);
}

void tsfw_interrupt(void) {
  int32_t line = tsfw_interrupts_claim();
  if (line < 0) return;
  if (handlers[line & (LINES - 1)]) handlers[line & (LINES - 1)](line);
  else tsfw_interrupts_disable(line);
  tsfw_interrupts_complete(line);
}

void tsfw_board_start(void) {
  tsfw_interrupts_start();
  tsfw_timebase_start();
  tsfw_console_start();
  tsfw_enable_interrupts();
}

void tsfw_board_print(const char *text) {
  while (*text) tsfw_console_write((uint8_t)*text++);
}

void tsfw_board_stop(void) {
  tsfw_disable_interrupts();
  tsfw_console_flush();
}

void tsfw_hook_trap(const char *file, int32_t line, const char *cause) {
  char digits[12] = {0};
  char *first = digits + sizeof digits - 1;
  for (; line > 0; line /= 10) *--first = (char)('0' + line % 10);
  const char *parts[] = {"trap: ", file, ":", first, ": ", cause, "\n"};
  for (unsigned i = 0; i < sizeof parts / sizeof *parts; i++) tsfw_board_print(parts[i]);
  tsfw_board_stop();
  tsfw_halt(1);
}
