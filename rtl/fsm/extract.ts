// The six steps that find state machines in a flattened netlist and separate them: see docs/fsm.md.

import type { Gate, Register } from './cells.ts';
import type { Netlist } from './netlist.ts';

export interface StateMachine {
  readonly registers: readonly Register[];
  /** The gates on its registers' loops. */
  readonly gates: readonly Gate[];
  /** The root of its enable tree, if that is what groups it. */
  readonly enable?: number;
}

export interface Extraction {
  /** Step 1: registers that feed themselves. */
  readonly potential: readonly Register[];
  /** Step 2: those that also steer something. */
  readonly actual: readonly Register[];
  /** Step 4: how many of those each enable tree has. The ones in no tree count as one more group. */
  readonly groupSizes: readonly number[];
  /** Step 6. */
  readonly machines: readonly StateMachine[];
}

type Drivers = ReadonlyMap<number, Gate>;
type Loops = ReadonlyMap<Register, readonly Gate[]>;

export function extractMachines({ gates, registers, controls }: Netlist): Extraction {
  const drivers = new Map(gates.map((gate) => [gate.output, gate]));
  const sourcesOf = (nets: readonly number[]): Set<number> => reached(nets, (net) => drivers.get(net)?.inputs ?? []);
  const readers = groupBy(gates, (gate) => gate.inputs);

  const potential = registers.filter(({ inputs, output }) => sourcesOf(inputs).has(output));

  const steering = sourcesOf(controls);
  const actual = potential.filter(({ output }) => steering.has(output));

  const trees = enableTrees(registers, drivers);
  const groups = groupBy(actual, (register) => [trees.get(register)]);

  // Step 5. A gate is on a loop if it is both before the register and after it.
  const loopOf = ({ inputs, output }: Register): Gate[] => {
    const before = sourcesOf(inputs);
    const next = (net: number): number[] => (readers.get(net) ?? []).map((gate) => gate.output);
    const loop = reached([output], (net) => next(net).filter((later) => before.has(later)));
    return [...loop].flatMap((net) => drivers.get(net) ?? []);
  };
  const loops = new Map(actual.map((register) => [register, loopOf(register)]));

  const machines = [...groups].flatMap(([enable, group]) =>
    (enable === undefined ? splitByLoops(group, loops) : [group]).map((members) => ({
      registers: members,
      gates: [...new Set(members.flatMap((register) => loops.get(register) ?? []))],
      enable,
    })),
  );
  return { potential, actual, groupSizes: [...groups.values()].map((group) => group.length), machines };
}

/** Step 3: the net from which buffers and inverters lead to a register's enable, and to another's too. */
function enableTrees(registers: readonly Register[], drivers: Drivers): Map<Register, number> {
  const through = (net: number): readonly number[] => {
    const gate = drivers.get(net);
    return gate?.kind === 'BUF' || gate?.kind === 'NOT' ? gate.inputs : [];
  };
  const byRoot = groupBy(registers, ({ enable }) =>
    enable === undefined ? [] : [...reached([enable], through)].slice(-1),
  );
  const trees = [...byRoot].filter(([, members]) => members.length > 1);
  return new Map(trees.flatMap(([root, members]) => members.map((register) => [register, root] as const)));
}

/** Step 6. Each loop is strongly connected, so the components are the sets of loops that meet. */
function splitByLoops(registers: readonly Register[], loops: Loops): Register[][] {
  const users = groupBy(registers, (register) => loops.get(register) ?? []);
  const neighbours = (register: Register): Register[] =>
    (loops.get(register) ?? []).flatMap((gate) => users.get(gate)?.splice(0) ?? []);
  const left = new Set(registers);
  const components: Register[][] = [];
  for (const first of left) {
    const component = [...reached([first], neighbours)];
    for (const register of component) left.delete(register);
    components.push(component);
  }
  return components;
}

/** `starts`, and all that `next` leads to from them, nearest first. */
function reached<T>(starts: readonly T[], next: (node: T) => readonly T[]): Set<T> {
  const found = new Set(starts);
  for (const node of found) for (const other of next(node)) found.add(other);
  return found;
}

function groupBy<K, T>(items: readonly T[], keysOf: (item: T) => readonly K[]): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    for (const key of keysOf(item)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(item);
    }
  }
  return groups;
}
