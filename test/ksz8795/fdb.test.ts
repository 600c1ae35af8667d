import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Ksz8795Fdb } from '../../firmware/drivers/ksz8795/fdb.ts';
import { Status, VlanEntry } from '../../hal/index.ts';
import { find, walk } from '../support/fdb-suite.ts';
import { mac } from '../support/stations.ts';
import { A, B, EVERYONE, hexOf, ok, startedChip } from './bench.ts';

async function startedFdb() {
  const bench = await startedChip();
  const fdb = new Ksz8795Fdb(bench.chip);
  ok(fdb.start());
  return { ...bench, fdb };
}

test('entries go over the wire as in sections 4.4 and 4.5', async () => {
  const { fdb, written } = await startedFdb();
  ok(fdb.setVlan(9, 0b00011, 0b00011));
  // VID 10 joins its neighbour in row 2, with ports 5, 4 and 1.
  assert.match(
    written(() => ok(fdb.setVlan(10, 0b11001, 0b11001))),
    '6e=1402 70=0000001c8211810000 6e=0402',
  );
  assert.match(
    written(() => ok(fdb.add(mac(A), 10, 0b00110))),
    /70=0002a602000000000a 6e=0000$/,
  );
  assert.equal(find(fdb, A, 10), { address: A, vlan: 10, ports: 0b00110, isStatic: true });
});

test('an entry for one VLAN wins over the entry for all, whichever came first', async () => {
  const { fdb, reached } = await startedFdb();
  ok(fdb.add(mac(A), 0, 0b0010));
  ok(fdb.add(mac(A), 1, 0b0100));
  assert.equal(reached(0, { to: A }), [2]);
  ok(fdb.add(mac(B), 1, 0b0100));
  ok(fdb.remove(mac(A), 1));
  ok(fdb.add(mac(B), 0, 0b0010));
  assert.equal(
    [reached(0, { to: A }), reached(0, { to: B }), walk(fdb).filter((entry) => entry.isStatic).length],
    [[1], [2], 3],
  );
});

test('a walk gives all 1024 learned entries', async () => {
  const { fdb, stations, wait } = await startedFdb();
  for (let n = 0; n < 1024; n++) stations[3].send({ from: `02:00:00:01:${hexOf([n >> 8])}:${hexOf([n])}`, to: A });
  wait(20e6);
  assert.is(new Set(walk(fdb).map(({ address }) => address)).size, 1024);
});

test('128 VLANs fit, and a FID that is used again remembers nothing', async () => {
  const { fdb, reached } = await startedFdb();
  for (let vlan = 2; vlan <= 128; vlan++) ok(fdb.setVlan(vlan, 0b0111, 0));
  assert.equal([fdb.setVlan(200, 1, 0), fdb.add(mac(A), 200, 1)], [Status.Full, Status.Full]);
  reached(1, { from: A, to: B, tag: 128 });
  assert.is(find(fdb, A, 128).ports, 0b0010);
  ok(fdb.setVlan(128, 0, 0));
  ok(fdb.setVlan(200, 0b0111, 0));
  assert.equal(reached(0, { to: A, tag: 200 }), [1, 2]);
});

test('a port without a port VLAN drops untagged frames, and a priority tag gets the port’s VLAN', async () => {
  const { fdb, reached, heard } = await startedFdb();
  ok(fdb.setVlan(5, 0b0011, 0b0001));
  ok(fdb.setPortVlan(0, 5));
  assert.equal(reached(0, { to: A, tag: 0xa000 }), [1]);
  assert.is(hexOf(heard(1).subarray(12, 16)), '8100a005');
  ok(fdb.clearPortVlan(0));
  assert.equal([reached(0, { to: A }), reached(0, { to: A, tag: 5 })], [[], [1]]);
});

test('every set of VLANs that is accepted is tagged as 802.1Q says, and a refusal changes nothing', async () => {
  const { fdb, reached, heard, machine } = await startedFdb();
  const PORTS = [0, 1, 2, 3, 4];
  const ports = fc.integer({ min: 0, max: 31 });
  const change = fc.record({
    vlan: fc.integer({ min: 1, max: 3 }),
    members: ports,
    untagged: fc.oneof(ports, fc.constant(31)),
    port: fc.nat(4),
  });
  const vlans = new Map([[1, { vlan: 1, members: 31, untagged: 31 }]]);
  const outcomes = new Set();
  for (const { vlan, members, untagged, port } of fc.sample(change, { seed: 1, numRuns: 120 })) {
    const status = fdb.setVlan(vlan, members, untagged & members);
    outcomes.add(status);
    if (status === Status.Ok) vlans.set(vlan, { vlan, members, untagged: untagged & members });
    ok(fdb.setPortVlan(port, vlan));

    for (const expected of [...vlans.values()].filter(({ members }) => members !== 0)) {
      const entry = new VlanEntry();
      ok(fdb.getVlan(expected.vlan, entry));
      assert.equal({ ...entry }, expected);
      const has = (set, each) => (set & (1 << each)) !== 0;
      for (const from of PORTS.filter((each) => has(expected.members, each))) {
        const isPlain = has(expected.untagged, from);
        if (isPlain && fdb.portVlan(from) !== expected.vlan) continue;
        const others = PORTS.filter((each) => each !== from && has(expected.members, each));
        assert.equal(reached(from, { to: EVERYONE, tag: isPlain ? undefined : expected.vlan }), others);
        for (const to of others) {
          assert.is(
            hexOf(heard(to).subarray(12, 16)),
            has(expected.untagged, to) ? '88b50000' : `8100000${expected.vlan}`,
          );
        }
      }
    }
  }
  assert.equal([[...outcomes].sort(), machine.diagnostics.all], [[Status.Unsupported, Status.Ok], []]);
});

test.run();
