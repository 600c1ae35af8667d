/* The baseline: what firmware/apps/ping.ts does on the ml605, as careful C for this one board and app. */
#include "platform.h"

#include "mac.h"
#include "net.h"
#include "phy.h"

#define LINK_POLL_US 100000
#define LOST_POLL_US 20000

static const char *const fate_names[FATES] = {
  "net arp-replied", "net arp-learned", "net ping-replied", "net udp-delivered", "net closed-port", "net truncated",
  "net oversized", "net malformed", "net bad-checksum", "net fragment", "net bad-source", "net not-for-us",
  "net broadcast", "net unsupported",
};
static u32 link_mode, link_losses, link_due;
static int phy_status, link_period = LINK_POLL_US;

static void print_count(const char *name, u32 count) {
  if (count == 0) return;
  print(name);
  print(" ");
  print_number(count);
  print("\n");
}

static void print_counters(void) {
  mac_update_counters();
  print("mac received ");
  print_number(counters.received);
  print(", sent ");
  print_number(counters.sent);
  print("\n");
  print_count("mac crc-errors", counters.crc_errors);
  print_count("mac length-errors", counters.length_errors);
  print_count("mac overruns", counters.overruns);
  print_count("mac send-ring-full", counters.send_ring_full);
  print_count("mac send-errors", counters.send_errors);
  print_count("mac restarts", counters.restarts);
  for (int fate = 0; fate < FATES; fate++) print_count(fate_names[fate], fates[fate]);
  print_count("link losses", link_losses);
  while (get_char() >= 0) {}
}

static void start_phy(void) {
  int status = phy_start();
  if (status != OK && status != phy_status) {
    print("port 0 did not start: ");
    print(status == NO_DEVICE ? "no PHY answers at MDIO address 7" : status == TIMEOUT ? "Timeout" : "Unsupported");
    print("; still trying\n");
  }
  phy_status = status;
}

static void follow_link(void) {
  if (phy_status != OK) return start_phy();
  u32 mode = phy_poll();
  if (mode == link_mode) return;
  link_mode = mode;
  if (mode == DOWN || link_losses) {
    link_period = mode == DOWN ? LOST_POLL_US : LINK_POLL_US;
    link_due = deadline_after(link_period);
  }
  mac_link = mode & FULL_DUPLEX;
  apply_speed();
  if (mode == DOWN) {
    link_losses++;
    print("port 0: link down\n");
    return;
  }
  print("port 0: link up, ");
  print_number(mode >= HALF_1000 ? 1000 : mode >= HALF_100 ? 100 : 10);
  print(mac_link ? " Mbit/s, full duplex\n" : " Mbit/s, half duplex\nport 0: the MAC cannot follow: Unsupported\n");
}

/* Polls the link if that is due, and says whether it was. Otherwise asks to be woken for it. */
static bool poll_timer(void) {
  if (alarm_pending) return false;
  i32 left = link_due - micros();
  if (left > 0) {
    wake_after(left);
    return false;
  }
  link_due = (left + link_period > 0 ? link_due : micros()) + link_period;
  follow_link();
  return true;
}

/* Apart from `main`, which GCC takes to run once and so compiles for size. */
static __attribute__((noinline, noreturn)) void serve(void) {
  for (;;) {
    if (get_char() >= 0) print_counters();
    bool is_busy = net_poll();
    if (!poll_timer() && !is_busy) wait_for_event();
  }
}

int main(void) {
  platform_start();
  if (mac_start() != OK) {
    print("ping: the MAC did not start: Timeout\n");
    uart_wait(TX_EMPTY);
    return 1;
  }
  start_phy();
  link_due = deadline_after(LINK_POLL_US);
  print("ping: 192.0.2.2/24 at 02:00:00:00:00:01, UDP echo on port 7\n");
  serve();
}
