// The LAN9118 and OpenCores drivers, under Node, on QEMU's models of those parts.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Ethmac } from '../../firmware/drivers/ethmac/driver.ts';
import { EthmacSettings } from '../../firmware/drivers/ethmac/settings.ts';
import { Lan9118 } from '../../firmware/drivers/lan9118/driver.ts';
import { Lan9118Eeprom } from '../../firmware/drivers/lan9118/eeprom.ts';
import { FilterMode, Lan9118Filter } from '../../firmware/drivers/lan9118/filter.ts';
import { Lan9118Segments, Segment } from '../../firmware/drivers/lan9118/segments.ts';
import { Phy } from '../../firmware/drivers/phy/driver.ts';
import { dmaMemory, LinkMode, Status } from '../../hal/index.ts';
import { BOARD_ADDRESS, frameOf, hex, numberOf } from '../macs/bench.ts';
import { GROUP, OTHER_GROUP, range, STRANGER } from '../macs/features.ts';
import { withQtest } from '../support/qtest.ts';

/** A vector table, then `wfi` in a loop. */
const MPS2 = { program: 'qemu-system-arm', machine: 'mps2-an385', idleCode: '001000200900000030bffde7' };
/** Sets the doze bit of the power management register, in a loop. */
const OR1K = {
  program: 'qemu-system-or1k',
  machine: 'or1k-sim',
  idleCode: 'a8600010c100180003fffffe15000000',
  bigEndian: true,
  ramBase: 0x100000,
};

function bringUp(mac, phyId) {
  const phy = new Phy(mac.mdio, { address: 1 });
  assert.equal([mac.start(Uint8Array.from(BOARD_ADDRESS)), phy.start(mac.abilities)], [Status.Ok, Status.Ok]);
  assert.equal([phy.readId(), phy.poll()], [phyId, LinkMode.Full100]);
  assert.is(mac.setLink(LinkMode.Full100), Status.Ok);
}

async function nextFrame(qemu, mac) {
  await qemu.until(() => mac.receive() !== null, 'frame for the driver');
  return mac.receive().slice(0, mac.receivedLength);
}

/** Enough frames to wrap both rings, at every alignment. */
async function bouncesFrames(qemu, mac) {
  for (const n of range(20)) {
    const frame = frameOf(n, n === 19 ? 1514 : 64 + n);
    await qemu.exchange([frame], 0);
    assert.is(hex(await nextFrame(qemu, mac)), hex(frame));
    assert.is(mac.bounce(frame.length), Status.Ok);
    assert.equal((await qemu.exchange([], 1)).map(hex), [hex(frame)]);
  }
  const { received, sent, sendErrors } = mac.readCounters();
  assert.equal([received, sent, sendErrors], [20, 20, 0]);
}

/** Which destinations get through: a 1 or a 0 for each. A broadcast marks the end. */
async function passing(qemu, mac, ...destinations) {
  await qemu.exchange(
    [...destinations, Array(6).fill(0xff)].map((to, n) => frameOf(n, 60, { to })),
    0,
  );
  const passed = [];
  while (passed.at(-1) !== destinations.length) {
    passed.push(numberOf(await nextFrame(qemu, mac)));
    mac.release();
  }
  return destinations.map((_, n) => Number(passed.includes(n))).join('');
}

test("the LAN9118 driver sends, receives, filters and keeps an address on QEMU's model", () =>
  withQtest(MPS2, async (qemu) => {
    const mac = new Lan9118({ base: 0x40200000, irq: 0 }, { receiveOffset: 19 });
    const filter = new Lan9118Filter(mac);
    const segments = new Lan9118Segments(mac);
    const eeprom = new Lan9118Eeprom(mac);
    bringUp(mac, 0x0007c0d1);
    await bouncesFrames(qemu, mac);

    filter.join(Uint8Array.from(GROUP));
    for (const [mode, expected] of [
      [FilterMode.Perfect, '1000'],
      [FilterMode.HashGroups, '1010'],
      [FilterMode.HashAll, '0010'],
      [FilterMode.Inverse, '0111'],
      [FilterMode.Promiscuous, '1111'],
      [FilterMode.AllGroups, '1011'],
    ]) {
      filter.setMode(mode);
      assert.is(await passing(qemu, mac, BOARD_ADDRESS, STRANGER, GROUP, OTHER_GROUP), expected, FilterMode[mode]);
    }

    const memory = dmaMemory(128);
    const frame = frameOf(7, 78);
    await qemu.exchange([frame], 0);
    await qemu.until(() => segments.receive(memory) === frame.length, 'frame at an offset');
    assert.is(hex(memory.subarray(19, 19 + frame.length)), hex(frame));
    assert.is(
      segments.send([new Segment(memory, 19, 29), new Segment(memory, 48, 32), new Segment(memory, 80, 17)]),
      Status.Ok,
    );
    assert.equal((await qemu.exchange([], 1)).map(hex), [hex(frame)]);

    const address = new Uint8Array(6);
    assert.equal([eeprom.readAddress(address), hex(address)], [Status.Ok, '525400123456']);
    assert.is(eeprom.saveAddress(Uint8Array.from(STRANGER)), Status.Ok);
    assert.equal([eeprom.readAddress(address), hex(address)], [Status.Ok, '00aa00112233']);
  }));

test("the OpenCores driver sends, receives, pads and filters on QEMU's model", () =>
  withQtest(OR1K, async (qemu) => {
    const mac = new Ethmac({ base: 0x92000000, irq: 0, clockHz: 20_000_000 });
    const settings = new EthmacSettings(mac);
    bringUp(mac, 0x20005c90);
    await bouncesFrames(qemu, mac);

    mac.reserve().set(frameOf(1));
    mac.commit(20);
    // QEMU pads to MINFL as if that left the FCS out.
    assert.equal((await qemu.exchange([], 1)).map(hex), [hex(frameOf(1, 20)).padEnd(128, '0')]);

    const destinations = [BOARD_ADDRESS, STRANGER, GROUP, OTHER_GROUP];
    assert.is(await passing(qemu, mac, ...destinations), '1000');
    settings.join(Uint8Array.from(GROUP));
    assert.is(await passing(qemu, mac, ...destinations), '1010');
    settings.setPromiscuous(true);
    assert.is(await passing(qemu, mac, ...destinations), '1111');
  }));

test.run();
