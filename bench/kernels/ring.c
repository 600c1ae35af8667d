#include "noise.h"

#define SLOTS 16
#define AFTER(slot) (((slot) + 1) & (SLOTS - 1))
#define OWN 0x80000000u
#define ERROR 0x40000000u
#define LENGTH 0x3fffu

struct descriptor { u32 status, buffer, unused[2]; };
struct ring { u32 head, tail; u8 *buffers[SLOTS]; };

static volatile struct descriptor rx_descriptors[SLOTS] TSFW_DMA, tx_descriptors[SLOTS] TSFW_DMA;
static u8 memory[2][SLOTS][128] TSFW_DMA;
static struct ring rx, tx;
static u32 bytes, errors;

static void play_engine(void) {
  for (u32 n = noise() >> 28; n > 0 && AFTER(rx.head) != rx.tail; n--) {
    rx_descriptors[rx.head].status = (noise() >> 1) & (ERROR | 0x7f);
    rx.head = AFTER(rx.head);
  }
  for (u32 slot = tx.tail; slot != tx.head; slot = AFTER(slot)) tx_descriptors[slot].status = 0;
}

static void forward(void) {
  while (tx.tail != tx.head && !(tx_descriptors[tx.tail].status & OWN)) tx.tail = AFTER(tx.tail);
  while (rx.tail != rx.head && AFTER(tx.head) != tx.tail) {
    u32 status = rx_descriptors[rx.tail].status;
    if (status & OWN) break;
    if (status & ERROR) {
      errors++;
    } else {
      u32 length = status & LENGTH;
      u8 *frame = rx.buffers[rx.tail];
      rx.buffers[rx.tail] = tx.buffers[tx.head];
      tx.buffers[tx.head] = frame;
      tx_descriptors[tx.head].buffer = (u32)frame;
      tsfw_barrier();
      tx_descriptors[tx.head].status = OWN | length;
      tx.head = AFTER(tx.head);
      bytes += length;
    }
    rx_descriptors[rx.tail].buffer = (u32)rx.buffers[rx.tail];
    tsfw_barrier();
    rx_descriptors[rx.tail].status = OWN;
    rx.tail = AFTER(rx.tail);
  }
}

int main(void) {
  seed();
  for (int i = 0; i < SLOTS; i++) {
    rx.buffers[i] = memory[0][i];
    tx.buffers[i] = memory[1][i];
  }
  for (int round = 0; round < 2000; round++) {
    play_engine();
    forward();
  }
  return bytes + errors;
}
