import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Ksz8795Acl } from '../../firmware/drivers/ksz8795/acl.ts';
import { accessList } from '../../firmware/drivers/ksz8795/acl-rules.ts';
import { Ksz8795Qos, WHOLE_PORT } from '../../firmware/drivers/ksz8795/qos.ts';
import { Authentication, Traffic } from '../../firmware/drivers/ksz8795/registers.ts';
import { Status } from '../../hal/index.ts';
import { mac } from '../support/stations.ts';
import { A, B, behavioursOf, EVERYONE, FLOOD, GROUP, hexOf, ipFrame, ok, startedChip } from './bench.ts';

const behaviour = behavioursOf(startedChip);

/** Sends frames back to back, and returns the kbit/s, with FCS, at which `to` got them. */
function rateThrough({ stations, wait }, from, to, frames, ns) {
  stations[to].heard.length = 0;
  for (const frame of frames) stations[from].send(frame);
  wait(ns);
  return (stations[to].heard.reduce((bits, { bytes }) => bits + 8 * (bytes.length + 4), 0) * 1e6) / ns;
}

behaviour('a frame’s queue follows its tag, its DSCP or its port', ({ chip, machine, reached }) => {
  const qos = new Ksz8795Qos(chip);
  const queueOf = (frame) => {
    const queues = [];
    machine.probes.onForward = (port, queue) => port === 1 && queues.push(queue);
    reached(0, frame);
    return queues[0];
  };
  const byPcp = () => [0, 1, 2, 3, 4, 5, 6, 7].map((pcp) => queueOf({ to: A, tag: pcp << 13 }));
  ok(qos.classify(0, true, true, 1));
  assert.equal(byPcp(), [0, 0, 0, 0, 0, 0, 0, 0]);
  ok(qos.setQueues(1, 2));
  assert.equal(byPcp(), [0, 0, 0, 0, 1, 1, 1, 1]);
  ok(qos.setQueues(1, 4));
  ok(qos.mapPcp(5, 3));
  ok(qos.mapDscp(46, 2));
  assert.equal(byPcp(), [0, 0, 1, 1, 2, 3, 3, 3]);
  assert.equal([ipFrame({ dscp: 46 }), ipFrame({ dscp: 45 }), { to: A }].map(queueOf), [2, 0, 1]);
});

behaviour('busy queues share a port 8:4:2:1, or by strict priority', ({ chip, stations, wait }) => {
  const qos = new Ksz8795Qos(chip);
  const shares = () => {
    stations[1].heard.length = 0;
    for (let n = 0; n < 400; n++) stations[4].send({ to: A, tag: (n % 4) << 14 });
    wait(5e6);
    const pcps = stations[1].heard.slice(15, 90).map(({ bytes }) => bytes[14] >> 6);
    return [3, 2, 1, 0].map((queue) => pcps.filter((each) => each === queue).length);
  };
  ok(qos.setQueues(1, 4));
  ok(qos.classify(4, true, false, 0));
  assert.equal(shares(), [40, 20, 10, 5]);
  ok(qos.setWeight(1, 3, 0));
  assert.equal(shares(), [75, 0, 0, 0]);
});

behaviour('rates become the codes of table 3-18', ({ chip, written }) => {
  const qos = new Ksz8795Qos(chip);
  const codeOf = (port, kbps) => Number(`0x${written(() => ok(qos.limitEgress(port, WHOLE_PORT, kbps))).slice(-2)}`);
  assert.equal(
    [0, 64, 128, 896, 999, 1000, 100_000].map((kbps) => codeOf(0, kbps)),
    [0, 101, 102, 114, 115, 1, 100],
  );
  assert.equal(
    [640, 8960, 10_000].map((kbps) => codeOf(4, kbps)),
    [101, 114, 1],
  );
  assert.match(
    written(() => ok(qos.limitStorms(1, 1, false))),
    '06=00 07=4a',
  );
  const refused = [
    qos.limitEgress(0, 0, 63),
    qos.limitEgress(0, 4, 64),
    qos.limitEgress(5, 0, 64),
    qos.limitStorms(1, 28, false),
  ];
  assert.equal(refused, new Array(4).fill(Status.Invalid));
});

behaviour('limits hold a port to its rate', (bench) => {
  const qos = new Ksz8795Qos(bench.chip);
  const near = (rate, wanted) => assert.ok(Math.abs(rate / wanted - 1) < 0.03, `${rate} is not ${wanted}`);
  const frames = (to) => new Array(5000).fill({ to, length: 1256 });
  bench.wait(512e6 - bench.machine.clock.now);
  ok(qos.limitIngress(0, WHOLE_PORT, 5000, Traffic.Broadcast));
  near(rateThrough(bench, 0, 1, frames(EVERYONE).slice(10), 512e6), 5000);
  near(rateThrough(bench, 0, 1, frames(A), 513e6), 98_400);
  ok(qos.limitEgress(1, WHOLE_PORT, 20_000));
  near(rateThrough(bench, 0, 1, frames(A), 500e6), 20_000);
  bench.wait(50e6 - (bench.machine.clock.now % 50e6));
  ok(qos.limitStorms(0b0100, 10, true));
  // A tenth of the line is 744 blocks of 64 bytes in 50 ms.
  near(rateThrough(bench, 2, 3, frames(GROUP), 500e6), (744 * 64 * 8) / 50);
});

behaviour('an ACL rule has the bytes of table 4-21', () => {
  const list = accessList([
    { when: [{ mac: A, etherType: 0x88f7, source: true }], priority: { mode: 'replace', value: 5 }, remark: 3 },
    // Example 4 of section 3.6.12.2.
    { when: [{ tcpPorts: [0, 1024], flags: { mask: 0b00010010, value: 0b10 } }], ports: { mode: 'replace', set: 0 } },
  ]);
  assert.is(hexOf(list.subarray(0, 28)), '001f02000000000a88f7ed800001' + '0135040000000401120200600002');
  assert.throws(() => accessList(new Array(17).fill({ when: [{ protocol: 1 }] })), /17 ACL entries/);
  assert.throws(() => accessList([{ when: [{ udpPorts: [9, 8] }] }]), /lowest port is 9/);
});

behaviour('the first ACL rule that matches decides', ({ chip, reached, heard }) => {
  const acl = new Ksz8795Acl(chip);
  const to = (set, mode = 'replace') => ({ ports: { mode, set } });
  const tcp = (port, flags, sequence = 1) =>
    ipFrame({ protocol: 6, transport: [9, 9, port >> 8, port, 0, 0, 0, sequence, 0, 0, 0, 0, 0x50, flags] });
  const list = accessList([
    { when: [{ sameIpAddresses: true }], ...to(0) },
    { when: [{ tcpSequence: 0, flags: { mask: 0b00101001, value: 0b00101001 } }], ...to(0) },
    { when: [{ tcpPorts: [0, 1024], flags: { mask: 0b00010010, value: 0b10 } }], ...to(0b00010) },
    { when: [{ ip: '10.9.0.0', mask: '255.255.0.0', source: true }, { udpPorts: [53, 53] }], ...to(0b00100) },
    { when: [{ protocol: 1 }], ...to(0b01001, 'limit') },
    { when: [{ etherType: 0x88f7 }, { mac: A, not: true }], remark: 6 },
  ]);
  const dns = { source: [10, 9, 1, 1], transport: [9, 9, 0, 53] };
  const cases = [
    [ipFrame({ target: [10, 0, 0, 1], protocol: 1 }), []],
    [tcp(2000, 0x29, 0), []],
    [tcp(2000, 0x29, 1), FLOOD],
    [tcp(1024, 0x02), [1]],
    [tcp(1025, 0x02), FLOOD],
    [tcp(80, 0x12), FLOOD],
    [ipFrame(dns), [2]],
    [ipFrame({ ...dns, source: [10, 8, 1, 1] }), FLOOD],
    [ipFrame({ protocol: 1 }), [3]],
    [{ to: B, type: 0x88f7, tag: 7 }, FLOOD],
  ];
  ok(acl.install(0, list, Authentication.Pass));
  for (const [frame, ports] of cases) assert.equal(reached(0, frame), ports);
  assert.is(hexOf(heard(1).subarray(14, 16)), 'c007');

  ok(acl.setDefault(0, Authentication.Block));
  assert.equal([reached(0, { to: A }), reached(0, ipFrame(dns))], [[], [2]]);
  ok(acl.setDefault(0, Authentication.Trap));
  assert.equal(reached(0, { to: A }), [4]);
  ok(acl.remove(0));
  assert.equal(reached(0, ipFrame(dns)), FLOOD);
});

behaviour('an ACL can choose a frame’s queue, and a queue can be shaped alone', (bench) => {
  const qos = new Ksz8795Qos(bench.chip);
  const list = accessList([{ when: [{ mac: B }], priority: { mode: 'raise', value: 4 } }]);
  ok(new Ksz8795Acl(bench.chip).install(0, list, Authentication.Pass));
  ok(qos.setQueues(1, 4));
  ok(qos.limitEgress(1, 2, 512));
  for (let n = 0; n < 100; n++) bench.stations[0].send({ to: n % 2 ? A : B });
  bench.wait(10e6);
  const count = (address) => bench.stations[1].heard.filter(({ bytes }) => bytes[5] === mac(address)[5]).length;
  assert.equal([count(A), count(B)], [50, 10]);
});

test.run();
