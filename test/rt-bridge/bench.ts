// App rt-bridge with a station on each port. A test lays out what happens when, runs the board, and then looks.

import * as assert from 'uvu/assert';
import { DEFAULT_BRIDGE_CONFIGURATION } from '../../firmware/bridge/bridge-configuration.ts';
import { startFirmware } from '../support/firmware.ts';
import { frameOf, macText, plugStations } from '../support/stations.ts';

export const MS = 1_000_000;
export const PCF_ADDRESS = '03:04:05:06:0f:cb';

/** An integration frame, laid out as Table 2.3 of the thesis has it. */
export function integrationFrame({ cycle = 0, domain = 0, kind = 2, transparentNs = 0 } = {}) {
  const bytes = frameOf({ to: PCF_ADDRESS, from: '02:00:00:00:00:aa', type: 0x891d });
  const view = new DataView(bytes.buffer);
  view.setUint32(14, cycle);
  view.setUint8(27, domain);
  view.setUint8(28, kind);
  view.setBigUint64(34, BigInt(transparentNs) << 16n);
  return bytes;
}

export async function openBench({ changes, cableNs, ...options } = {}) {
  const rtBridge = changes && { ...DEFAULT_BRIDGE_CONFIGURATION, ...changes };
  const configuration = rtBridge && { version: 1, ports: [], staticEntries: [], rtBridge };
  const run = await startFirmware('rt-bridge', { board: 'netfpga', configuration, ...options });
  const { machine } = run;
  const stations = plugStations(machine, cableNs);
  const drops = [];
  machine.probes.onDrop = (port, reason) => drops.push(`${port} ${reason}`);
  const at = (ns, action) => machine.clock.at(ns, action);
  const every = (periodNs, fromNs, untilNs, action) => {
    for (let n = 0; fromNs + n * periodNs < untilNs; n++) at(fromNs + n * periodNs, () => action(n));
  };
  return {
    machine,
    stations,
    drops,
    at,
    every,
    text: run.text,
    type: (ns, text) => at(ns, () => machine.console.type(text)),
    /** A master on port 0 whose clock is true time less `lagNs`. */
    master(fromNs, untilNs, { cycleNs = 10 * MS, lagNs = 0, firstCycle = fromNs / cycleNs, ...fields } = {}) {
      every(cycleNs, fromNs + lagNs, untilNs, (n) => {
        stations[0].jack.send(integrationFrame({ cycle: firstCycle + n, ...fields }));
      });
    },
    offsetNs: () => Number(machine.probes.readClock()) - machine.clock.now,
    heard: (port, address) => stations[port].heard.filter(({ bytes }) => macText(bytes) === address),
    gauge: (name) => machine.probes.gauges.get(name)(),
    run(untilNs) {
      assert.equal(run.runner.run(untilNs), { kind: 'time-up' }, run.text());
      assert.equal(machine.diagnostics.all, []);
    },
  };
}
