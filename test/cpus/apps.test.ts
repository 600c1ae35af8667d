// Every app builds and does its job on every CPU. A build takes seconds, so each CPU gets one app, and the CPUs that
// are named, as in `CPUS=rv32,arcv2`, get them all.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { targetNames } from '../../compiler/targets/target.ts';
import { HostPeer } from '../../emulator/hosts/host.ts';
import { MS, openBench } from '../rt-bridge/bench.ts';
import { runFirmware, startFirmware } from '../support/firmware.ts';

const LINK_UP_NS = 500 * MS;
const STREAM = '03:04:05:06:00:10';

async function greet(cpu) {
  assert.is((await runFirmware('hello', { cpu })).text, 'Hello from TypeScript on bare!\n');
}

const answerPing = (app, board) => async (cpu) => {
  const { machine, until, text } = await startFirmware(app, { board, cpu });
  const peer = new HostPeer(machine.ports[0]);
  let isAnswered = false;
  machine.clock.at(LINK_UP_NS, () => peer.ping('192.0.2.2', () => (isAnswered = true), 1472));
  until(() => isAnswered, 2 * LINK_UP_NS);
  assert.equal([isAnswered, peer.faults, machine.diagnostics.all], [true, [], []], text());
};

async function forwardOnSchedule(cpu) {
  const bench = await openBench({ cpu });
  bench.master(300 * MS, 360 * MS);
  bench.at(353.15 * MS, () => bench.stations[1].send({ to: STREAM, length: 74 }));
  bench.run(360 * MS);
  assert.is(bench.heard(2, STREAM).length, 1, bench.text());
}

const JOBS = Object.entries({
  'rt-bridge synchronises and forwards a scheduled frame on netfpga': forwardOnSchedule,
  'ping answers on arc-switch': answerPing('ping', 'arc-switch'),
  'hello greets': greet,
  'ping answers on ml605': answerPing('ping', 'ml605'),
  'managed-switch answers a ping on arc-switch': answerPing('managed-switch', 'arc-switch'),
});

const named = process.env.CPUS?.split(',');
for (const [index, cpu] of (named ?? targetNames()).entries()) {
  for (const [behaviour, job] of named ? JOBS : [JOBS[index % JOBS.length]])
    test(`${cpu}: ${behaviour}`, () => job(cpu));
}

test.run();
