import { words } from '../../emulator/hosts/frames.ts';
import type { Random } from '../../emulator/kernel/random.ts';
import { padded } from '../../emulator/wires/packet.ts';
import { mutate, noise, pick } from './mutate.ts';
import type { Peer, Wire } from './peers.ts';

const SOURCE = '020000000099';
const TURN_NS = 20_000_000;
const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** A TCN, a Configuration BPDU or an RST BPDU with any flags, from a root that is better or worse than any other. */
function bpdu(random: Random): Buffer {
  const id = `${pick(random, ['0000', 'f000'])} ${SOURCE}`;
  const rest = `${noise(random, 1).toString('hex')} ${id} ${pick(random, ['00000000', 'fffffffe'])} ${id} 8001 0000 1400 0200 0f00`;
  const body = hex(`424203 0000 ${pick(random, ['0080', `0000 ${rest}`, `0202 ${rest} 00`, `0202 ${rest} 00`])}`);
  return Buffer.concat([hex(`0180c2000000 ${SOURCE}`), words(body.length), body]);
}

/** It comes from one of a few stations, with optional TLVs of any type and length. */
function lldpdu(random: Random): Buffer {
  const tlv = (type: number, value: Buffer): Buffer => Buffer.concat([words((type << 9) | value.length), value]);
  const optional = (): Buffer =>
    tlv(pick(random, [4, 5, 6, 7, 8, 127]), noise(random, random.below(pick(random, [8, 300]))));
  return Buffer.concat([
    hex(`0180c200000e ${SOURCE} 88cc`),
    tlv(1, hex(`04 ${SOURCE}`)),
    tlv(2, Buffer.of(pick(random, [3, 5]), random.below(3))),
    tlv(3, words(random.below(3))),
    tlv(8, hex('05 01 c0000209 01 00000000 00')),
    ...Array.from({ length: random.below(4) }, optional),
  ]);
}

/** A bridge that speaks STP, RSTP and LLDP. The pauses let the firmware's timers run out. */
export function bridgePeer(wire: Wire): Peer {
  const { jack, random } = wire;
  return {
    turn(): void {
      wire.wait(jack.clock.now + TURN_NS * (random.chance(0.002) ? 2000 : 1));
      for (const frame of [bpdu(random), bpdu(random), lldpdu(random), lldpdu(random)]) {
        const isDamaged = random.chance(0.8);
        wire.send(isDamaged ? mutate(frame, random) : padded(frame), isDamaged);
      }
    },
  };
}
