// What every chip must do behind the `Switch` contract, checked through the contract and on its wires.
// A part that a chip lacks is checked against its limits instead: the data must not promise what is not there.

import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { Gptp } from '../../firmware/gptp/index.ts';
import {
  CableReport,
  CableState,
  GateState,
  LinkMode,
  megabitsOf,
  NO_CREDIT_LIMIT,
  PortCounters,
  Status,
  SwitchUsage,
  sleepMicros,
  VlanEntry,
} from '../../hal/index.ts';
import { testFdb, walk } from './fdb-suite.ts';
import { frameOf, mac, plugStations } from './stations.ts';

const A = '02:00:00:00:00:0a';
const LINK_LOCAL = '01:80:c2:00:00:0e';
const NEGOTIATION_US = 150_000;
const ok = (status) => assert.is(Status[status], 'Ok');

/** `open()` resolves to `{ machine, chip }`: a fresh `sourceBoard`, and its switch, which has not been started. */
export function testSwitch(name, open) {
  async function started() {
    const { machine, chip } = await open();
    ok(chip.start());
    ok(chip.fdb.clear());
    for (let port = 0; port < chip.fdb.portCount; port++) ok(chip.fdb.setPortVlan(port, 1));
    ok(chip.apply());
    for (const { phy, abilities } of chip.ports) ok(phy.start(abilities));
    const linksUp = () => {
      for (const port of chip.ports) ok(port.setLink(port.phy.poll()));
    };
    return { machine, chip, fdb: chip.fdb, linksUp };
  }
  testFdb(name, started);

  const test = suite(`Switch of ${name}`);
  const behaviour = (title, body) =>
    test(title, async () => {
      const { machine, chip, fdb, linksUp } = await started();
      const stations = plugStations(machine);
      ok(fdb.setVlan(1, 0b1111, 0b1111));
      sleepMicros(NEGOTIATION_US);
      linksUp();
      /** Sends frames into a port, and returns the ports that any came out of. */
      const reached = (port, ...frames) => {
        for (const { heard } of stations) heard.length = 0;
        for (const frame of frames) stations[port].send(frame);
        sleepMicros(2000);
        return [...stations.keys()].filter((each) => stations[each].heard.length > 0);
      };
      const has = (feature) => chip.limits.features.includes(feature);
      body({ chip, fdb, machine, stations, reached, has, linksUp });
      assert.equal(machine.diagnostics.all, []);
    });

  behaviour('the tables hold just what the limits say', ({ chip: { limits }, fdb }) => {
    const fill = (add) => Array.from({ length: 4094 }, (_, n) => n).find((n) => add(n) === Status.Full);
    assert.is(
      fill((n) => fdb.add(Uint8Array.of(2, 0, 0, 1, n >> 8, n), 1, 1)),
      limits.staticEntries,
    );
    assert.is(fill((n) => fdb.setVlan(n + 1, 1, 1)) ?? 4094, limits.vlans);
  });

  behaviour('VLANs are walked in order, and `clear` leaves none and forwards nothing', ({ fdb, reached }) => {
    const vlans = () => {
      const [entry, found] = [new VlanEntry(), []];
      while (fdb.nextVlan(entry.vlan, entry) === Status.Ok) found.push([entry.vlan, entry.members]);
      return found;
    };
    ok(fdb.setVlan(4094, 0b0011, 0));
    ok(fdb.setVlan(7, 0b0110, 0));
    ok(fdb.add(mac(A), 7, 0b0010));
    assert.equal(vlans(), [
      [1, 0b1111],
      [7, 0b0110],
      [4094, 0b0011],
    ]);
    ok(fdb.clear());
    assert.equal([vlans(), walk(fdb), reached(0, { to: A })], [[], [], []]);
  });

  behaviour('a port without a VLAN of its own drops untagged frames', ({ fdb, reached }) => {
    ok(fdb.clearPortVlan(0));
    assert.equal([fdb.portVlan(0), fdb.portVlan(1), reached(0, { to: A })], [0, 1, []]);
    assert.equal(reached(0, { to: A, tag: 1 }), [1, 2, 3]);
    assert.is(fdb.clearPortVlan(fdb.portCount), Status.Invalid);
  });

  behaviour('a port untags one VLAN and tags another, unless the limits say that it cannot', ({ chip, fdb }) => {
    ok(fdb.setVlan(2, 0b0011, 0b0001));
    assert.is(fdb.setVlan(3, 0b0011, 0b0010), chip.limits.untagsByPort ? Status.Unsupported : Status.Ok);
  });

  behaviour('a link runs at its best mode, follows a negotiation, and is seen to drop', (bench) => {
    const { chip, stations, reached, linksUp } = bench;
    const { phy, abilities } = chip.ports[1];
    const changes = () => chip.linkEvents?.takeLinkChanges() ?? 'polled';
    assert.is(phy.poll(), 1 << (31 - Math.clz32(abilities)));
    changes();
    ok(phy.negotiate(LinkMode.Full10));
    linksUp();
    sleepMicros(NEGOTIATION_US);
    linksUp();
    assert.equal([phy.poll(), reached(0, { to: A })], [LinkMode.Full10, [1, 2, 3]]);
    changes();
    stations[2].cable.setPlugged(false);
    sleepMicros(1000);
    assert.equal([changes(), chip.ports[2].phy.poll()], [chip.linkEvents ? 0b0100 : 'polled', LinkMode.Down]);
  });

  behaviour('frames, drops and stations are counted', ({ chip, stations, reached }) => {
    reached(0, { to: A }, { to: 'ff:ff:ff:ff:ff:ff' });
    const counted = (port) => {
      const counters = new PortCounters(chip);
      ok(chip.ports[port].readCounters(counters));
      return [counters.received, counters.sent, chip.dropReasons.filter((_, reason) => counters.drops[reason] > 0)];
    };
    assert.equal(
      [counted(0), counted(1)],
      [
        [2, 0, []],
        [0, 2, []],
      ],
    );
    stations[3].jack.send(frameOf({ to: A }), true);
    sleepMicros(1000);
    assert.equal(counted(3)[2], ['bad-fcs']);
    const usage = new SwitchUsage();
    if (chip.readUsage(usage) !== Status.Unsupported)
      assert.equal([usage.stations, usage.freeBuffers], [1, usage.buffers]);
    if (chip.diagnostics === null) return;
    const report = new CableReport();
    assert.is(chip.diagnostics.total(0, chip.diagnostics.counterNames.indexOf('RxBytes')), 128n);
    stations[2].cable.setPlugged(false);
    ok(chip.diagnostics.testCable(2, report));
    assert.is.not(report.state, CableState.TestFailed);
  });

  behaviour('a rule with a mask steers a group of addresses', ({ chip, reached, has }) => {
    assert.is(chip.rules !== null, has('queues by address') || has('RT-Bridge tables'));
    assert.is(chip.timeTriggered !== null, has('RT-Bridge tables'));
    if (chip.rules === null) return;
    const rule = {
      address: mac(A),
      mask: mac('ff:ff:ff:ff:ff:00'),
      vlan: 0,
      ports: 0b1000,
      deferredPorts: 0,
      queue: 3,
    };
    ok(chip.rules.addRule(rule));
    assert.equal([reached(0, { to: '02:00:00:00:00:77' }), reached(0, { to: '02:00:00:00:01:77' })], [[3], [1, 2, 3]]);
    assert.is(chip.rules.addRule({ ...rule, vlan: 4095 }), Status.Invalid);
  });

  behaviour('once applied, gates hold a queue back, and the priority map picks the queue', (bench) => {
    const { chip, stations, reached, has } = bench;
    const { gates, queues } = chip.ports[1];
    assert.equal([gates !== null, queues !== null], [has('gate schedules'), has('priority maps')]);
    if (gates === null) return;
    const [state, tagged] = [new GateState(), (priority) => ({ to: A, tag: (priority << 13) | 1 })];
    const list = { baseTimeNs: 0n, cycleTimeNs: 1e6, cycleExtensionNs: 0, entryCount: 2 };
    Object.assign(list, { gates: Uint8Array.of(0b01, 0b10), intervalsNs: Uint32Array.of(9e5, 1e5) });
    assert.is(gates.setSchedule({ ...list, entryCount: gates.maxEntries + 1 }), Status.Full);
    assert.is(queues.setPriorityMap(new Uint8Array(8).fill(chip.limits.queues)), Status.Invalid);
    ok(gates.setSchedule(list));
    ok(queues.setPriorityMap(Uint8Array.of(0, 0, 0, 0, 0, 1, 0, 0)));
    ok(chip.apply());
    reached(0, tagged(5), tagged(7));
    const lastWindow = stations[1].heard.map(({ startNs }) => startNs % 1e6 >= 9e5);
    assert.equal(lastWindow.sort(), [false, true]);
    ok(gates.readState(state));
    assert.equal([state.entryCount, state.cycleTimeNs], [2, 1e6]);
    gates.hold(0b10);
    ok(chip.apply());
    ok(gates.readState(state));
    assert.equal([{ ...state }, reached(0, tagged(0))], [{ open: 0b10, entryCount: 0, cycleTimeNs: 0 }, [2, 3]]);
  });

  behaviour('once applied, a queue keeps to its max-SDU and its shaper', ({ chip, stations, reached, has }) => {
    const { queues } = chip.ports[1];
    if (has('max-SDU limits')) {
      ok(queues.setMaxSdu(0, 162));
      ok(chip.apply());
      assert.equal(reached(0, { to: A, length: 177 }), [2, 3]);
    } else if (queues !== null) assert.is(queues.setMaxSdu(0, 162), Status.Unsupported);
    const shaper = { queue: 0, idleSlope: 1e6, sendSlope: 0, highCredit: NO_CREDIT_LIMIT, lowCredit: NO_CREDIT_LIMIT };
    if (!has('credit shapers')) return assert.is(queues?.setShaper(shaper) ?? Status.Unsupported, Status.Unsupported);
    assert.is(queues.setShaper({ ...shaper, queue: chip.limits.queues }), Status.Invalid);
    ok(queues.setShaper(shaper));
    ok(chip.apply());
    reached(0, ...new Array(6).fill({ to: A, length: 176 }));
    // Each takes 200 bytes of the wire, so 200 µs at a byte per microsecond.
    const [first, , , , , last] = stations[1].heard.map(({ startNs }) => startNs);
    assert.ok(Math.abs(last - first - 1e6) < 1000, `${last - first} ns`);
  });

  behaviour('the clock runs, steps and changes its rate', ({ chip: { clock }, has }) => {
    if (clock === null) return assert.not.ok(has('gate schedules'));
    const before = clock.now();
    ok(clock.step(5_000_000_000n));
    ok(clock.setRate(1_000_000));
    sleepMicros(10_000);
    assert.ok(Math.abs(Number(clock.now() - before) - 5.01e9) < 20_000);
  });

  behaviour('the CPU gets trapped frames, and sends by one port, with the times of both', (bench) => {
    const { chip, stations, reached } = bench;
    const { cpu, clock, ports } = chip;
    if (cpu === null) return assert.throws(() => new Gptp(chip), /needs hardware with a clock/);
    assert.is.not(clock, null);
    const preambleNs = 64_000 / megabitsOf(ports[2].phy.poll());
    const isNear = (stamp, { startNs }) => Math.abs(Number(stamp) - startNs - preambleNs) <= 16;
    ok(cpu.trap(mac(LINK_LOCAL)));
    assert.equal([cpu.receive(), reached(2, { to: LINK_LOCAL })], [null, []]);
    cpu.receive();
    cpu.release();
    const bytes = frameOf({ to: LINK_LOCAL, length: 1514, payload: [1, 2, 3] });
    const arrival = stations[2].jack.send(bytes);
    sleepMicros(1000);
    assert.equal([cpu.receive().slice(0, cpu.receivedLength), cpu.receivedPort], [bytes, 2]);
    assert.ok(isNear(cpu.receivedAt, arrival));
    cpu.release();

    const port = cpu.ports[3];
    port.reserve().set(bytes);
    port.commit(bytes.length, true);
    sleepMicros(1000);
    assert.equal(
      [port.isUp, stations.map(({ heard }) => heard.length), stations[3].heard[0].bytes],
      [true, [0, 0, 0, 1], bytes],
    );
    assert.ok(isNear(port.takeSentAt(), stations[3].heard[0]));
    assert.ok(port.takeSentAt() < 0n);
  });

  test.run();
}
