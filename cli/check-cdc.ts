import type { Verdict } from '../rtl/cdc/abc.ts';
import type { Step } from '../rtl/cdc/aiger.ts';
import { checkerOf, type Method } from '../rtl/cdc/check.ts';
import { type Design, PROPERTIES, type PropertyClass, pointerBits } from '../rtl/cdc/model.ts';
import { formatWaveform } from '../rtl/cdc/waveform.ts';
import { parseDuration } from '../support/duration.ts';
import { InputError } from '../support/input-error.ts';
import { formatTable } from '../support/table.ts';
import { ExitStatus, note, print } from './terminal.ts';

export interface CdcChoices extends Omit<Design, 'depth'> {
  readonly depth: readonly number[];
  readonly method: Method;
  readonly only?: PropertyClass;
  readonly limit: string;
}

const TITLES = { safety: 'Flag safety', liveness: 'Flag liveness', gray: 'Gray code' };
const DEPTH_WIDTH = 5;
const CELL_WIDTH = 18;

/** Prints a row as each depth is done, stops at the first that is not proved, and returns the exit status. */
export async function checkCdc({ depth: depths, flaw, ratio, method, only, limit }: CdcChoices): Promise<number> {
  const limitSeconds = Math.ceil(parseDuration(limit, '--limit') / 1e9);
  if (limitSeconds === 0) throw new InputError('The limit must be above zero.', { place: '--limit' });
  const names = only ? [only] : (Object.keys(PROPERTIES) as PropertyClass[]);

  for (const depth of depths) {
    const check = await checkerOf({ depth, flaw, ratio }, method, limitSeconds);
    if (depth === depths[0])
      printRow(
        'Depth',
        names.map((name) => TITLES[name]),
      );
    const verdicts: Verdict[] = [];
    // Stop at the first counter-example, because searching for more would only delay it.
    for (const name of names) if (!verdicts.at(-1)?.trace) verdicts.push(await check(name));
    printRow(
      String(depth),
      verdicts.map(({ result, seconds }) => `${result} ${seconds.toFixed(2)} s`),
    );
    const trace = verdicts.at(-1)?.trace;
    if (trace) printFailure(names[verdicts.length - 1], trace, depth);
    if (verdicts.some(({ result }) => result === 'undecided')) {
      note(
        `Neither a proof nor a counter-example was found in ${limitSeconds} s. Try another --limit, --depth or --method.`,
      );
    }
    if (verdicts.some(({ result }) => result !== 'holds')) return ExitStatus.Failure;
  }
  return ExitStatus.Success;
}

function printRow(depth: string, cells: readonly string[]): void {
  print(formatTable([[depth, ...cells]], { widths: [DEPTH_WIDTH, ...cells.map(() => CELL_WIDTH)] }));
}

function printFailure(name: PropertyClass, trace: readonly Step[], depth: number): void {
  const last = trace.length - 1;
  const broken = Object.entries(PROPERTIES[name]).filter(([output]) => trace[last][output]);
  const heading = broken.map(([, text]) => `Broken in step ${last}: ${text}.\n`).join('');
  print(`\n${heading}\n${formatWaveform(trace, pointerBits(depth))}`);
}
