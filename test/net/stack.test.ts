import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { BROADCAST_MAC, buildFrame } from '../../emulator/hosts/frames.ts';
import { HOST, HostPeer } from '../../emulator/hosts/host.ts';
import { internetChecksum } from '../../emulator/wires/packet.ts';
import { ipv4Subnet } from '../../firmware/net/addresses.ts';
import { checksumOf, plainChecksum, sumBytes } from '../../firmware/net/wire/checksum.ts';
import { macAddress } from '../../hal/ethernet.ts';
import { bindHost } from '../../hal/host.ts';
import { ipv4Address } from '../../hal/index.ts';
import { Status } from '../../hal/status.ts';
import { startFirmware } from '../support/firmware.ts';
import { answerTo, BOARD, bytesOf, patched, udp } from './packets.ts';

const SENDER = fileURLToPath(new URL('sender.ts', import.meta.url));
const [NEIGHBOUR, REMOTE, EVERYONE, ABSENT, LOOPBACK] = '01234';

async function startSender() {
  const run = await startFirmware(SENDER, { board: 'ml605' });
  const host = new HostPeer(run.machine.ports[0]);
  let packets = [];
  host.onPacket = (packet) => packets.push(packet);
  const wait = (ns) =>
    assert.equal(
      run.until(() => false, ns),
      { kind: 'time-up' },
    );
  const take = () => {
    wait(10e6);
    assert.equal(host.faults, []);
    const taken = packets;
    packets = [];
    return taken;
  };
  const greet = (target) => {
    run.type(target);
    return { packets: take(), status: Number(/(-?\d+)\n$/.exec(run.text())[1]) };
  };
  wait(500e6);
  return { host, wait, take, greet };
}

const asking = (address) => ({ from: BOARD, to: { mac: BROADCAST_MAC, address }, kind: 'arp', isReply: false });
const greeting = (to) => udp({ from: BOARD, to, fromPort: 1000, toPort: 2000, payload: Buffer.from('hello') });

test("the checksum is RFC 1071's, for every length and alignment, in both byte orders", () => {
  const example = Uint8Array.of(0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7);
  const data = fc.oneof(
    fc.uint8Array({ minLength: 2, maxLength: 200, size: 'max' }),
    fc.constantFrom(new Uint8Array(1500).fill(0xff), new Uint8Array(65515).fill(0xfe)),
  );
  for (const bigEndian of [false, true]) {
    bindHost({ bigEndian });
    assert.is(checksumOf(sumBytes(example, 0, 8)), 0xffff - 0xddf2);
    assert.is(plainChecksum(example, 0, 8), 0xffff - 0xddf2);
    const agrees = (bytes, start) => {
      const frame = new Uint8Array(bytes.length + 64 - (bytes.length % 4)).fill(0x5a);
      frame.set(bytes, start);
      const plain = plainChecksum(frame, start, start + bytes.length);
      return checksumOf(sumBytes(frame, start, start + bytes.length)) === plain && plain === internetChecksum(bytes);
    };
    fc.assert(fc.property(data, fc.constantFrom(0, 2, 14, 36), agrees), { seed: 1, numRuns: 300 });
  }
});

test('addresses are read from text, or refused', () => {
  assert.equal([...macAddress('02-AB-00-00-00-01')], [2, 0xab, 0, 0, 0, 1]);
  assert.equal(ipv4Subnet('192.0.2.2/23'), { address: 0xc0000202, netmask: 0xfffffe00 });
  assert.throws(() => macAddress('02:00:00:00:01'), /not a MAC address/);
  assert.throws(() => ipv4Address('192.0.2.256'), /not an IPv4 address/);
  assert.throws(() => ipv4Subnet('192.0.2.2'), /prefix/);
});

test('sending asks for the next hop, remembers it for a minute, and asks again', async () => {
  const { greet, wait } = await startSender();
  assert.equal(greet(NEIGHBOUR), { packets: [asking(HOST.address)], status: Status.Busy });
  assert.equal(greet(NEIGHBOUR), { packets: [greeting(HOST)], status: Status.Ok });
  assert.equal(greet(REMOTE), { packets: [greeting({ ...HOST, address: '198.51.100.7' })], status: Status.Ok });
  wait(60e9);
  assert.equal(greet(NEIGHBOUR), { packets: [asking(HOST.address)], status: Status.Busy });
});

test('a broadcast needs no ARP, a silent host is asked once a second, and a bogus one never', async () => {
  const { greet, wait } = await startSender();
  assert.equal(greet(EVERYONE), {
    packets: [greeting({ mac: BROADCAST_MAC, address: '192.0.2.255' })],
    status: Status.Ok,
  });
  assert.equal(greet(ABSENT), { packets: [asking('192.0.2.99')], status: Status.Busy });
  assert.equal(greet(ABSENT), { packets: [], status: Status.Busy });
  wait(1e9);
  assert.equal(greet(ABSENT), { packets: [asking('192.0.2.99')], status: Status.Busy });
  assert.equal(greet(LOOPBACK), { packets: [], status: Status.Invalid });
});

test('a handler replies in place, to a broadcast too, but never past the MTU', async () => {
  const { host, take } = await startSender();
  const request = udp({ toPort: 1000, to: { mac: BROADCAST_MAC, address: '255.255.255.255' }, payload: bytesOf(1471) });
  host.send(buildFrame(request));
  assert.equal(take(), [{ ...answerTo(request), payload: Buffer.concat([request.payload, Buffer.of(1)]) }]);
  host.sendUdp(BOARD.address, 1000, bytesOf(1472));
  assert.equal(
    take().map(({ kind }) => kind),
    ['arp'],
  );
});

test('another EtherType goes to its handler', async () => {
  const { host, take } = await startSender();
  const replies = [];
  host.jack.observe(({ bytes }, direction) => direction === 'received' && replies.push(Buffer.from(bytes)));
  host.send(patched(udp(), 12, 0x88, 0xb5, 41));
  take();
  assert.equal(
    replies.map((reply) => reply.toString('hex', 0, 15)),
    ['02000000000202000000000188b52a'],
  );
});

test.run();
