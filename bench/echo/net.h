/* Ethernet, VLAN, ARP, IPv4, ICMP and UDP echo. Headers are structs, read in place in network order. */

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define BE16(half) ((u16)(half))
#define BE32(word) (word)
#else
#define BE16(half) (__builtin_constant_p(half) ? __builtin_bswap16(half) : tsfw_swap16(half))
#define BE32(word) (__builtin_constant_p(word) ? __builtin_bswap32(word) : tsfw_swap32(word))
#endif

/* After Ethernet's 14 bytes, words lie on halfword boundaries. */
#define HEADER struct __attribute__((packed, aligned(2), may_alias))
HEADER mac { u16 halves[3]; };
HEADER ethernet { struct mac destination, source; u16 type, tag, inner_type; };
HEADER arp { u16 hardware, protocol, lengths, operation; struct mac sender_mac; u32 sender; struct mac target_mac; u32 target; };
HEADER ipv4 { u8 version, service; u16 length, id, fragment; u8 hops, protocol; u16 checksum; u32 source, destination; };
HEADER icmp { u8 type, code; u16 checksum; u32 rest; };
HEADER udp { u16 source, destination, length, checksum; };
typedef u16 __attribute__((may_alias)) half;
typedef u32 __attribute__((may_alias)) word;

enum { TYPE_IPV4 = 0x0800, TYPE_ARP = 0x0806, TYPE_VLAN = 0x8100, MTU = 1500, REQUEST = 1, REPLY = 2 };
enum { PROTOCOL_ICMP = 1, PROTOCOL_UDP = 17, PLAIN_HEADER = 0x45, DONT_FRAGMENT = 0x4000, HOPS = 64, ECHO_PORT = 7 };
enum { ECHO_REPLY = 0, UNREACHABLE = 3, PORT_UNREACHABLE = 3, ECHO_REQUEST = 8 };
#define OWN_ADDRESS BE32(0xc0000202u)
#define OWN_MAC (*(const struct mac *)own_mac)

enum fate {
  ARP_REPLIED, ARP_LEARNED, PING_REPLIED, UDP_DELIVERED, CLOSED_PORT, TRUNCATED, OVERSIZED, MALFORMED,
  BAD_CHECKSUM, FRAGMENT, BAD_SOURCE, NOT_FOR_US, BROADCAST, UNKNOWN, FATES
};
static u32 fates[FATES];

struct neighbour { u32 address, since_us; struct mac mac; bool is_known; } neighbours[4];
static u32 oldest_neighbour;

/* Each layer returns the end of its reply, or null if there is none. */
static void *drop(enum fate fate) {
  fates[fate]++;
  return 0;
}

static u32 halves(u32 value) { return (value >> 16) + (value & 0xffff); }
static u32 fold(u32 sum) { return halves(halves(sum)); }
static bool is_group(const struct mac *address) { return *(const u8 *)address & 1; }
static bool is_broadcast(u32 address) { return address == ~0u || address == BE32(0xc00002ffu); }

static bool is_own_mac(const struct mac *a) {
  return a->halves[0] == OWN_MAC.halves[0] && a->halves[1] == OWN_MAC.halves[1] && a->halves[2] == OWN_MAC.halves[2];
}

static bool is_peer(u32 address) {
  u8 network = *(u8 *)&address;
  return network != 0 && network != 127 && network < 224 && address != OWN_ADDRESS && !is_broadcast(address);
}

/* The sum of two or more bytes at an even address, in network order and not yet folded. */
static u32 sum_bytes(const void *start, u32 length) {
  const u8 *at = start, *end = at + length;
  u32 wrapped = 0, highs = 0;
  if ((u32)at & 2) {
    wrapped = *(const half *)at;
    at += 2;
  }
  for (const u8 *last = end - 16; at <= last; at += 16) {
    const word *words = (const word *)at;
    wrapped += words[0] + words[1] + words[2] + words[3];
    highs += (words[0] >> 16) + (words[1] >> 16) + (words[2] >> 16) + (words[3] >> 16);
  }
  /* Taking the high halves out of the wrapped total leaves the low ones, which saves a mask a word. */
  u32 sum = wrapped - (highs << 16) + highs;
  for (; end - at >= 2; at += 2) sum += *(const half *)at;
  return at < end ? sum + BE16(*at << 8) : sum;
}

static void *arp_receive(struct arp *arp, u32 length, bool is_tagged) {
  if (length < sizeof *arp) return drop(TRUNCATED);
  bool is_request = arp->operation == BE16(REQUEST);
  if (arp->hardware != BE16(1) || arp->protocol != BE16(TYPE_IPV4) || arp->lengths != BE16(0x0604) ||
      (!is_request && arp->operation != BE16(REPLY))) {
    return drop(MALFORMED);
  }
  u32 sender = arp->sender;
  bool is_probe = sender == 0 && is_request, is_for_us = arp->target == OWN_ADDRESS;
  if (is_group(&arp->sender_mac) || !(is_probe || is_peer(sender))) return drop(BAD_SOURCE);
  if (!is_probe && !is_tagged) {
    struct neighbour *entry = 0;
    for (int i = 0; i < 4 && !entry; i++) if (neighbours[i].address == sender) entry = &neighbours[i];
    if (!entry && is_for_us) entry = &neighbours[oldest_neighbour++ % 4];
    if (entry) *entry = (struct neighbour){sender, micros(), arp->sender_mac, true};
  }
  if (!is_for_us) return drop(NOT_FOR_US);
  if (!is_request) return drop(ARP_LEARNED);
  fates[ARP_REPLIED]++;
  arp->operation = BE16(REPLY);
  arp->target_mac = arp->sender_mac;
  arp->target = sender;
  arp->sender_mac = OWN_MAC;
  arp->sender = OWN_ADDRESS;
  return arp + 1;
}

/* Makes the header that of a reply with `length` bytes of payload. */
static void *ip_reply(struct ipv4 *ip, u8 protocol, u32 length) {
  u32 destination = ip->source;
  u8 service = ip->service & 0xfc;
  length += sizeof *ip;
  u32 sum = BE16((PLAIN_HEADER << 8) + service + length + protocol) + BE16(DONT_FRAGMENT + (HOPS << 8));
  u16 checksum = ~fold(sum + halves(OWN_ADDRESS) + halves(destination));
  *ip = (struct ipv4){PLAIN_HEADER, service, BE16(length), 0, BE16(DONT_FRAGMENT), HOPS, protocol, checksum, OWN_ADDRESS, destination};
  return (u8 *)ip + length;
}

static void *drop_options(struct ipv4 *ip, void *payload, u32 length) {
  return payload == ip + 1 ? payload : memmove(ip + 1, payload, length);
}

static void seal_icmp(struct icmp *icmp, u32 length) {
  icmp->checksum = 0;
  icmp->checksum = ~fold(sum_bytes(icmp, length));
}

static void *icmp_receive(struct ipv4 *ip, struct icmp *icmp, u32 length) {
  if (length < sizeof *icmp) return drop(TRUNCATED);
  if (fold(sum_bytes(icmp, length)) != 0xffff) return drop(BAD_CHECKSUM);
  if (icmp->type != ECHO_REQUEST || icmp->code != 0) return drop(UNKNOWN);
  if (ip->destination != OWN_ADDRESS) return drop(BROADCAST);
  fates[PING_REPLIED]++;
  icmp = drop_options(ip, icmp, length);
  icmp->type = ECHO_REPLY;
  icmp->checksum = fold(icmp->checksum + BE16(ECHO_REQUEST << 8));
  if (icmp->checksum == 0xffff) seal_icmp(icmp, length);
  return ip_reply(ip, PROTOCOL_ICMP, length);
}

static void *port_unreachable(struct ipv4 *ip, struct udp *udp) {
  struct icmp *icmp = (struct icmp *)(ip + 1);
  u32 quoted = (u8 *)(udp + 1) - (u8 *)ip;
  memmove(icmp + 1, ip, quoted);
  *icmp = (struct icmp){UNREACHABLE, PORT_UNREACHABLE, 0, 0};
  seal_icmp(icmp, sizeof *icmp + quoted);
  return ip_reply(ip, PROTOCOL_ICMP, sizeof *icmp + quoted);
}

static void *udp_receive(struct ethernet *frame, struct ipv4 *ip, struct udp *udp, u32 room) {
  if (room < sizeof *udp) return drop(TRUNCATED);
  u32 length = BE16(udp->length), destination = ip->destination;
  if (length < sizeof *udp) return drop(MALFORMED);
  if (length > room) return drop(TRUNCATED);
  u32 pseudo_header = halves(ip->source) + halves(destination) + BE16(PROTOCOL_UDP) + udp->length;
  if (udp->checksum != 0 && fold(sum_bytes(udp, length) + pseudo_header) != 0xffff) return drop(BAD_CHECKSUM);
  if (udp->destination != BE16(ECHO_PORT)) {
    fates[CLOSED_PORT]++;
    return destination != OWN_ADDRESS || is_group(&frame->destination) ? 0 : port_unreachable(ip, udp);
  }
  if (destination != OWN_ADDRESS) return drop(BROADCAST);
  fates[UDP_DELIVERED]++;
  if (udp->source == 0) return 0;
  udp = drop_options(ip, udp, length);
  udp->destination = udp->source;
  udp->source = BE16(ECHO_PORT);
  return ip_reply(ip, PROTOCOL_UDP, length);
}

static void *ip_receive(struct ethernet *frame, struct ipv4 *ip, u32 room) {
  if (room < sizeof *ip) return drop(TRUNCATED);
  u32 header = (ip->version & 15) * 4, length = BE16(ip->length);
  if (ip->version >> 4 != 4 || header < sizeof *ip || length < header) return drop(MALFORMED);
  if (length > room) return drop(TRUNCATED);
  if (fold(sum_bytes(ip, header)) != 0xffff) return drop(BAD_CHECKSUM);
  if (ip->destination != OWN_ADDRESS && !is_broadcast(ip->destination)) return drop(NOT_FOR_US);
  if (!is_peer(ip->source)) return drop(BAD_SOURCE);
  if (ip->fragment & BE16(0x3fff)) return drop(FRAGMENT);
  void *payload = (u8 *)ip + header;
  if (ip->protocol == PROTOCOL_UDP) return udp_receive(frame, ip, payload, length - header);
  if (ip->protocol == PROTOCOL_ICMP) return icmp_receive(ip, payload, length - header);
  return drop(UNKNOWN);
}

static void *ethernet_receive(struct ethernet *frame, u32 length) {
  bool is_tagged = frame->type == BE16(TYPE_VLAN);
  u32 header = is_tagged ? 18 : 14;
  if (length < header) return drop(TRUNCATED);
  if (length > header + MTU) return drop(OVERSIZED);
  if (is_group(&frame->source)) return drop(BAD_SOURCE);
  if (!is_group(&frame->destination) && !is_own_mac(&frame->destination)) return drop(NOT_FOR_US);
  u16 type = is_tagged ? frame->inner_type : frame->type;
  void *payload = (u8 *)frame + header;
  if (type == BE16(TYPE_IPV4)) return ip_receive(frame, payload, length - header);
  if (type == BE16(TYPE_ARP)) return arp_receive(payload, length - header, is_tagged);
  return drop(UNKNOWN);
}

/* Handles a burst of frames, and says whether more may be waiting. */
static bool net_poll(void) {
  for (int handled = 0; handled < 32; handled++) {
    u32 length;
    struct ethernet *frame = (struct ethernet *)mac_receive(&length);
    if (!frame) return false;
    u8 *end = ethernet_receive(frame, length);
    if (end) {
      frame->destination = frame->source;
      frame->source = OWN_MAC;
      mac_bounce((u8 *)frame, end - (u8 *)frame);
    }
    mac_release();
  }
  return true;
}
