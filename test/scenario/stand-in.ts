import { memfs } from 'memfs';
import { Machine } from '../../emulator/kernel/machine.ts';
import { Jack } from '../../emulator/wires/ethernet.ts';
import { readScenario } from '../../scenario/format/read.ts';
import { simulate } from '../../scenario/simulate.ts';

const BOARD = { name: 'stand-in', summary: '', cpu: 'ppc405', clockHz: 1e8, memories: [], parts: {}, console: 'uart' };

/**
 * Runs a scenario whose boards have four ports and, in place of parts and firmware, whatever
 * `behave(machine, name, runner, configuration)` sets up. `source` is a scenario, or the text of `/s.yaml`.
 */
export async function runWith(behave, source, { files = {}, ...options } = {}) {
  const isText = typeof source === 'string' && source.includes('\n');
  const { fs } = memfs(isText ? { '/s.yaml': source, ...files } : files);
  const scenario = readScenario(isText ? '/s.yaml' : source, { fs, ...options });
  const runners = new Map();
  for (const name of Object.keys(scenario.boards)) {
    const machine = await Machine.create(BOARD);
    for (let port = 0; port < 4; port++) machine.ports.push(new Jack(machine.clock));
    const runner = {
      machine,
      /** Counts the slices that it is run in. */
      instructions: 0,
      isAsleep: true,
      outcome: { kind: 'time-up' },
      run(untilNs) {
        this.instructions++;
        machine.clock.advanceTo(untilNs);
        return this.outcome;
      },
    };
    behave(machine, name, runner, scenario.configurations.get(name));
    runners.set(name, runner);
  }
  return simulate(scenario, runners, options);
}

/** Passes frames between ports 0 and 1, `delayNs` after their last bit. */
export function repeat({ ports, clock }, delayNs = 0) {
  for (const port of [0, 1])
    ports[port].onFrame = ({ bytes, corrupt }) => clock.after(delayNs, () => ports[1 - port].send(bytes, corrupt));
}
