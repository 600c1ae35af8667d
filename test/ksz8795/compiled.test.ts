import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startFirmware } from '../support/firmware.ts';
import { plugStations } from '../support/stations.ts';
import { A, B, EVERYONE, GROUP, ipFrame } from './bench.ts';

const APP = fileURLToPath(new URL('features.ts', import.meta.url));

test('a compiled image sets up states, tail tags, mirrors, snooping, queues, limits, ACLs and wake events', async () => {
  const { machine, until, text } = await startFirmware(APP, { board: 'arc-switch' });
  const stations = plugStations(machine);
  /** How many frames each port sends, of `count` that go into one. */
  const counts = (port, frame, count = 1) => {
    for (const { heard } of stations) heard.length = 0;
    for (let n = 0; n < count; n++) stations[port].send(frame);
    until(() => false, 10e6);
    return stations.map(({ heard }) => heard.length);
  };
  until(() => false, 200e6);
  const queues = [];
  machine.probes.onForward = (port, queue) => port === 1 && queues.push(queue);

  assert.equal(counts(0, { from: A, to: B, tag: 1 << 13 }), [0, 1, 1, 0]);
  assert.equal(counts(0, ipFrame({ to: B, dscp: 46 })), [0, 1, 1, 0]);
  assert.equal(queues, [3, 2]);
  assert.equal(counts(0, ipFrame({ to: B, transport: [9, 9, 0, 53] })), [0, 0, 0, 0]);
  assert.equal(counts(0, ipFrame({ to: GROUP, protocol: 2 })).slice(1), [0, 0, 0]);
  assert.equal(counts(1, { to: A }), [1, 0, 1, 0]);
  assert.equal(counts(3, { to: '02:00:00:00:00:01' }), [0, 0, 0, 1]);
  assert.equal(counts(2, { to: A }, 100), [8, 0, 0, 0]);
  assert.equal(counts(0, { to: EVERYONE }, 100), [0, 74, 20, 0]);
  assert.equal([text(), machine.diagnostics.all], ['wakes 2, counts 0\nwakes 0, counts 1\n', []]);
});

test.run();
