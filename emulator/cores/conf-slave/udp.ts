import type { ConfSlaveDescription } from '../../../firmware/drivers/conf-slave/registers.ts';
import { HEADER_BYTES } from '../../../hal/ethernet.ts';
import { BROADCAST_MAC, buildFrame, tryParseFrame } from '../../hosts/frames.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Frame } from '../../wires/ethernet.ts';
import { addFastEthernetPort } from '../../wires/fixed-phy.ts';
import { IPV4_CHECKSUM_OFFSET, internetChecksum, padded } from '../../wires/packet.ts';
import { CONF_UDP_PORT, LineSplitter } from './protocol.ts';

const EVERYONE = { mac: BROADCAST_MAC, address: '255.255.255.255' };
const TTL = 128;
const TTL_OFFSET = 8;
const IPV4_BYTES = 20;

/** Takes a line, and where to send its answer. */
export type LineHandler = (line: string, answer: (text: string) => void) => void;

/** The Ethernet adapter (section 2.2): it answers ARP, and takes commands out of datagrams. */
export function serveUdp(
  machine: Machine,
  options: NonNullable<ConfSlaveDescription['ethernet']>,
  handle: LineHandler,
): void {
  const jack = addFastEthernetPort(machine, options.port);
  const self = { mac: options.mac.toLowerCase(), address: options.address };
  jack.onFrame = (frame: Frame): void => {
    const packet = frame.corrupt ? null : tryParseFrame(frame.bytes);
    if (!packet || packet.tag !== undefined) return;
    const { from, to } = packet;
    if (packet.kind === 'arp' && !packet.isReply && to.address === self.address) {
      jack.send(padded(buildFrame({ kind: 'arp', isReply: true, from: self, to: from })));
    }
    const isForMe = [self.mac, EVERYONE.mac].includes(to.mac) && [self.address, EVERYONE.address].includes(to.address);
    if (packet.kind !== 'udp' || packet.toPort !== CONF_UDP_PORT || !isForMe) return;
    const route = {
      from: self,
      to: options.broadcast ? EVERYONE : from,
      fromPort: CONF_UDP_PORT,
      toPort: packet.fromPort,
    };
    const answer = (text: string): void => {
      jack.send(padded(withTtl(buildFrame({ kind: 'udp', ...route, payload: Buffer.from(text) }))));
    };
    new LineSplitter((line) => handle(line, answer)).addDatagram(packet.payload);
  };
}

function withTtl(frame: Buffer): Buffer {
  const ipv4 = frame.subarray(HEADER_BYTES, HEADER_BYTES + IPV4_BYTES);
  ipv4[TTL_OFFSET] = TTL;
  ipv4.writeUInt16BE(0, IPV4_CHECKSUM_OFFSET);
  ipv4.writeUInt16BE(internetChecksum(ipv4), IPV4_CHECKSUM_OFFSET);
  return frame;
}
