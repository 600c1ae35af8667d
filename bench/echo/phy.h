/* A clause 22 PHY, on the MAC's MDIO bus. */

enum { MDIO_MC = 0x500, MDIO_MCR = 0x504, MDIO_MWD = 0x508, MDIO_MRD = 0x50c };
enum { MDIO_ENABLE = 0x40, MDIO_DIVIDER = 19, MDIO_READY = 0x80, MDIO_INITIATE = 0x800, MDIO_WRITE = 1, MDIO_READ = 2 };
enum { PHY_ADDRESS = 7, NO_ANSWER = 0xffff };
enum { BMCR = 0, BMSR = 1, ANAR = 4, ANLPAR = 5, GBCR = 9, GBSR = 10, ESTATUS = 15 };
enum { PHY_RESET = 0x8000, AN_ENABLE = 0x1000, RESTART_AN = 0x200, LINK = 4, AN_COMPLETE = 0x20, EXTENDED = 0x100 };

static u32 advertised, phy_link, phy_offer;
static bool has_gigabit, phy_lost;

static int mdio_transfer(u32 op, u32 reg, u32 value) {
  PUT(MAC(MDIO_MC), MDIO_ENABLE | MDIO_DIVIDER);
  if (wait_until(&MAC(MDIO_MCR), MDIO_READY, MDIO_READY, 1000) != OK) return TIMEOUT;
  PUT(MAC(MDIO_MWD), value);
  PUT(MAC(MDIO_MCR), PHY_ADDRESS << 24 | reg << 16 | op << 14 | MDIO_INITIATE);
  return wait_until(&MAC(MDIO_MCR), MDIO_READY, MDIO_READY, 1000);
}

static int phy_read(u32 reg) { return mdio_transfer(MDIO_READ, reg, 0) ?: (int)(MAC(MDIO_MRD) & 0xffff); }
static int phy_write(u32 reg, u32 value) { return mdio_transfer(MDIO_WRITE, reg, value); }

static int phy_reset(void) {
  if (phy_write(BMCR, PHY_RESET) != OK) return TIMEOUT;
  for (u32 deadline = deadline_after(500000);;) {
    bool late = has_passed(deadline);
    int control = phy_read(BMCR);
    if (control < 0) return control;
    if (!(control & PHY_RESET)) return OK;
    if (late) return control == NO_ANSWER ? NO_DEVICE : TIMEOUT;
  }
}

/* A bit for each mode that is offered, and for each kind of pause that is not. A reset sets more of them. */
static u32 read_offer(void) {
  u32 page = (phy_read(ANAR) ^ 0xc00) & 0xde0;
  return has_gigabit ? page | (phy_read(GBCR) & 0x300) << 16 : page;
}

static int phy_set_up(void) {
  if (phy_lost) {
    int control = phy_read(BMCR);
    if (control < 0) return control;
    if (control & PHY_RESET) return control == NO_ANSWER ? NO_DEVICE : TIMEOUT;
  }
  int status = phy_reset() ?: phy_read(BMSR);
  if (status < 0) return status;
  if (status == NO_ANSWER) return NO_DEVICE;
  int extended = status & EXTENDED ? phy_read(ESTATUS) : 0;
  if (extended < 0) return extended;
  u32 own = (status >> 11 & 15) | (extended >> 12 & 3) << 4;
  advertised = own & FULL_DUPLEX;
  if (!advertised) return UNSUPPORTED;
  status = phy_write(ANAR, 1 | (advertised & 15) << 5);
  has_gigabit = own >= HALF_1000;
  if (status == OK && has_gigabit) status = phy_write(GBCR, advertised >> 4 << 8);
  status = status ?: phy_write(BMCR, AN_ENABLE | RESTART_AN);
  phy_offer = read_offer();
  return status;
}

static int phy_start(void) {
  int status = phy_set_up();
  phy_lost = status != OK;
  return status;
}

static u32 negotiated_mode(void) {
  int page = phy_read(ANLPAR), gigabit = advertised >= HALF_1000 ? phy_read(GBSR) : 0;
  if (page < 0 || gigabit < 0) return DOWN;
  u32 theirs = (page >> 5 & 15) | (gigabit >> 10 & 3) << 4;
  u32 modes = theirs & advertised ?: theirs;
  return modes ? 1u << (31 - __builtin_clz(modes)) : DOWN;
}

static u32 read_link(void) {
  bool was_down = phy_link == DOWN;
  if (was_down) phy_read(BMSR);
  int status = phy_read(BMSR);
  if (status < 0) return DOWN;
  phy_lost = status == NO_ANSWER || ((was_down || !(status & LINK)) && read_offer() & ~phy_offer);
  if (phy_lost || !(status & LINK)) return DOWN;
  return was_down && status & AN_COMPLETE ? negotiated_mode() : phy_link;
}

static u32 phy_poll(void) {
  phy_link = phy_lost ? DOWN : read_link();
  if (phy_lost) phy_start();
  return phy_link;
}
