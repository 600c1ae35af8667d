/* U-Boot's SJA1105 driver, as a program. It probes the chip and enables one port and the CPU's, in the order of U-Boot's
 * DSA layer. Each line that it prints is a request, and the next line of input is the answer:
 *   spi HEX      one transfer; the answer is what came back
 *   wait US
 *   frame HEX    the driver has tagged or untagged the last frame; the answer is "send HEX" or "take HEX" */

#include "basics.h"

enum { ETH_ALEN = 6, ETH_FCS_LEN = 4, VLAN_HLEN = 4, VLAN_ETH_FRAME_LEN = 1518 };
enum { SPEED_10 = 10, SPEED_100 = 100, SPEED_1000 = 1000, SPI_XFER_BEGIN = 1, SPI_XFER_END = 2, PHY_FIXED_ID = 1 };
/* Only SGMII and negotiation use these. */
enum { BMCR_FULLDPLX, BMCR_SPEED10, BMCR_SPEED100, BMCR_SPEED1000, MDIO_AN_CTRL1_ENABLE, MDIO_CTRL1, MDIO_DEVAD_NONE };
enum { MDIO_MMD_VEND1, MDIO_MMD_VEND2, PHY_BASIC_FEATURES, PHY_GBIT_FEATURES, UCLASS_DSA, MDIO_NAME_LEN };
typedef enum {
  PHY_INTERFACE_MODE_MII, PHY_INTERFACE_MODE_RMII, PHY_INTERFACE_MODE_SGMII, PHY_INTERFACE_MODE_RGMII,
  PHY_INTERFACE_MODE_RGMII_ID, PHY_INTERFACE_MODE_RGMII_RXID, PHY_INTERFACE_MODE_RGMII_TXID,
} phy_interface_t;
typedef int ofnode;

struct udevice { const char *name; void *own; long kind; };
struct dsa_pdata { int num_ports, cpu_port; } layout = {5, 4};
struct phy_device { phy_interface_t interface; int speed, phy_id, supported, advertising; };
struct mii_dev { char name[MDIO_NAME_LEN]; void *priv; int (*read)(), (*write)(); };
struct vlan_ethhdr { u8 addresses[12]; u16 h_vlan_proto, h_vlan_TCI; };
struct dsa_ops { int (*port_probe)(), (*port_enable)(), (*xmit)(), (*rcv)(); void (*port_disable)(); };
struct udevice_id { const char *compatible; long data; };
#define U_BOOT_DRIVER(name) struct driver driver
struct driver { const char *name; int id, priv_auto, (*probe)(), (*remove)(); const struct udevice_id *of_match; const struct dsa_ops *ops; };

#define DIV_ROUND_UP(a, b) (((a) + (b) - 1) / (b))
#define min_t(type, a, b) min((type)(a), (type)(b))
#define dev_err(dev, ...) fprintf(stderr, __VA_ARGS__)
#define dev_get_priv(dev) ((dev)->own)
#define dev_get_driver_data(dev) ((dev)->kind)
#define dev_get_uclass_plat(dev) (&layout)
#define NOTHING(...) 0
#define dev_dbg NOTHING
#define dev_ofnode NOTHING
#define dm_spi_claim_bus NOTHING
#define dm_spi_release_bus NOTHING
#define dsa_port_get_ofnode NOTHING
#define dsa_set_tagging NOTHING
#define mdio_alloc NOTHING
#define mdio_free NOTHING
#define mdio_register NOTHING
#define mdio_unregister NOTHING
#define ofnode_eth_uses_inband_aneg NOTHING
#define ofnode_is_enabled NOTHING
#define ofnode_valid NOTHING
#define phy_config NOTHING
#define phy_shutdown NOTHING
#define phy_startup NOTHING

static char line[4096];

/* Returns how many bytes the last word of the answer has, which replace those of the request. */
static int ask(const char *request, u8 *bytes, int length) {
  printf("%s ", request);
  for (int at = 0; at < length; at++) printf("%02x", bytes[at]);
  puts("");
  fflush(stdout);
  if (!fgets(line, sizeof line, stdin)) exit(0);
  char *hex = strchr(line, ' ') ? strchr(line, ' ') + 1 : line;
  for (length = 0; sscanf(hex + 2 * length, "%2hhx", bytes + length) == 1; length++);
  return length;
}

static void udelay(int us) {
  sprintf(line, "wait %d", us);
  ask(line, NULL, 0);
}

static int dm_spi_xfer(struct udevice *dev, int bits, const void *out, void *in, int flags) {
  static u8 bytes[512];
  static int length;
  if (flags & SPI_XFER_BEGIN) length = 0;
  u8 *part = bytes + length;
  out ? memcpy(part, out, bits / 8) : memset(part, 0, bits / 8);
  length += bits / 8;
  if (flags & SPI_XFER_END) ask("spi", bytes, length);
  if (in) memcpy(in, part, bits / 8);
  return 0;
}

#include "sja1105.c"

int main(int count, char **words) {
  int port = atoi(words[1]), from = -1, length = 0;
  struct udevice chip = {"switch", calloc(1, driver.priv_auto), SJA1105Q};
  struct phy_device phy = {PHY_INTERFACE_MODE_RGMII_ID, atoi(words[2])};
  struct phy_device fixed = {PHY_INTERFACE_MODE_RGMII_ID, SPEED_1000, PHY_FIXED_ID};
  const struct dsa_ops *ops = driver.ops;
  if (driver.probe(&chip) || ops->port_probe(&chip, port, &phy)) return 1;
  if (ops->port_enable(&chip, port, &phy) || ops->port_enable(&chip, layout.cpu_port, &fixed)) return 1;

  /* The DSA layer leaves room for the tag before a frame that it sends, and skips that room in one that it takes. */
  static u8 room[2048];
  for (u8 *frame = room + VLAN_HLEN;;) {
    length = ask("frame", frame, length);
    memmove(room + VLAN_HLEN, frame, length);
    if (line[0] == 's') {
      ops->xmit(&chip, port, frame = room, length += VLAN_HLEN);
    } else {
      if (ops->rcv(&chip, &from, room + VLAN_HLEN, length) || from != port) return 1;
      frame = room + 2 * VLAN_HLEN;
      length -= VLAN_HLEN;
    }
  }
}
