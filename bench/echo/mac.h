/* AXI Ethernet on AXI DMA. A reply leaves in the buffer that its request came in. */
#include <string.h>

#define MAC(offset) REG(0x82780000 + (offset))
enum { RAF = 0x000, IS = 0x00c, RX_RUNTS = 0x210, RX_FRAGMENTS = 0x218, RX_OVERSIZE = 0x250, RX_GOOD = 0x290 };
enum { RX_FCS_ERRORS = 0x298, RCW1 = 0x404, TC = 0x408, FCC = 0x40c, EMMC = 0x410 };
enum { UAW0 = 0x700, UAW1 = 0x704, FMI = 0x708, AF0 = 0x710, AF1 = 0x714 };
enum { RX_FIFO_OVERRUN = 0x10, PHY_RESET_DONE = 0x100, SKIP_LENGTH_CHECK = 1 << 25, VLAN = 1 << 27, ENABLE = 1 << 28 };

struct channel { tsfw_word control, status, current, current_high, tail; };
#define MM2S ((volatile struct channel *)0x84600000)
#define S2MM ((volatile struct channel *)0x84600030)
enum { RUN = 1, RESET = 4, IOC_IRQ_EN = 1 << 12, ERR_IRQ_EN = 1 << 14, EACH_PACKET = 1 << 16, HALTED = 1 };

struct descriptor { tsfw_word next, next_high, buffer, unused[3], control, status, app[4], length, padding[3]; };
#define WHOLE_PACKET 0x0c000000u
#define ERRORS 0x70000000u
#define COMPLETE 0x80000000u

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define LE32(word) (__builtin_constant_p(word) ? __builtin_bswap32(word) : tsfw_swap32(word))
#else
#define LE32(word) (word)
#endif

#define SLOTS 16
#define AFTER(slot) (((slot) + 1) % SLOTS)
enum { MIN_FRAME = 60, MAX_FRAME = 1518, BUFFER_BYTES = 1536, FIFO_FRAMES = 4096 / MIN_FRAME, FIFO_DRAIN_US = 41 };
enum { DOWN = 0, FULL_10 = 2, HALF_100 = 4, FULL_100 = 8, HALF_1000 = 16, FULL_1000 = 32 };
#define FULL_DUPLEX (FULL_10 | FULL_100 | FULL_1000)

static volatile struct descriptor rx_ring[SLOTS] TSFW_DMA __attribute__((aligned(64)));
static volatile struct descriptor tx_ring[SLOTS] TSFW_DMA __attribute__((aligned(64)));
static u8 buffers[2][SLOTS][BUFFER_BYTES] TSFW_DMA __attribute__((aligned(64)));
static u8 *rx_buffers[SLOTS], *tx_buffers[SLOTS];
/* The receive ring is always full: the slot before its tail is the spare one. */
static u32 rx_tail, tx_head, tx_tail, mac_link;
static struct { u32 received, sent, crc_errors, length_errors, overruns, send_ring_full, send_errors, restarts; } counters;
static struct { u32 crc_errors, length_errors, good; } seen;
static const u8 own_mac[6] __attribute__((aligned(4))) = {2, 0, 0, 0, 0, 1};

static u32 status_of(volatile struct descriptor *d) {
  tsfw_invalidate_cache((u32)d, sizeof *d);
  u32 status = d->status;
  return LE32(status);
}

static void describe(volatile struct descriptor *d, u8 *buffer, u32 length, u32 flags) {
  tsfw_flush_cache((u32)buffer, length);
  d->buffer = LE32((u32)buffer);
  d->control = LE32(flags | length);
  d->status = 0;
  tsfw_flush_cache((u32)d, sizeof *d);
}

static void hand_over(volatile struct channel *channel, volatile struct descriptor *last) {
  tsfw_barrier();
  PUT(channel->tail, (u32)last);
}

static u32 count_waiting(void) {
  u32 count = 0;
  while (count < SLOTS - 1 && status_of(&rx_ring[(rx_tail + count) % SLOTS]) & COMPLETE) count++;
  return count;
}

static i32 missing_of(u32 good) { return good - seen.good - counters.received - count_waiting(); }
static u32 read_length_errors(void) { return MAC(RX_RUNTS) + MAC(RX_FRAGMENTS) + MAC(RX_OVERSIZE); }

static void count_lost(i32 frames) {
  if (frames <= 0) return;
  counters.overruns += frames;
  seen.good += frames;
}

static bool reclaim(void) {
  if (tx_head == tx_tail || (status_of(&tx_ring[tx_tail]) & (COMPLETE | ERRORS)) != COMPLETE) return false;
  tx_tail = AFTER(tx_tail);
  counters.sent++;
  return true;
}

static void mac_update_counters(void) {
  while (reclaim()) {}
  u32 crc_errors = MAC(RX_FCS_ERRORS), length_errors = read_length_errors();
  counters.crc_errors += crc_errors - seen.crc_errors;
  counters.length_errors += length_errors - seen.length_errors;
  seen.crc_errors = crc_errors;
  seen.length_errors = length_errors;
  if (!(MAC(IS) & RX_FIFO_OVERRUN)) return;
  u32 good = MAC(RX_GOOD);
  for (u32 deadline = deadline_after(FIFO_DRAIN_US); !has_passed(deadline);) {}
  i32 may_still_come = count_waiting() == SLOTS - 1 ? FIFO_FRAMES : 0;
  count_lost(missing_of(good) - may_still_come);
  if (missing_of(MAC(RX_GOOD)) == 0) PUT(MAC(IS), RX_FIFO_OVERRUN);
}

static void on_received(void) { PUT(S2MM->status, S2MM->status); }

static void on_sent(void) {
  PUT(MM2S->control, MM2S->control & ~IOC_IRQ_EN);
  PUT(MM2S->status, MM2S->status);
}

static void apply_speed(void) {
  if (mac_link != DOWN) PUT(MAC(EMMC), (MAC(EMMC) & 0xffffff) | (mac_link == FULL_1000 ? 2u : mac_link == FULL_100) << 30);
}

static int reset_channel(volatile struct channel *channel) {
  PUT(channel->control, RESET | EACH_PACKET);
  return wait_until(&channel->control, RESET, 0, 10000);
}

static int mac_reset(void) {
  return reset_channel(MM2S) ?: reset_channel(S2MM) ?: wait_until(&MAC(IS), PHY_RESET_DONE, PHY_RESET_DONE, 200000);
}

static void mac_resume(void) {
  PUT(MAC(UAW0), own_mac[0] | own_mac[1] << 8 | own_mac[2] << 16 | own_mac[3] << 24);
  PUT(MAC(UAW1), own_mac[4] | own_mac[5] << 8);
  for (int filter = 0; filter < 4; filter++) {
    PUT(MAC(FMI), filter);
    PUT(MAC(AF0), 0);
    PUT(MAC(AF1), 0);
  }
  seen.crc_errors = MAC(RX_FCS_ERRORS);
  seen.length_errors = read_length_errors();
  seen.good += missing_of(MAC(RX_GOOD));
  apply_speed();
  PUT(MAC(RAF), 0);
  PUT(MAC(FCC), 0);
  PUT(MAC(TC), ENABLE | VLAN);
  PUT(MAC(RCW1), ENABLE | VLAN | SKIP_LENGTH_CHECK);
  tx_tail = tx_head;
  PUT(MM2S->current, (u32)&tx_ring[tx_head]);
  PUT(MM2S->control, EACH_PACKET | ERR_IRQ_EN | RUN);
  u32 waiting = count_waiting();
  PUT(S2MM->current, (u32)&rx_ring[(rx_tail + waiting) % SLOTS]);
  PUT(S2MM->control, EACH_PACKET | IOC_IRQ_EN | ERR_IRQ_EN | RUN);
  if (waiting < SLOTS - 1) hand_over(S2MM, &rx_ring[(rx_tail - 2) % SLOTS]);
}

static int mac_start(void) {
  int status = mac_reset();
  if (status != OK) return status;
  for (u32 slot = 0; slot < SLOTS; slot++) {
    rx_buffers[slot] = buffers[0][slot];
    tx_buffers[slot] = buffers[1][slot];
    rx_ring[slot].next = LE32((u32)&rx_ring[AFTER(slot)]);
    tx_ring[slot].next = LE32((u32)&tx_ring[AFTER(slot)]);
    rx_ring[slot].status = tx_ring[slot].status = LE32(COMPLETE);
    if (slot < SLOTS - 1) describe(&rx_ring[slot], rx_buffers[slot], BUFFER_BYTES, 0);
  }
  tsfw_flush_cache((u32)rx_ring, sizeof rx_ring);
  tsfw_flush_cache((u32)tx_ring, sizeof tx_ring);
  mac_resume();
  attach(IRQ_SEND, on_sent);
  attach(IRQ_RECEIVE, on_received);
  return OK;
}

static bool restart(void) {
  mac_update_counters();
  counters.restarts++;
  count_lost(missing_of(MAC(RX_GOOD)));
  if (mac_reset() != OK) return false;
  counters.send_errors += (tx_head - tx_tail) % SLOTS;
  mac_resume();
  return true;
}

static bool restart_if_halted(void) { return (S2MM->status & HALTED || MM2S->status & HALTED) && restart(); }

static void recycle(void) {
  u32 spare = (rx_tail - 1) % SLOTS;
  rx_tail = AFTER(rx_tail);
  describe(&rx_ring[spare], rx_buffers[spare], BUFFER_BYTES, 0);
  hand_over(S2MM, &rx_ring[spare]);
}

static u8 *mac_receive(u32 *length) {
  for (u32 status; (status = status_of(&rx_ring[rx_tail])) & COMPLETE; recycle()) {
    tsfw_barrier();
    u32 word = rx_ring[rx_tail].length;
    *length = LE32(word) & 0xffff;
    if ((status & (WHOLE_PACKET | ERRORS)) == WHOLE_PACKET && *length >= 14 && *length <= MAX_FRAME) {
      tsfw_invalidate_cache((u32)rx_buffers[rx_tail], *length);
      return rx_buffers[rx_tail];
    }
    counters.length_errors++;
    seen.good++;
  }
  restart_if_halted();
  return 0;
}

static void mac_release(void) {
  counters.received++;
  recycle();
}

/* Sends the received frame, whose slot gets the sending ring's free buffer. */
static void mac_bounce(u8 *frame, u32 length) {
  if (AFTER(tx_head) == tx_tail && !reclaim() && !restart_if_halted()) {
    counters.send_ring_full++;
    PUT(MM2S->control, MM2S->control | IOC_IRQ_EN);
  } else if (mac_link == DOWN) {
    counters.send_errors++;
  } else {
    if (length < MIN_FRAME) {
      memset(frame + length, 0, MIN_FRAME - length);
      length = MIN_FRAME;
    }
    u32 slot = tx_head;
    rx_buffers[rx_tail] = tx_buffers[slot];
    tx_buffers[slot] = frame;
    tx_head = AFTER(slot);
    describe(&tx_ring[slot], frame, length, WHOLE_PACKET);
    hand_over(MM2S, &tx_ring[slot]);
  }
}
