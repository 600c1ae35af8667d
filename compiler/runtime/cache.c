#include "tsfw.h"

TSFW_INLINE void each_line(u32 address, i32 length, void (*action)(u32)) {
  if (length <= 0) return;
  u32 line = address & -TSFW_CACHE_LINE_BYTES;
  u32 last = (address + length - 1) & -TSFW_CACHE_LINE_BYTES;
  for (; line != last; line += TSFW_CACHE_LINE_BYTES) action(line);
  action(last);
  tsfw_barrier();
}

void tsfw_flush_lines(u32 address, i32 length) { each_line(address, length, tsfw_flush_line); }

void tsfw_invalidate_lines(u32 address, i32 length) { each_line(address, length, tsfw_invalidate_line); }
