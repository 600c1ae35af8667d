/* Drives ml605's AXI DMA by hand. The test chooses a bug, and the comment with its number marks the line to blame. */
#include <string.h>
#include "tsfw.h"

#define CHOICE 0x57000000
#define MM2S 0x84600000
#define S2MM 0x84600030
enum { DMACR = 0, DMASR = 4, CURDESC = 8, TAILDESC = 16 };
enum { NEXT = 0, BUFFER = 2, CONTROL = 6, STATUS = 7 };
enum { RUN = 0x10001, IDLE_OR_HALTED = 3, WHOLE_PACKET = 3 << 26 };

TSFW_DMA __attribute__((aligned(64))) volatile u32 descriptor[16];
TSFW_DMA __attribute__((aligned(64))) volatile u8 buffer[64];

static u32 little(u32 value) { return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? tsfw_swap32(value) : value; }

__attribute__((noinline)) static int recurse(int depth) { /* 7 */
  volatile char frame[512];
  frame[0] = depth;
  return depth == 1000 ? 0 : recurse(depth + 1) + frame[0];
}

int main(void) {
  u32 bug = tsfw_read8(CHOICE);
  u32 channel = bug == 6 ? S2MM : MM2S;
  if (bug == 7) return recurse(0);

  buffer[0] = 0xff;
  if (bug == 5) {
    tsfw_invalidate_cache((u32)buffer, 64);
    return buffer[0]; /* 5 */
  }
  if (bug != 1) tsfw_flush_cache((u32)buffer, 64);
  tsfw_write32(channel + CURDESC, (u32)descriptor);
  tsfw_write32(channel + DMACR, RUN);
  descriptor[NEXT] = little((u32)descriptor);
  descriptor[BUFFER] = little((u32)buffer);
  descriptor[CONTROL] = little(WHOLE_PACKET | 64);
  tsfw_flush_line((u32)descriptor);
  if (bug != 2) tsfw_barrier();
  if (bug == 4) (void)descriptor[STATUS];
  tsfw_write32(channel + TAILDESC, (u32)descriptor); /* 1 2 */
  if (bug == 3) memset((u8 *)buffer, 0, bug + 8); /* 3 */
  if (bug == 6) return buffer[1]; /* 6 */

  while (!(tsfw_read32(channel + DMASR) & IDLE_OR_HALTED));
  if (bug != 4) tsfw_invalidate_cache((u32)descriptor, 64);
  u32 status = descriptor[STATUS]; /* 4 */
  return little(status) >> 31 ? 0 : 9;
}
