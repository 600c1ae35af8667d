import { bridge } from 'tsfw/boards/tsn-switch';
import { sleepMicros } from 'tsfw/hal';

const schedule = {
  baseTimeNs: 0n,
  cycleTimeNs: 100_000,
  cycleExtensionNs: 0,
  entryCount: 2,
  gates: new Uint8Array([0x80, 0x7f]),
  intervalsNs: new Uint32Array([20_000, 80_000]),
};

export function main(): number {
  const status = bridge.ports[1].gates.setSchedule(schedule);
  sleepMicros(1000);
  return status;
}
