import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board } from '../../boards/arc-switch.ts';
import { MdioBus } from '../../emulator/wires/mdio.ts';
import { Ksz8795Acl } from '../../firmware/drivers/ksz8795/acl.ts';
import { accessList } from '../../firmware/drivers/ksz8795/acl-rules.ts';
import { CableReport, Ksz8795, PortState } from '../../firmware/drivers/ksz8795/driver.ts';
import { Ksz8795Fdb } from '../../firmware/drivers/ksz8795/fdb.ts';
import { Ksz8795HostPhy } from '../../firmware/drivers/ksz8795/host-phy.ts';
import { Ksz8795Interrupts } from '../../firmware/drivers/ksz8795/interrupts.ts';
import { Ksz8795Mib } from '../../firmware/drivers/ksz8795/mib.ts';
import { Authentication, CableState, Mib, PowerMode, WakeEvent } from '../../firmware/drivers/ksz8795/registers.ts';
import { appendTailTag, LOOK_UP, sourcePortOf, tagFor } from '../../firmware/drivers/ksz8795/tail-tag.ts';
import { Phy } from '../../firmware/drivers/phy/driver.ts';
import { XilinxSpi } from '../../firmware/drivers/xilinx-spi/driver.ts';
import { idle, LinkMode, Status, sleepMicros } from '../../hal/index.ts';
import { frameOf, mac } from '../support/stations.ts';
import { A, B, behavioursOf, EVERYONE, FLOOD, GROUP, ipFrame, LINKS_UP_NS, ok, startedChip } from './bench.ts';

const BPDU = '01:80:c2:00:00:00';

const behaviour = behavioursOf(startedChip);

function takeEvents(interrupts) {
  sleepMicros(10);
  const status = interrupts.take();
  return status === Status.Ok ? [interrupts.linkChanges, interrupts.wakes, interrupts.aclCounts] : status;
}

behaviour(
  'start applies the EEE erratum, and undoes whatever was set before',
  ({ chip, written, reached, wait, model }) => {
    ok(new Ksz8795Fdb(chip).add(mac(A), 0, 0));
    ok(chip.setPortState(1, PortState.Discarding));
    reached(2, { from: B, to: GROUP });
    model.phys[0].partnerHasEee = true;
    assert.match(
      written(() => ok(chip.start())),
      '6e=2035 a0=00',
    );
    wait(3e9);
    assert.equal([reached(0, { to: A }), reached(0, { to: B })], [FLOOD, FLOOD]);
  },
);

behaviour('a missing chip, a dead bus and a stuck flag each end in a status', ({ spi }) => {
  assert.is(new Ksz8795(new XilinxSpi(board.parts.spi, 1)).start(), Status.NoDevice);
  const dead = new Ksz8795({ transfer: () => Status.Timeout });
  assert.equal(
    [dead.start(), dead.link(0), new Ksz8795Fdb(dead).remove(mac(A), 0)],
    [Status.Timeout, LinkMode.Down, Status.Timeout],
  );
  const stuck = new Ksz8795({
    transfer(bytes, length) {
      const readsGlobal0 = bytes[0] === 0x60 && bytes[1] === 0x04;
      const status = spi.transfer(bytes, length);
      if (readsGlobal0) bytes[2] |= 0x20;
      return status;
    },
  });
  assert.is(stuck.flush(1), Status.Timeout);
  const register = Uint8Array.of(0x60, 0x24, 0);
  spi.transfer(register, 3);
  assert.is(register[2], 0x06, 'learning is back on');
});

behaviour(
  'the host port runs in the best mode of the MAC, and is up while a network port is',
  ({ chip, stations, wait }) => {
    const phy = new Ksz8795HostPhy(chip);
    for (const [abilities, mode] of [
      [0x2f, LinkMode.Full1000],
      [0x0f, LinkMode.Full100],
      [0x01, LinkMode.Half10],
    ]) {
      ok(phy.start(abilities));
      assert.is(phy.poll(), LinkMode.Down);
      wait(LINKS_UP_NS);
      assert.equal([phy.poll(), stations[4].jack.link], [mode, mode]);
    }
    assert.is(phy.start(LinkMode.Half1000), Status.Unsupported);
  },
);

behaviour('the standard PHY driver runs its PHYs over MDIO', ({ chip, model, wait }) => {
  const bus = new MdioBus();
  model.attachPhys(bus);
  const phy = new Phy(
    { read: bus.read.bind(bus), write: (...frame) => bus.write(...frame) ?? Status.Ok },
    { address: 3 },
  );
  ok(phy.start(LinkMode.Full10 | LinkMode.Half100));
  wait(LINKS_UP_NS);
  assert.equal([phy.readId(), phy.poll(), chip.link(2)], [0x00221550, LinkMode.Half100, LinkMode.Half100]);
  ok(phy.force(LinkMode.Full10));
  wait(LINKS_UP_NS);
  assert.equal([chip.link(2), chip.link(3)], [LinkMode.Full10, LinkMode.Full100]);
});

behaviour('the RGMII delays follow table 4-4, not the swapped rows of table 3-11', ({ chip, written }) => {
  assert.match(
    written(() => ok(chip.setRgmiiDelays(true, false))),
    /56=f7$/,
  );
  assert.match(
    written(() => ok(chip.setRgmiiDelays(false, true))),
    /56=ef$/,
  );
});

behaviour('addresses age out after 300 ± 75 s, unless ageing is off', ({ chip, reached, wait, machine }) => {
  reached(1, { from: A, to: GROUP });
  wait(224e9);
  assert.equal(reached(0, { to: A }), [1]);
  wait(151e9);
  assert.equal(reached(0, { to: A }), FLOOD);
  ok(chip.setAgeing(false));
  reached(1, { from: A, to: GROUP });
  wait(1000e9);
  assert.equal([reached(0, { to: A }), machine.probes.gauges.get('buffers-in-use')()], [[1], 0]);
});

behaviour(
  'port states are those of table 3-13, and a trapped BPDU passes a blocked port',
  ({ chip, written, reached }) => {
    ok(new Ksz8795Fdb(chip).trap(mac(BPDU)));
    assert.is(
      written(() => ok(chip.setPortState(1, PortState.Discarding))),
      '22=01',
    );
    assert.equal(
      [reached(1, { from: A, to: B }), reached(0, { to: A }), reached(1, { to: BPDU })],
      [[], [2, 3, 4], [4]],
    );
    assert.is(
      written(() => ok(chip.setPortState(1, PortState.Learning))),
      '22=00',
    );
    assert.equal([reached(1, { from: A, to: B }), reached(0, { to: A })], [[], []]);
    assert.is(
      written(() => ok(chip.setPortState(1, PortState.Forwarding))),
      '22=06',
    );
    assert.equal(reached(0, { to: A }), [1]);
  },
);

behaviour('tail tags go behind the padding', ({ chip, reached, heard }) => {
  const tagged = (tag) => {
    const buffer = new Uint8Array(100).fill(0xee);
    buffer.set(frameOf({ to: A, length: 42 }));
    return buffer.subarray(0, appendTailTag(buffer, 42, tag));
  };
  ok(chip.setTailTags(true));
  assert.equal([tagFor(0b0100, 3, false), tagFor(0b1111, 0, true), LOOK_UP], [0x34, 0x4f, 0x80]);
  assert.equal(reached(4, tagged(tagFor(0b0110, 0, false))), [1, 2]);
  assert.equal(heard(1), frameOf({ to: A }));
  assert.equal(reached(4, tagged(LOOK_UP)), [0, 1, 2, 3]);
  reached(3, { to: EVERYONE });
  assert.is(sourcePortOf(heard(4), heard(4).length), 3);
  assert.is(appendTailTag(new Uint8Array(60), 20, LOOK_UP), Status.Full);
});

behaviour('a mirror copies what a port receives or sends', ({ chip, reached }) => {
  reached(1, { from: A, to: GROUP });
  reached(0, { from: B, to: GROUP });
  ok(chip.mirror(0b1000, 0b0001, 0));
  assert.equal([reached(0, { to: A }), reached(2, { to: B })], [[1, 3], [0]]);
  ok(chip.mirror(0b1000, 0, 0b0001));
  assert.equal([reached(0, { to: A }), reached(2, { to: B })], [[1], [0, 3]]);
});

behaviour('snooping sends IGMP and MLD to the host alone', ({ chip, reached }) => {
  const igmp = ipFrame({ to: GROUP, protocol: 2 });
  const snap = { ...igmp, type: 48, payload: [0xaa, 0xaa, 3, 0, 0, 0, 8, 0, ...igmp.payload] };
  const mld = {
    to: '33:33:00:00:00:16',
    type: 0x86dd,
    length: 90,
    payload: [0x60, 0, 0, 0, 0, 36, 0, 1, ...new Array(32).fill(0), 58],
  };
  const frames = [igmp, snap, mld, ipFrame({ to: GROUP })];
  assert.equal(
    frames.map((frame) => reached(0, frame)),
    [FLOOD, FLOOD, FLOOD, FLOOD],
  );
  ok(chip.setSnooping(true, true));
  assert.equal(
    frames.map((frame) => reached(0, frame)),
    [[4], [4], [4], FLOOD],
  );
  assert.equal(reached(4, igmp), [0, 1, 2, 3]);
});

behaviour('links, magic packets and ACL counters interrupt', ({ chip, stations, reached, wait }) => {
  const interrupts = new Ksz8795Interrupts(chip, board.parts.switch);
  const magic = (address) => ({
    to: EVERYONE,
    length: 120,
    payload: [...mac(EVERYONE), ...new Array(16).fill([...mac(address)]).flat()],
  });
  ok(interrupts.start());
  assert.is(takeEvents(interrupts), Status.Empty);
  stations[2].cable.setPlugged(false);
  assert.equal([takeEvents(interrupts), takeEvents(interrupts)], [[0b100, 0, 0], Status.Empty]);

  ok(chip.setAddress(mac('11:22:33:44:55:66')));
  ok(interrupts.wakeOn(1, WakeEvent.MagicPacket));
  reached(1, magic(A));
  assert.is(takeEvents(interrupts), Status.Empty);
  reached(1, magic('11:22:33:44:55:66'));
  assert.equal(takeEvents(interrupts), [0, 0b10, 0]);

  const watches = [
    { watch: { mac: A, etherType: 0x88b5 }, frames: 2 },
    { watch: { mac: B, etherType: 0x88b5 }, silenceMs: 50 },
  ];
  ok(new Ksz8795Acl(chip).install(3, accessList(watches), Authentication.Pass));
  for (const to of [A, B]) reached(3, { to });
  assert.is(takeEvents(interrupts), Status.Empty);
  reached(3, { to: A });
  assert.equal([takeEvents(interrupts), takeEvents(interrupts)], [[0, 0, 0b1000], Status.Empty]);
  wait(50e6);
  assert.equal(takeEvents(interrupts), [0, 0, 0b1000]);
});

behaviour('counters are collected within 30 s, and add up past their width', ({ chip, model, machine, reached }) => {
  const mib = new Ksz8795Mib(chip);
  reached(0, { to: A });
  ok(mib.start());
  reached(0, { to: EVERYONE, length: 200 });
  reached(0, { to: A }, true);
  model.tables.mib.add(4, Mib.TxBytes, 2 ** 36);
  model.tables.mib.add(4, Mib.RxDropped, 65_537);
  for (const end = machine.clock.now + 25e9; machine.clock.now < end; ) idle();
  idle();
  mib.stop();
  const totals = [
    [0, Mib.RxBytes],
    [0, Mib.RxBroadcast],
    [0, Mib.RxUnicast],
    [0, Mib.RxCrcErrors],
    [0, Mib.Rx128To255],
    [4, Mib.TxBytes],
    [4, Mib.RxDropped],
  ];
  const read = () => totals.map(([port, counter]) => mib.total(port, counter));
  assert.equal(read(), [268n, 1n, 0n, 1n, 1n, 2n ** 36n + 204n, 65_537n]);
  reached(0, { to: A });
  ok(mib.collect(0));
  assert.equal(read().slice(0, 3), [332n, 1n, 1n]);
});

behaviour('a cable test finds a fault, and the link comes back after it', ({ chip, model, written, wait }) => {
  const report = new CableReport();
  model.phys[1].setCableFault({ kind: 'short', metres: 110.4 });
  assert.match(
    written(() => ok(chip.testCable(1, report))),
    /^2d=04 6e=a04d a0=80 2a=10 .* 2d=00$/,
  );
  assert.equal({ ...report }, { state: CableState.Short, centimetres: 11_040 });
  ok(chip.testCable(0, report));
  wait(LINKS_UP_NS);
  assert.equal([report.state, chip.link(0), chip.link(1)], [CableState.Good, LinkMode.Full100, LinkMode.Down]);
});

behaviour('power modes take links down, and start brings them back', ({ chip, stations, reached, wait }) => {
  ok(chip.setPortPower(1, false));
  ok(chip.setPowerMode(PowerMode.EnergyDetect));
  wait(LINKS_UP_NS);
  assert.equal(reached(0, { to: A }), [2, 3, 4]);
  ok(chip.setPowerMode(PowerMode.SoftPowerDown));
  wait(LINKS_UP_NS);
  assert.equal([stations[0].jack.link, reached(4, { to: A })], [LinkMode.Down, []]);
  ok(chip.start());
  wait(LINKS_UP_NS);
  assert.equal(reached(0, { to: A }), FLOOD);
});

test.run();
