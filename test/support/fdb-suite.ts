// What every switch must do behind the `Fdb` contract, checked through the contract and on its wires.

import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { FdbEntry, Status, sleepMicros, VlanEntry } from '../../hal/index.ts';
import { mac, macText, plugStations } from './stations.ts';

const A = '02:00:00:00:00:0a';
const B = '02:00:00:00:00:0b';
const GROUP = '01:00:5e:00:00:01';
const NEGOTIATION_US = 150_000;
const WIRED_PORTS = 0b1111;

/**
 * `open()` resolves to `{ machine, fdb, linksUp? }`: a fresh `sourceBoard` whose switch has been started, with network
 * ports 0 to 3 as the FDB's ports 0 to 3. `linksUp` is called once the links have been negotiated.
 */
export function testFdb(name, open) {
  const test = suite(`Fdb of ${name}`);

  const behaviour = (title, body) =>
    test(title, async () => {
      const { machine, fdb, linksUp } = await open();
      const stations = plugStations(machine).slice(0, 4);
      assert.is(fdb.setVlan(1, WIRED_PORTS, WIRED_PORTS), Status.Ok);
      sleepMicros(NEGOTIATION_US);
      linksUp?.();
      /** Sends a frame into a port, and returns the ports that it came out of. */
      const reached = (port, frame) => {
        for (const { heard } of stations) heard.length = 0;
        stations[port].send(frame);
        sleepMicros(1000);
        return [...stations.keys()].filter((each) => stations[each].heard.length > 0);
      };
      body({ fdb, reached, stations });
      assert.equal(machine.diagnostics.all, []);
    });

  behaviour('unknown, group and broadcast addresses go to every port but the one they came by', ({ reached }) => {
    for (const to of [A, GROUP, 'ff:ff:ff:ff:ff:ff']) assert.equal(reached(1, { to }), [0, 2, 3]);
  });

  behaviour('a station is learned, and followed when it moves', ({ fdb, reached }) => {
    assert.is(find(fdb, A, 1), Status.NotFound);
    reached(2, { from: A, to: B });
    assert.equal(find(fdb, A, 1), { address: A, vlan: 1, ports: 0b0100, isStatic: false });
    assert.equal(reached(0, { to: A }), [2]);
    assert.equal(reached(2, { to: A }), []);
    reached(3, { from: A, to: B });
    assert.equal(reached(0, { to: A }), [3]);
    assert.is(walk(fdb).filter(({ address }) => address === A).length, 1);
  });

  behaviour('a static entry is added, replaced and removed', ({ fdb, reached }) => {
    assert.is(fdb.add(mac(GROUP), 1, 0b0110), Status.Ok);
    assert.equal(reached(0, { to: GROUP }), [1, 2]);
    assert.is(fdb.add(mac(GROUP), 1, 0b1000), Status.Ok);
    assert.equal(reached(0, { to: GROUP }), [3]);
    assert.equal(statics(fdb, GROUP), [{ address: GROUP, vlan: 1, ports: 0b1000, isStatic: true }]);
    assert.is(fdb.remove(mac(GROUP), 1), Status.Ok);
    assert.is(fdb.remove(mac(GROUP), 1), Status.NotFound);
    assert.equal(reached(0, { to: GROUP }), [1, 2, 3]);
  });

  behaviour('a static entry without ports filters its address', ({ fdb, reached }) => {
    assert.is(fdb.add(mac(A), 1, 0), Status.Ok);
    assert.equal(reached(0, { to: A }), []);
  });

  behaviour('a static entry hides a learned one', ({ fdb, reached }) => {
    reached(2, { from: A, to: B });
    fdb.add(mac(A), 1, 0b0010);
    reached(2, { from: A, to: B });
    assert.equal(find(fdb, A, 1), { address: A, vlan: 1, ports: 0b0010, isStatic: true });
    assert.equal(reached(0, { to: A }), [1]);
  });

  behaviour('a flush forgets what its ports learned, and nothing else', ({ fdb, reached }) => {
    reached(1, { from: A, to: GROUP });
    reached(2, { from: B, to: GROUP });
    fdb.add(mac(GROUP), 1, 0b0010);
    assert.is(fdb.flush(0b0010), Status.Ok);
    assert.is(find(fdb, A, 1), Status.NotFound);
    assert.is(find(fdb, B, 1).ports, 0b0100);
    assert.is(find(fdb, GROUP, 1).ports, 0b0010);
    reached(1, { from: A, to: GROUP });
    assert.is(find(fdb, A, 1).ports, 0b0010);
  });

  behaviour('a VLAN keeps its frames to its members, and tags them as it says', ({ fdb, reached, stations }) => {
    assert.is(fdb.setVlan(10, 0b0111, 0b0011), Status.Ok);
    assert.is(fdb.setPortVlan(0, 10), Status.Ok);
    assert.is(fdb.setPortVlan(1, 10), Status.Ok);
    const vlan = new VlanEntry();
    assert.is(fdb.getVlan(10, vlan), Status.Ok);
    assert.equal({ ...vlan }, { vlan: 10, members: 0b0111, untagged: 0b0011 });

    const afterAddresses = (port) => [...stations[port].heard[0].bytes.subarray(12, 16)];
    assert.equal(reached(0, { to: A, length: 100 }), [1, 2]);
    assert.equal(afterAddresses(1), [0x88, 0xb5, 0, 0]);
    assert.equal(afterAddresses(2), [0x81, 0x00, 0, 10]);
    assert.equal(reached(2, { to: A, tag: 10, length: 100 }), [0, 1]);
    assert.is(stations[0].heard[0].bytes.length, 96);
    assert.equal(reached(3, { to: A, tag: 10 }), []);
    assert.equal(reached(2, { to: A, tag: 11 }), []);
  });

  behaviour('a VLAN without members is gone', ({ fdb, reached }) => {
    fdb.setVlan(4094, 0b0011, 0);
    assert.equal(reached(0, { to: A, tag: 4094 }), [1]);
    assert.is(fdb.setVlan(4094, 0, 0), Status.Ok);
    assert.is(fdb.getVlan(4094, new VlanEntry()), Status.NotFound);
    assert.equal(reached(0, { to: A, tag: 4094 }), []);
  });

  behaviour('each VLAN learns and filters for itself, and VLAN 0 stands for all', ({ fdb, reached }) => {
    fdb.setVlan(10, WIRED_PORTS, 0);
    reached(1, { from: A, to: B });
    reached(2, { from: A, to: B, tag: 10 });
    assert.equal(reached(0, { to: A }), [1]);
    assert.equal(reached(0, { to: A, tag: 10 }), [2]);
    assert.is(fdb.add(mac(B), 10, 0b1000), Status.Ok);
    assert.equal(reached(0, { to: B }), [1, 2, 3]);
    assert.equal(reached(0, { to: B, tag: 10 }), [3]);
    assert.is(fdb.add(mac(GROUP), 0, 0b0100), Status.Ok);
    assert.equal(reached(0, { to: GROUP }), [2]);
    assert.equal(reached(0, { to: GROUP, tag: 10 }), [2]);
  });

  behaviour('a full static table refuses a new entry, and keeps the ones that it has', ({ fdb, reached }) => {
    const numbered = (n) => Uint8Array.of(2, 0, 0, 1, n >> 8, n);
    let count = 0;
    while (count < 2000 && fdb.add(numbered(count), 1, 0b0010) === Status.Ok) count++;
    const before = walk(fdb);
    assert.is(before.filter(({ address }) => address.startsWith('02:00:00:01')).length, count);
    assert.is(fdb.add(numbered(count), 1, 0b0010), Status.Full);
    assert.equal(walk(fdb), before);
    assert.is(fdb.add(numbered(0), 1, 0b0100), Status.Ok);
    assert.is(fdb.remove(numbered(1), 1), Status.Ok);
    assert.is(fdb.add(numbered(count), 1, 0b1000), Status.Ok);
    assert.equal(reached(0, { to: macText(numbered(count - 1)) }), [1]);
    assert.equal(reached(0, { to: macText(numbered(count)) }), [3]);
  });

  behaviour('ports and VLANs that cannot exist are refused', ({ fdb }) => {
    const before = walk(fdb);
    const beyond = 1 << fdb.portCount;
    const results = [
      fdb.add(mac(A), 1, beyond),
      fdb.add(mac(A), 4095, 1),
      fdb.flush(beyond),
      fdb.setVlan(0, 1, 0),
      fdb.setVlan(4095, 1, 0),
      fdb.setVlan(2, beyond, 0),
      fdb.setVlan(2, 0b01, 0b10),
      fdb.setPortVlan(fdb.portCount, 1),
      fdb.setPortVlan(-1, 1),
      fdb.setPortVlan(0, 4095),
    ];
    assert.equal(results, new Array(results.length).fill(Status.Invalid));
    assert.equal(walk(fdb), before);
    assert.is(fdb.getVlan(2, new VlanEntry()), Status.NotFound);
  });

  test.run();
}

const plain = (entry) => ({ ...entry, address: macText(entry.address) });

/** The entry, or the `Status` that says why there is none. */
export function find(fdb, address, vlan) {
  const entry = new FdbEntry();
  const status = fdb.lookup(mac(address), vlan, entry);
  return status === Status.Ok ? plain(entry) : status;
}

export function walk(fdb) {
  const entries = [];
  const entry = new FdbEntry();
  let cursor = fdb.next(0, entry);
  for (; cursor >= 0; cursor = fdb.next(cursor, entry)) entries.push(plain(entry));
  assert.is(cursor, Status.NotFound);
  return entries;
}

function statics(fdb, address) {
  return walk(fdb).filter((entry) => entry.isStatic && entry.address === address);
}
