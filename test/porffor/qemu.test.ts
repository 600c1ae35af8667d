// QEMU is the outside witness, and it runs much code that is cold faster than our emulator does.
// Without `ALL=1` the script is not optimised, which takes GCC a third of the time, and the heap is not watched.
// ALL=1 REQUESTS=100000 node scripts/run.js test/porffor/qemu.test.ts

import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { JSON_UDP, mixedRequests } from '../../bench/json-udp.ts';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { padded } from '../../emulator/wires/packet.ts';
import { readElf } from '../../support/elf/index.ts';
import { arp, ping, udp } from '../net/packets.ts';
import { buildFirmware, runFirmware } from '../support/firmware.ts';
import { withQemu } from '../support/qemu.ts';
import { SCRATCH } from '../support/scratch.ts';
import { program, withSmallHeap } from './support.ts';

const REQUESTS = Number(process.env.REQUESTS ?? 2400);
/** With an ARP request and a ping, they fit the board's rings. */
const BATCH = 10;
const MACHINE = { program: 'qemu-system-microblazeel', machine: 'petalogix-ml605' };

test('a script prints what Node prints', async () => {
  const node = await runFirmware(program('language'), { source: true });
  assert.not.match(node.text, 'failed');
  const { elf } = await buildFirmware(program('language'), {
    ...withSmallHeap('ml605'),
    debug: !process.env.ALL,
  });
  const printed = await withQemu({ ...MACHINE, elf }, (qemu) => qemu.expect(/(undefined €|^trap: .*)\n/m));
  assert.fixture(printed, node.text);
});

async function keepsHeapFlat() {
  const { elf } = await buildFirmware(JSON_UDP, withSmallHeap('ml605'));
  const path = `${SCRATCH}/monitor`;
  await withQemu({ ...MACHINE, elf, options: ['-monitor', `unix:${path},server,nowait`] }, async (qemu) => {
    await qemu.expect(/link up/);
    const monitor = connect(path).on('error', () => {});
    await once(monitor, 'connect');
    const heaps = [];
    let text = '';
    monitor.on('data', (chunk) => (text += chunk));
    async function readHeap() {
      text = '';
      monitor.write(`xp /4wx ${readElf(elf).addressOf('tsfw_heap')}\n`);
      const words = () => /: (0x\w+) (0x\w+) (0x\w+) (0x\w{8})/.exec(text);
      await qemu.until(words, 'memory');
      const [collections, , liveBytes, listBytes] = words().slice(1).map(Number);
      heaps.push({ collections, liveBytes, listBytes });
    }

    const requests = mixedRequests(REQUESTS);
    for (let first = 0; first < REQUESTS; first += BATCH) {
      const batch = requests.slice(first, first + BATCH).map((it) => udp({ toPort: 5000, payload: Buffer.from(it) }));
      const frames = await qemu.exchange([arp(), ...batch, ping()].map((packet) => padded(buildFrame(packet))));
      const replies = frames.map(parseFrame).filter(({ kind }) => kind === 'udp');
      assert.equal(
        replies.map(({ payload }) => JSON.parse(payload).id),
        batch.map((_, index) => first + index),
      );
      if (first === 800) await readHeap();
    }
    await readHeap();
    monitor.destroy();
    const [early, late] = heaps;
    assert.ok(early.collections >= 1 && late.collections >= early.collections + 3, JSON.stringify(heaps));
    // A leak of the smallest block a request would add 25,000 bytes.
    assert.ok(late.liveBytes < early.liveBytes + 4000, JSON.stringify(heaps));
    assert.is(late.listBytes, early.listBytes);
  });
}

if (process.env.ALL) test("json-udp's heap stays flat while it answers requests and pings", keepsHeapFlat);

test.run();
