// Plain Ethernet stations on the ports of a switch.

import { Cable, Jack } from '../../emulator/wires/ethernet.ts';

export const mac = (text) => Uint8Array.from(Buffer.from(text.replaceAll(':', ''), 'hex'));
export const macText = (bytes) => Buffer.from(bytes.subarray(0, 6)).toString('hex').replace(/..\B/g, '$&:');

/** `tag` is the priority and the VLAN, as on the wire; `length` includes it. */
export function frameOf({ to, from = '02:00:00:00:00:99', tag, length = 60, type = 0x88b5, payload = [] }) {
  const bytes = new Uint8Array(length);
  const tagBytes = tag === undefined ? [] : [0x81, 0x00, tag >> 8, tag];
  bytes.set([...mac(to), ...mac(from), ...tagBytes, type >> 8, type, ...payload]);
  return bytes;
}

/** A station for each port. `heard` holds the frames that reached it. */
export function plugStations(machine, cableDelayNs = 0) {
  return machine.ports.map((port) => {
    const jack = new Jack(machine.clock);
    const station = {
      jack,
      cable: new Cable(jack, port, cableDelayNs),
      heard: [],
      send: (frame) => jack.send(frameOf(frame)),
    };
    jack.onFrame = (frame) => station.heard.push(frame);
    return station;
  });
}
