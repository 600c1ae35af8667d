// The bamboo images on QEMU's PowerPC 440, UIC, PCI bridge and e1000.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { echoOf, exercise, frameOf, hex, numberOf } from '../macs/bench.ts';
import { GROUP, OTHER_GROUP, range, STRANGER } from '../macs/features.ts';
import { FEATURES } from '../macs/intel-82540/targets.ts';
import { answerTo, arp, bytesOf, ping, udp } from '../net/packets.ts';
import { buildFirmware } from '../support/firmware.ts';
import { withQemu } from '../support/qemu.ts';

/** The card needs no boot ROM. */
const BAMBOO = {
  program: 'qemu-system-ppc',
  machine: 'bamboo',
  nic: 'model=e1000',
  options: ['-global', 'e1000.romfile='],
};

async function inQemu(app, target, body) {
  const { elf } = await buildFirmware(app, target);
  return withQemu({ ...BAMBOO, elf }, async (qemu) => {
    await qemu.expect(/link up, 1000 Mbit\/s, full duplex\n/);
    return body(qemu);
  });
}

test('the ping image answers ARP, ping and UDP', () =>
  inQemu('ping', { board: 'bamboo' }, async (qemu) => {
    const echoes = [0, 1, 18, 511, 1472].flatMap((length) => [
      ping({ body: bytesOf(4 + length) }),
      udp({ payload: bytesOf(length) }),
    ]);
    const packets = [arp(), ...echoes];
    const replies = await qemu.exchange(packets.map((packet) => buildFrame(packet)));
    assert.equal(replies.map(parseFrame), packets.map(answerTo));
  }));

test("every feature that QEMU has works there, and its offloaded frames are the emulator's, byte for byte", async () => {
  let offloaded = [];
  await exercise(FEATURES, function* (bench) {
    for (const key of 'OV') yield* bench.press(key);
    offloaded = (yield* bench.collect()).map(hex);
  });

  await inQemu(FEATURES.app, FEATURES, async (qemu) => {
    const answer = async (key) => (await qemu.expect(/done\n/, key)).replace(/\n?done\n/, '');
    const echoes = async (frames, refused = []) => {
      assert.equal((await qemu.exchange([...refused, ...frames], frames.length)).map(hex), frames.map(echoOf).map(hex));
    };
    assert.is(await answer('P'), '0 27f1014\n8 100e8086');
    assert.is(await answer('E'), '0 82 84 86 -7');

    for (const key of 'OV') await answer(key);
    assert.equal((await qemu.exchange([], offloaded.length)).map(hex), offloaded);
    await echoes(
      [frameOf(1, 9018)],
      [STRANGER, GROUP].map((to) => frameOf(2, 60, { to })),
    );
    assert.is(await answer('S'), '1 8 1');

    await answer('F');
    const otherVlan = frameOf(3, 64, { tagged: true });
    otherVlan[15] = 6;
    const wanted = [...[STRANGER, GROUP].map((to) => frameOf(4, 60, { to })), frameOf(5, 64, { tagged: true })];
    await echoes(wanted, [otherVlan, frameOf(6, 60, { to: OTHER_GROUP })]);

    // Several turns of both rings, in bursts that fit them.
    for (const burst of range(5)) await echoes(range(25).map((n) => frameOf(n, 60 + 25 * burst + n)));
    await answer('b');
    assert.equal((await qemu.exchange([], 100)).map(numberOf), range(100));
  });
});

test.run();
