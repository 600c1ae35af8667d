// The ml605 images on QEMU's models of the same parts, which were written by others and differ from ours.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { countersIn, countsWith, EXERCISER, echoOf, frameOf, hex, numberOf } from '../macs/bench.ts';
import { answersAlike, inQemu } from './ping.ts';

const ML605 = { board: 'ml605', program: 'qemu-system-microblazeel', machine: 'petalogix-ml605' };
const range = (count) => [...Array(count).keys()];

test('one ELF gives the same answers to ARP, ping and UDP in QEMU and in the emulator, and tshark approves', () =>
  answersAlike(ML605));

test("the driver filters, pads, fills both rings and restarts on QEMU's MAC and DMA", () =>
  inQemu(ML605, EXERCISER, async (qemu) => {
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
  inQemu(ML605, RACE, async (qemu) => {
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
