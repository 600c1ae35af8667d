import { compareTraces, type Difference } from '../emulator/debug/compare-traces.ts';
import { type Access, readTrace } from '../emulator/debug/read-trace.ts';
import { ExitStatus, print } from './terminal.ts';

export interface DiffChoices {
  readonly part?: readonly string[];
  readonly ignore?: readonly string[];
  readonly ordered?: boolean;
}

/** Returns the exit status. */
export function diff(reference: string, trace: string, { part, ignore, ordered }: DiffChoices): number {
  const options = { parts: part, ignored: ignore, ordered };
  const { compared, leftOut, accesses, difference } = compareTraces(readTrace(reference), readTrace(trace), options);
  const lines = difference
    ? describe(difference, reference, trace)
    : [`The traces agree in ${accesses} accesses to ${compared.join(', ')}.`];
  if (!difference && leftOut.length > 0) lines.push(`Not compared: ${leftOut.join(', ')}.`);
  print(`${lines.join('\n')}\n`);
  return difference ? ExitStatus.Failure : ExitStatus.Success;
}

function describe({ agreed, expected, actual }: Difference, reference: string, trace: string): string[] {
  const { part } = (actual ?? expected) as Access;
  const at = (path: string, access: Access | undefined): string => (access ? `${path}:${access.line}` : path);
  const show = (mark: string, access: Access | undefined): string =>
    `${mark} ${access?.text.replace(/\p{C}/gu, ' ') ?? `no more accesses to ${part}`}`;
  return [
    `${at(trace, actual)} differs from ${at(reference, expected)}`,
    ...agreed.map((access) => show(' ', access)),
    show('-', expected),
    show('+', actual),
  ];
}
