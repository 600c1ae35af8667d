import { extname } from 'node:path';
import { drawMachines, FORMATS } from '../rtl/fsm/drawing.ts';
import { type Extraction, extractMachines, type StateMachine } from '../rtl/fsm/extract.ts';
import { type Netlist, readNetlist } from '../rtl/fsm/netlist.ts';
import { InputError } from '../support/input-error.ts';
import { writeFileAtomically } from '../support/output-file.ts';
import { formatTable } from '../support/table.ts';
import { checkOutputs } from './outputs.ts';
import { note, print } from './terminal.ts';

export interface FsmChoices {
  readonly top?: string;
  readonly output?: string;
}

export async function fsm(path: string, { top, output }: FsmChoices): Promise<void> {
  checkOutputs([output], [path]);
  const format = extname(output ?? '')
    .slice(1)
    .toLowerCase();
  if (output && !FORMATS.includes(format)) {
    throw new InputError(`The name of a drawing ends in one of .${FORMATS.join(', .')}.`, { place: output });
  }
  const netlist = readNetlist(path, { top });
  const { module, cellCount, registers, opaqueTypes, nameOf } = netlist;
  if (opaqueTypes.length > 0) note(`No path is followed through these types of cell: ${opaqueTypes.join(', ')}.`);

  const extraction = extractMachines(netlist);
  const { machines } = extraction;
  const summary = `${module}: cells ${cellCount}, registers ${registers.length}, state machines ${machines.length}\n`;
  const tables = [reductionRows(extraction), ...(machines.length > 0 ? [machineRows(machines, netlist)] : [])];
  print([summary, ...tables.map((rows) => formatTable(rows))].join('\n'));
  if (output) writeFileAtomically(output, await drawMachines(machines, nameOf, format));
}

/** Gives the rows of Table I in the paper that docs/fsm.md cites. */
export function reductionRows({ potential, actual, groupSizes, machines }: Extraction): string[][] {
  const row = (step: string, size: number, digits: number = 0): string[] => [
    step,
    size.toFixed(digits),
    potential.length > 0 ? `${(100 * (1 - size / potential.length)).toFixed(1)}%` : '-',
  ];
  const spread = (step: string, sizes: readonly number[]): string[][] => [
    row(
      `${step}, worst case`,
      sizes.reduce((most, size) => Math.max(most, size), 0),
    ),
    row(`${step}, average`, actual.length / Math.max(sizes.length, 1), 1),
  ];
  return [
    ['Step', 'State registers in a machine', 'Reduction'],
    ['Feedback paths alone', String(potential.length), '-'],
    row('Potential state register elimination', actual.length),
    ...spread('Enable tree identification', groupSizes),
    ...spread(
      'Loop grouping',
      machines.map(({ registers }) => registers.length),
    ),
  ];
}

function machineRows(machines: readonly StateMachine[], { nameOf }: Netlist): string[][] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  return [
    ['Machine', 'Gates', 'Grouped by', 'Registers'],
    ...machines.map(({ registers, gates, enable }, index) => [
      String(index + 1),
      String(gates.length),
      enable === undefined ? 'loops' : `enable ${nameOf(enable)}`,
      registers
        .map(({ output }) => nameOf(output))
        .sort(compare)
        .join(' '),
    ]),
  ];
}
