import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pause, Phy, scanPhys } from '../../firmware/drivers/phy/driver.ts';
import { LinkMode, readWrite, Status } from '../../hal/index.ts';
import { brokenRules } from '../support/registers.ts';
import { phyBench, settle } from './phy-bench.ts';

const { Down, Half10, Full10, Half100, Full100, Full1000 } = LinkMode;
const [ALL, FAST] = [0x3f, 0x0f];

async function bench({ abilities, pause, vendorRegisters } = {}) {
  const parts = await phyBench({ address: 9, id: 0x81234567, abilities }, vendorRegisters);
  return { ...parts, phy: new Phy(parts.mdio, { pause }) };
}

test('the registers hold the values of IEEE 802.3', async () => {
  const { model, partner } = await bench();
  const read = (...numbers) => numbers.map((number) => model.read(number));
  assert.equal(read(0, 1, 2, 3, 4, 5, 9, 15), [0x1140, 0x7909, 0x8123, 0x4567, 0x01e1, 0, 0x0300, 0x3000]);
  partner.setOffer({ modes: Full100 | Full1000, negotiates: true, pause: 3 });
  settle();
  assert.equal(read(1, 5, 6, 10), [0x792d, 0x4d01, 1, 0x3800]);
  const fast = (await bench({ abilities: FAST })).model;
  assert.equal([fast.read(0), fast.read(1), fast.read(15)], [0x3100, 0x7809, 0]);
});

test('driver and partner agree on the best mode that MAC, PHY and partner share', async () => {
  for (const [abilities, offered, modes, negotiates, expected] of [
    [ALL, ALL, ALL, true, Full1000],
    [FAST, ALL, ALL, true, Full100],
    [ALL, FAST, ALL, true, Full100],
    [ALL, ALL, Half100 | Full10, true, Half100],
    [ALL, Full100 | Full10, Half100 | Full10, true, Full10],
    [ALL, Full100, Half10, true, Down],
    [ALL, Full100, Full100, false, Half100],
  ]) {
    const { machine, phy, partner } = await bench({ abilities });
    partner.setOffer({ modes, negotiates });
    assert.equal([phy.start(offered), phy.poll()], [Status.Ok, Down]);
    settle();
    assert.equal([phy.poll(), partner.link, brokenRules(machine)], [expected, negotiates ? expected : modes, []]);
  }
});

test('a drop is reported once even if the link is back, at its new speed', async () => {
  const { phy, partner } = await bench();
  phy.start(ALL);
  settle();
  assert.equal([phy.poll(), phy.poll()], [Full1000, Full1000]);
  partner.setOffer({ modes: Full10, negotiates: true });
  settle();
  assert.equal([phy.poll(), phy.poll()], [Down, Full10]);
  partner.cable.setPlugged(false);
  assert.equal([phy.poll(), phy.poll()], [Down, Down]);
  partner.cable.setPlugged(true);
  settle();
  assert.is(phy.poll(), Full10);
});

test('a forced mode holds until negotiation is asked for again', async () => {
  const { machine, phy, model, partner } = await bench({ abilities: ALL & ~Half10 });
  phy.start(ALL);
  assert.is(phy.force(Full100), Status.Ok);
  settle();
  assert.equal([phy.poll(), model.read(0), partner.link], [Full100, 0x2100, Half100]);
  const refused = [Full1000, Down, Full10 | Full100, Half10].map((mode) => phy.force(mode));
  assert.equal(refused, [Status.Invalid, Status.Invalid, Status.Invalid, Status.Unsupported]);
  assert.equal([phy.negotiate(Half10), phy.negotiate(ALL)], [Status.Unsupported, Status.Ok]);
  settle();
  assert.equal([phy.poll(), phy.poll(), brokenRules(machine)], [Down, Full1000, []]);
});

test('pause is resolved as in table 28B-3', async () => {
  // By the partner's offer: whether this end sends (s) and obeys (o).
  const table = {
    [Pause.None]: ['', '', '', ''],
    [Pause.Symmetric]: ['', 'so', '', 'so'],
    [Pause.SendOnly]: ['', '', '', 's'],
    [Pause.Either]: ['', 'so', 'o', 'so'],
  };
  for (const [pause, expected] of Object.entries(table)) {
    const { phy, partner } = await bench({ pause: Number(pause) });
    const resolved = [0, 1, 2, 3].map((theirs) => {
      partner.setOffer({ modes: ALL, negotiates: true, pause: theirs });
      phy.start(ALL);
      settle();
      phy.poll();
      return `${phy.maySendPause() ? 's' : ''}${phy.mustObeyPause() ? 'o' : ''}`;
    });
    assert.equal([resolved, partner.partner.pause], [expected, Number(pause)]);
  }
});

test('a scan finds each PHY, and an absent, hung or unreachable one is a status', async () => {
  const { bus, mdio, phy } = await bench();
  bus.attach(31, { read: () => 0x8000, write: () => {} });
  assert.equal([scanPhys(mdio), scanPhys(mdio, 10), scanPhys(mdio, 32)], [9, 31, Status.NoDevice]);
  assert.equal([phy.start(ALL), phy.address, phy.readId()], [Status.Ok, 9, 0x81234567]);
  const absent = new Phy(mdio, { address: 3 });
  assert.equal([absent.start(ALL), absent.poll(), absent.readId()], [Status.NoDevice, Down, 0]);
  assert.is(new Phy(mdio, { address: 31 }).start(ALL), Status.Timeout);
  const cutOff = new Phy({ read: () => Status.Busy, write: () => Status.Busy });
  assert.equal([cutOff.start(ALL), cutOff.poll(), cutOff.readMmd(7, 60)], [Status.Busy, Down, Status.Busy]);
  assert.throws(() => new Phy(mdio, { address: 32 }), /from 0 to 31/);
});

test('clause 45 registers are reached through registers 13 and 14', async () => {
  const { machine, phy, model } = await bench();
  const define = (address, reset) => model.vendor.define('MMD 3', readWrite(address), reset);
  const [first, second] = [define(0x8000, 0x1111), define(0x8001, 0x2222)];
  phy.start(ALL);
  assert.equal([phy.readMmd(3, 0x8001), phy.writeMmd(3, 0x8000, 0xbeef), first.value], [0x2222, Status.Ok, 0xbeef]);
  model.write(13, 0x8003);
  assert.equal([model.read(14), model.read(14)], [0xbeef, 0x2222]);
  model.write(13, 0x0003);
  assert.is(model.read(14), 0x8002);
  model.write(14, 0x8001);
  model.write(13, 0xc003);
  assert.equal([model.read(14), model.write(14, 7), second.value], [0x2222, undefined, 7]);
  assert.equal([phy.readMmd(32, 0), brokenRules(machine)], [Status.Invalid, []]);
  assert.equal([phy.readMmd(1, 0), brokenRules(machine)], [0, ['not-modelled']]);
});

test('an absent PHY stays absent when an overlapping fault ends', async () => {
  const { machine, model } = await bench();
  const [absent, cut] = ['phy-absent', 'power-cut'].map((fault) =>
    machine.faults.offersOf(fault).find(({ part }) => part === 'phy'),
  );
  for (const offer of [absent, cut]) offer.inject(machine.random);
  cut.end();
  assert.is(model.read(2), 0xffff);
  absent.end();
  assert.is(model.read(2), 0x8123);
});

test("a vendor's registers join the standard ones, and a reset restores them", async () => {
  const LED = readWrite(24, {}, { reset: 0x4100 });
  const { phy } = await bench({ vendorRegisters: { LED } });
  phy.start(ALL);
  phy.write(LED, 5);
  assert.equal([phy.read(LED), phy.reset(), phy.read(LED)], [5, Status.Ok, 0x4100]);
});

test('an advertisement waits for a restart, power-down drops the link, and misuse is reported', async () => {
  const { machine, model, partner } = await bench({ abilities: FAST });
  const linkAfter = (register, value) => model.write(register, value) ?? settle() ?? partner.link;
  settle();
  assert.equal([linkAfter(4, 0x0041), linkAfter(0, 0x1200), linkAfter(0, 0x1800)], [Full100, Full10, Down]);
  model.write(9, 0x0200);
  model.write(0, 0x0140);
  model.write(0, 0x8000);
  model.write(4, 0x0021);
  assert.equal(brokenRules(machine), ['advertised-missing-mode', 'forced-gigabit', 'write-during-reset']);
});

test.run();
