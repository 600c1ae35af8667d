// Vendors' PHYs, the PCS, and what happens when a PHY is absent or reset.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FixedLink } from '../../firmware/drivers/fixed-link/driver.ts';
import { Pause, Pcs, Phy } from '../../firmware/drivers/phy/driver.ts';
import { LinkMonitor } from '../../firmware/net/link.ts';
import { idle, LinkMode, Status, sleepMicros } from '../../hal/index.ts';
import { brokenRules } from '../support/registers.ts';
import { phyBench, settle } from './phy-bench.ts';

const { Down, Full10, Full100, Full1000 } = LinkMode;
const [ALL, FULL] = [0x3f, 0x2a];
const RGMII = ['rgmii', 'rgmii-id', 'rgmii-rxid', 'rgmii-txid'];
const SGMII = { phyMode: 'sgmii', pcsAddress: 1 };

/** The driver is never told the chip. It is told the rest of the description, or else `told`. */
async function bench(description, told = { ...description, chip: undefined }) {
  const parts = await phyBench(description);
  const { machine, model, partner } = parts;
  const phy = new (description.phyMode === '1000base-x' ? Pcs : Phy)(parts.mdio, told);
  const drops = [];
  machine.probes.onDrop = (_, reason) => drops.push(reason);
  /** The directions in which a frame gets through. */
  const passes = () => {
    const passed = [];
    model.jack.onFrame = () => passed.push('rx');
    partner.onFrame = () => passed.push('tx');
    partner.send(new Uint8Array(60));
    model.jack.send(new Uint8Array(60));
    sleepMicros(100);
    return passed.sort().join(' ');
  };
  const pollUntilUp = () => {
    for (let polls = 0; polls < 4; polls++) {
      settle();
      const mode = phy.poll();
      if (mode !== Down) return mode;
    }
    return Down;
  };
  const link = (abilities = FULL) => assert.is(phy.start(abilities), Status.Ok) ?? pollUntilUp();
  const fault = (name) => machine.faults.offersOf(name).find(({ part }) => part === 'phy');
  return { ...parts, phy, drops, passes, link, pollUntilUp, fault };
}

test('each chip passes frames in each of its modes, however it is strapped, and again after a reset', async () => {
  const opposite = { rgmii: 'rgmii-id', 'rgmii-id': 'rgmii', 'rgmii-rxid': 'rgmii-txid', 'rgmii-txid': 'rgmii-rxid' };
  const rgmii = RGMII.map((phyMode) => ({ phyMode, strappedMode: opposite[phyMode] }));
  const sgmii = { ...SGMII, strappedMode: 'rgmii' };
  const plain = (...modes) => modes.map((phyMode) => ({ phyMode }));
  const wirings = {
    '88e1111': [...rgmii, sgmii, { phyMode: 'rgmii-id', strappedMode: 'gmii' }, ...plain('mii', 'gmii')],
    '88e1116r': rgmii,
    '88e1510': [...rgmii, sgmii],
    dp83867: [
      ...rgmii,
      { ...sgmii, sgmiiClock: true, rxCtrlStrapQuirk: true },
      { phyMode: 'rgmii-id', strappedMode: 'sgmii', rxDelayPs: 3500, txDelayPs: 500 },
      ...plain('gmii'),
    ],
    rtl8211e: [...rgmii, ...plain('gmii')],
    rtl8211f: rgmii,
    ksz9031: [...rgmii, ...plain('gmii')],
    dp83848: [{ phyMode: 'rmii', strappedMode: 'mii' }, ...plain('mii')],
    lan8720: [{ phyMode: 'rmii', strappedDown: true }],
  };
  for (const [chip, list] of Object.entries(wirings)) {
    for (const wiring of list) {
      const { machine, model, phy, link, passes, pollUntilUp } = await bench({ chip, ...wiring });
      const best = /^r?mii/.test(wiring.phyMode) ? Full100 : Full1000;
      const label = `${chip} ${JSON.stringify(wiring)}`;
      // With every mode offered, only the vendor's registers can show the reset.
      assert.equal([link(ALL), passes(), phy.explain(Status.Ok)], [best, 'rx tx', null], label);
      model.powerUp();
      model.pcs?.reset();
      assert.equal([phy.poll(), pollUntilUp(), passes(), brokenRules(machine)], [Down, best, 'rx tx', []], label);
    }
  }
});

test("the gigabit chips' registers get the values that Linux 6.1 gives them", async () => {
  // By the place of a register, its value for rgmii, rgmii-id, rgmii-rxid, rgmii-txid and sgmii. Null is not compared.
  const all = (value) => Array(5).fill(value);
  const delays2 = [0x0000, 0x0030, 0x0020, 0x0010];
  const expected = {
    '88e1111': { 20: [0x0000, 0x0082, 0x0080, 0x0002], 27: [0x000b, 0x000b, 0x000b, 0x000b, 0x8004] },
    '88e1116r': { 'page 2, 21': delays2 },
    '88e1510': {
      'page 2, 21': delays2,
      'page 18, 20': [null, null, null, null, 0x0001],
      'page 255, 16': all(0x2159),
      'page 255, 17': all(0xcc0c),
      'page 251, 7': all(0xc00d),
    },
    rtl8211e: { 'extension page 164, 28': [0x2000, 0x3800, 0x2800, 0x3000] },
    rtl8211f: { 'page 3336, 17': [0, 0x0100, 0, 0x0100], 'page 3336, 21': [0, 0x0008, 0x0008, 0] },
    ksz9031: {
      'MMD 2, 4': [0x00c7, 0x0070, 0x0077, 0x00c0],
      'MMD 2, 5': [0xcccc, 0x7777, 0x7777, 0xcccc],
      'MMD 2, 6': [0x7777, 0x0000, 0x7777, 0x0000],
      'MMD 2, 8': [0x01e0, 0x03f9, 0x01f9, 0x03e0],
      'MMD 0, 3': all(0x1a80).slice(1),
      'MMD 0, 4': all(0x0006).slice(1),
    },
    dp83867: {
      30: all(0x0200),
      'MMD 31, 0x31': [null, null, null, null, 0x0100],
      // Linux leaves bit 7, which turns RGMII on, to the straps.
      'MMD 31, 0x32': [0x0080, 0x0083, 0x0081, 0x0082],
      'MMD 31, 0x86': [0x0000, 0x00a8, 0x0008, 0x00a0],
      'MMD 31, 0xd3': [null, null, null, null, 0x4000],
      'MMD 31, 0x12c': all(0x0e81),
    },
  };
  const ti = { rxDelayPs: 2250, txDelayPs: 2750, sgmiiClock: true, rxCtrlStrapQuirk: true };
  for (const [chip, registers] of Object.entries(expected)) {
    const modes = [...RGMII, 'sgmii'].slice(0, Math.max(...Object.values(registers).map(({ length }) => length)));
    for (const [index, phyMode] of modes.entries()) {
      const { model, phy } = await bench({ chip, phyMode, ...(chip === 'dp83867' && ti) });
      phy.start(FULL);
      for (const [place, values] of Object.entries(registers)) {
        const [register, bank = 'page 0'] = place.split(', ').reverse();
        const value = model.vendor.read(bank, Number(register));
        assert.is(value, values[index] ?? value, `${chip}, ${phyMode}, ${place}`);
      }
    }
  }
});

test('with the standard registers alone there is a link, but frames are lost, and a rule says why', async () => {
  for (const [description, passed, why] of [
    [{ chip: '88e1111', phyMode: 'rgmii-id' }, '', 'delay the transmit clock by 2000 ps, and it does by 0'],
    [{ chip: '88e1111', phyMode: 'rgmii-rxid' }, 'tx', 'delay the receive clock by 2000 ps, and it does by 0'],
    [{ chip: '88e1510', phyMode: 'rgmii-rxid' }, 'rx', 'delay the transmit clock by 0 ps, and it does by 2000'],
    [{ chip: 'ksz9031', phyMode: 'rgmii' }, 'tx', 'delay the receive clock by 0 ps, and it does by 1200'],
    [{ chip: 'rtl8211f', phyMode: 'rgmii-id' }, 'rx', 'delay the transmit clock by 2000 ps'],
    [{ chip: '88e1111', phyMode: 'mii' }, '', 'mii cannot carry gigabit'],
    [{ chip: '88e1111', phyMode: 'sgmii', strappedMode: 'gmii' }, '', 'wired for sgmii, and the PHY is set to GMII'],
    [{ chip: '88e1111', ...SGMII }, '', 'the PCS is isolated'],
    [{ chip: 'dp83867', ...SGMII, sgmiiClock: true }, '', 'no SGMII clock'],
    [{ chip: 'dp83867', phyMode: 'gmii', rxCtrlStrapQuirk: true }, '', 'test mode'],
  ]) {
    const { machine, link, passes, drops } = await bench({ ...description, address: 3 }, { address: 3 });
    assert.is(link(), Full1000);
    sleepMicros(1_000_000);
    assert.equal([passes(), drops[0], brokenRules(machine)[0]], [passed, 'wrong-interface', 'wrong-interface'], why);
    assert.match(machine.diagnostics.all[0].message, why);
  }
});

test("a Marvell chip's delay counts only from its next reset", async () => {
  const { phy, mdio, link, passes } = await bench({ chip: '88e1111', phyMode: 'rgmii-id' }, {});
  link();
  mdio.write(phy.address, 20, 0x82);
  assert.equal([passes(), link(), passes()], ['', Full1000, 'rx tx']);
});

test('a DP83867 tells its PCS of each new link only when it is asked to, and carries 10 Mbit/s', async () => {
  const { machine, model, phy, partner, link, passes, pollUntilUp } = await bench({ chip: 'dp83867', ...SGMII });
  assert.equal([link(), phy.address, model.pcs.read(0), model.pcs.read(5)], [Full1000, 2, 0x1140, 0xd801]);
  partner.setOffer({ modes: Full10, negotiates: true });
  settle();
  assert.equal([passes(), pollUntilUp(), passes(), brokenRules(machine)], ['', Full10, 'rx tx', []]);
});

test("polls that come faster than a DP83867's SGMII negotiation do not keep restarting it", async () => {
  const { phy, partner, link } = await bench({ chip: 'dp83867', ...SGMII });
  link();
  partner.setOffer({ modes: Full100, negotiates: true });
  const modes = Array.from({ length: 12 }, () => sleepMicros(20_000) ?? phy.poll());
  assert.equal([modes[0], modes.at(-1)], [Down, Full100]);
});

test('a PCS that is reset without its PHY is set up again', async () => {
  for (const description of [SGMII, { phyMode: '1000base-x', pcsAddress: 5 }]) {
    const { model, phy, link, passes, pollUntilUp } = await bench(description);
    assert.equal([link(), passes()], [Full1000, 'rx tx']);
    model.pcs.reset();
    assert.equal([passes(), phy.poll(), pollUntilUp(), passes()], ['', Down, Full1000, 'rx tx']);
  }
});

test('a KSZ9031 never offers asymmetric pause, and is reset when its count of idle errors is full', async () => {
  const description = { chip: 'ksz9031', phyMode: 'rgmii-id' };
  const { model, phy, partner, link, pollUntilUp } = await bench(description, {
    phyMode: 'rgmii-id',
    pause: Pause.Either,
  });
  assert.equal([link(), partner.partner.pause], [Full1000, Pause.Symmetric]);
  const status = model.regs.stateAt(10, false);
  const { onRead } = status;
  status.onRead = () => {
    status.onRead = onRead;
    return 0x38ff;
  };
  assert.equal([phy.poll(), partner.link, pollUntilUp()], [Down, Down, Full1000]);
});

test('a PHY that vanishes, hangs or is reset gets its offer back, and one that was narrowed by hand does not', async () => {
  const { machine, model, phy, mdio, link, fault, pollUntilUp } = await bench({ address: 3 });
  assert.is(link(Full100), Full100);
  for (const name of ['phy-absent', 'phy-hung', 'power-cut']) {
    fault(name).inject();
    const before = machine.clock.now;
    assert.equal([phy.poll(), phy.poll(), machine.clock.now - before < 1e6], [Down, Down, true]);
    fault(name).end();
    assert.is(pollUntilUp(), Full100, name);
  }
  phy.force(Full10);
  model.powerUp();
  assert.equal([pollUntilUp(), model.read(0)], [Full10, 0x0100]);
  link();
  for (const [register, value] of [
    [9, 0],
    [4, 0x0041],
    [0, 0x1200],
  ])
    mdio.write(3, register, value);
  pollUntilUp();
  assert.equal([model.jack.link, model.read(4), brokenRules(machine)], [Full10, 0x0041, []]);
});

test('the link monitor says once why a port does not start, and keeps trying', async () => {
  const { log } = console;
  const strapped = { id: 0x004dd072, phyMode: 'rgmii-id' };
  for (const [description, failure, said] of [
    [{ address: 7 }, 'phy-absent', 'port 0 did not start: no PHY answers at MDIO address 7; still trying'],
    [{}, 'phy-absent', 'port 0 did not start: no PHY answers at any MDIO address; still trying'],
    [{ address: 7 }, 'phy-hung', 'port 0 did not start: Timeout; still trying'],
    [strapped, null, "port 0: the PHY's id is unknown, so its RGMII delays stay as its pins set them"],
    [
      { chip: 'rtl8211f', phyMode: 'rgmii-id', rxDelayPs: 1500 },
      null,
      "port 0: the length of this PHY's RGMII delays cannot be set",
    ],
  ]) {
    const { machine, phy, fault } = await bench(description);
    const lines = [];
    console.log = (line) => lines.push(line);
    const monitor = new LinkMonitor({ phy, mac: { abilities: FULL, setLink: () => Status.Ok } });
    fault(failure)?.inject();
    machine.clock.after(900e6, () => fault(failure)?.end());
    assert.is(monitor.start() === Status.Ok, failure === null);
    while (monitor.mode === Down && machine.clock.now < 2e9) idle();
    monitor.timer.stop();
    console.log = log;
    assert.equal(lines, [said, 'port 0: link up, 1000 Mbit/s, full duplex']);
  }
  const { phy } = await bench({ phyMode: 'sgmii', address: 3 }, { ...SGMII, address: 3 });
  assert.is(phy.explain(phy.start(FULL)), 'no PCS answers at MDIO address 1');
});

test('`maxMegabits` and a fixed link hold to their speed', async () => {
  assert.is(await bench({ maxMegabits: 100 }).then(({ link }) => link()), Full100);
  const fixed = new FixedLink({ megabits: 100, halfDuplex: true });
  assert.equal([fixed.start(FULL), fixed.start(ALL), fixed.poll()], [Status.Unsupported, Status.Ok, LinkMode.Half100]);
});

test('a wiring that cannot be is refused at build time', () => {
  for (const [options, message] of [
    [{ phyMode: 'xgmii' }, /must be one of mii, /],
    [{ chip: 'dp83640' }, /"dp83640" is not one of 88e1111, /],
    [{ chip: 'dp83848', phyMode: 'rgmii' }, /has no rgmii, only mii, rmii/],
    [{ pcsAddress: 1 }, /needs a `phyMode` of sgmii/],
    [{ ...SGMII, address: 1 }, /both at MDIO address 1/],
    [{ phyMode: '1000base-x', pcsAddress: 1 }, /use `new Pcs/],
    [{ phyMode: 'rgmii-id', rxDelayPs: 5000 }, /from 250 to 4000/],
    [{ maxMegabits: 2500 }, /10, 100 or 1000/],
  ]) {
    assert.throws(() => new Phy({}, options), message);
  }
  assert.throws(() => new FixedLink({ megabits: 2500 }), /10, 100 or 1000/);
});

test('in loopback a frame returns to the MAC, and the cable has no link', async () => {
  const { machine, model, partner, passes, link } = await bench({ address: 3 });
  link();
  model.write(0, 0x4140);
  settle();
  assert.equal([passes(), model.jack.link, partner.link], ['rx', Full1000, Down]);
  model.write(0, 0x1140);
  settle();
  assert.equal([passes(), brokenRules(machine)], ['rx tx', []]);
  model.write(0, 0x1540);
  assert.is(passes(), '');
});

test.run();
