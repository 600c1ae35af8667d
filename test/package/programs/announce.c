/* announce.ts, on the exported library. It polls the link more often. */
#include <string.h>
#include "port/phy.h"

static const uint8_t address[6] = {2, 0, 0, 0, 0, 1};

static void delay(uint32_t us) {
  for (uint32_t start = tsfw_hook_micros(); tsfw_hook_micros() - start <= us;) {
    for (volatile int i = 0; i < 1000; i++) {}
  }
}

int main(void) {
  tsfw_board_start();
  mac_start(address, sizeof address);
  phy_start(mac_abilities());
  tsfw_link_mode_t mode;
  while ((mode = phy_poll()) == TSFW_LINK_MODE_DOWN) delay(7000);
  mac_set_link(mode);
  size_t room;
  uint8_t *frame = mac_reserve(&room);
  if (!frame || room < 1514) return 1;
  memset(frame, 0xff, 60);
  mac_commit(60);
  delay(100);
  tsfw_mac_counters_t counters;
  return mac_read_counters(&counters) && counters.sent == 1 ? 0 : 2;
}
