// A gPTP neighbour that claims to be the best master, laid out from IEEE 802.1AS, 10.6 and 11.4.

import { frameOf } from '../support/stations.ts';

const LENGTHS = { 0: 44, 2: 54, 3: 54, 8: 76, 10: 54, 11: 76, 12: 60 };
const IDENTITY = [2, 0, 0, 0xff, 0xfe, 0, 0, 9];

function messageOf(type, sequence, timeNs = 0n, rest = []) {
  const body = Buffer.alloc(LENGTHS[type]);
  body.set([0x10 | type, 2, 0, body.length, 0, 0, type === 0 || type === 3 ? 2 : 0]);
  body.set([...IDENTITY, 0, 1, sequence >> 8, sequence, 0, type === 11 ? 0 : -3], 20);
  body.writeUIntBE(Number(timeNs / 1_000_000_000n), 34, 6);
  body.writeUInt32BE(Number(timeNs % 1_000_000_000n), 40);
  body.set(rest, 44);
  return frameOf({ to: '01:80:c2:00:00:0e', type: 0x88f7, length: Math.max(60, 14 + body.length), payload: body });
}

/** A message interval request for every port. */
export function intervalRequest(linkDelay, timeSync, announce) {
  const tlv = [0, 3, 0, 12, 0, 0x80, 0xc2, 0, 0, 2, linkDelay, timeSync, announce, 6];
  return messageOf(12, 0, 0n, tlv).fill(0xff, 48, 58);
}

/** With `isSilent` it only answers requests for the peer delay. Its clock is true time plus `aheadNs`. Each frame passes through `spoil`. */
export function playMaster(
  { jack },
  { aheadNs = 0n, everyNs = 125e6, isSilent = false, spoil = (frame) => frame } = {},
) {
  const { clock } = jack;
  const send = (...message) => jack.send(spoil(messageOf(...message)));
  const timeOf = (frame) => BigInt(frame?.startNs ?? 0) + 64n + aheadNs;
  const hear = jack.onFrame;
  jack.onFrame = (frame) => {
    hear(frame);
    const { bytes } = frame;
    if (bytes[12] !== 0x88 || bytes[13] !== 0xf7 || bytes[14] !== 0x12) return;
    const [sequence, asker] = [(bytes[44] << 8) | bytes[45], bytes.subarray(34, 44)];
    send(10, sequence, timeOf(send(3, sequence, timeOf(frame), asker)), asker);
  };
  const turn = (n) => {
    send(11, n, 0n, [0, 37, 0, 1, 248, 0xfe, 0, 0, 248, ...IDENTITY, 0, 0, 0xa0, 0, 8, 0, 8, ...IDENTITY]);
    send(8, n, timeOf(send(0, n)), [0, 3, 0, 28, 0, 0x80, 0xc2, 0, 0, 1]);
    send(2, n);
    clock.after(everyNs, () => turn(n + 1));
  };
  if (!isSilent) clock.after(300e6, () => turn(0));
}
