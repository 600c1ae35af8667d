// The ml605 images on QEMU's models of the same parts, which were written by others and differ from ours.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { HostPeer } from '../../emulator/hosts/host.ts';
import { countersIn, countsWith, EXERCISER, echoOf, frameOf, hex, numberOf } from '../macs/bench.ts';
import { answerTo, arp, bytesOf, ping, udp } from '../net/packets.ts';
import { pcapOf } from '../support/captures.ts';
import { buildFirmware, startFirmware } from '../support/firmware.ts';
import { withQemu } from '../support/qemu.ts';
import { scratchFile } from '../support/scratch.ts';
import { tshark } from '../support/tshark.ts';

const ML605 = { board: 'ml605' };
const range = (count) => [...Array(count).keys()];

async function inQemu(app, body) {
  const { elf } = await buildFirmware(app, ML605);
  return withQemu({ program: 'qemu-system-microblazeel', machine: 'petalogix-ml605', elf }, async (qemu) => {
    await qemu.expect(/link up, 100 Mbit\/s, full duplex\n/);
    return body(qemu);
  });
}

async function inEmulator(app, frames) {
  const run = await startFirmware(app, ML605);
  const host = new HostPeer(run.machine.ports[0]);
  const replies = [];
  host.onPacket = (_, { bytes }) => replies.push(bytes);
  run.until(() => /link up/.test(run.text()));
  for (const [index, frame] of frames.entries()) {
    host.send(frame);
    run.until(() => replies.length > index);
  }
  assert.equal([...host.faults, ...run.machine.diagnostics.all], []);
  return replies;
}

test('one ELF gives the same answers to ARP, ping and UDP in QEMU and in the emulator, and tshark approves', async () => {
  const echoes = [0, 1, 2, 3, 17, 18, 19, 56, 511, 1471, 1472].flatMap((length) => [
    ping({ body: bytesOf(4 + length) }),
    udp({ payload: bytesOf(length) }),
  ]);
  const packets = [arp(), ...echoes, { ...udp({ payload: bytesOf(1472) }), tag: 5 }];
  const requests = packets.map((packet) => buildFrame(packet));
  const replies = await inQemu('ping', async (qemu) => {
    const answers = [];
    for (const request of requests) answers.push(...(await qemu.exchange([request])));
    return answers;
  });
  assert.equal(replies.map(parseFrame), packets.map(answerTo));
  assert.equal((await inEmulator('ping', requests)).map(hex), replies.map(hex));

  const capture = scratchFile('replies.pcap', pcapOf(replies.map((reply, index) => [index, reply])));
  const sound =
    'arp.opcode == 2 or (ip.checksum.status == 1 and (icmp.checksum.status == 1 or udp.checksum.status == 1))';
  const approved = tshark(capture, ['frame.number'], `(${sound}) and not _ws.expert.severity >= warning`);
  assert.is(approved.length, packets.length);
});

test("the driver filters, pads, fills both rings and restarts on QEMU's MAC and DMA", () =>
  inQemu(EXERCISER, async (qemu) => {
    const counters = async () => countersIn(await qemu.expect(/done\n/, 'c'));
    const echoes = async (frames, others = []) => {
      const replies = await qemu.exchange([...others, ...frames], frames.length);
      assert.equal(replies.map(hex), frames.map(echoOf).map(hex));
    };

    await echoes([frameOf(1)], [frameOf(2, 60, { to: [2, 0, 0, 0, 0, 3] }), frameOf(3, 1530)]);
    assert.equal(await counters(), countsWith({ received: 1, sent: 1, lengthErrors: 1 }));
    await echoes([frameOf(4)], [frameOf(5, 4000)]);

    await qemu.expect(/done\n/, 't');
    assert.is(hex((await qemu.exchange([], 1))[0]).slice(32), 'aaaaaaaa'.padEnd(88, '0'));
    await qemu.expect(/done\n/, 'b');
    assert.equal((await qemu.exchange([], 100)).map(numberOf), range(100));

    // QEMU holds frames back while the ring is full, so a flood loses none.
    const flood = range(2000).map((n) => frameOf(n, 60 + (n % 200)));
    await echoes(flood);
    await qemu.expect(/done\n/, 's');
    await qemu.exchange(flood.slice(0, 100), 0);
    await qemu.expect(/done\n/, 'y');
    assert.equal((await qemu.exchange([], 100)).map(numberOf), range(100));

    await qemu.expect(/link up.*\n/, 'r');
    await echoes(flood.slice(0, 40));
  }));

/** Does on purpose what the handler's write to DMASR can do by a race: it clears IDLE while the ring is full. */
const RACE = `
import { read32, Timer, write32 } from 'tsfw/hal';
import { main as exercise } from ${JSON.stringify(EXERCISER)};

const S2MM_DMASR = 0x84600034;
const IDLE = 2;
const timer: Timer = new Timer(() => {
  if ((read32(S2MM_DMASR) & IDLE) === 0) return;
  write32(S2MM_DMASR, 0);
  timer.stop();
  console.log('raced');
});

export function main(): number {
  timer.startPeriodic(1000);
  return exercise();
}`;

test("when QEMU's engine runs past the tail, the driver restarts it and no frame is lost", () =>
  inQemu(RACE, async (qemu) => {
    await qemu.expect(/done\n/, 's');
    await qemu.exchange(
      range(40).map((n) => frameOf(n)),
      0,
    );
    await qemu.expect(/raced\n/);
    await qemu.expect(/done\n/, 'y');
    assert.equal((await qemu.exchange([], 40)).map(numberOf), range(40));
    // The frames that waited can fill the ring again and race for real.
    assert.ok(countersIn(await qemu.expect(/done\n/, 'c')).restarts >= 1);
  }));

test.run();
