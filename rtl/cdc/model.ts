import { fileURLToPath } from 'node:url';
import { runTool } from '../tool.ts';
import { Circuit } from './aiger.ts';

export interface Design {
  /** A power of two. */
  readonly depth: number;
  readonly flaw?: 'binary-pointers' | 'wrong-full';
  /** The most edges of one clock in a row, for the one property that depends on it. */
  readonly ratio: number;
}

/** The seven properties in their three classes, by the outputs of properties.v that say they are broken. */
export const PROPERTIES = {
  safety: {
    bad_both: 'empty and full are never up together',
    bad_empty: 'empty is up whenever the FIFO is empty',
    bad_full: 'full is up whenever the FIFO is full',
  },
  liveness: {
    bad_empty_stays: 'empty falls within three read clocks once the FIFO is not empty',
    bad_full_stays: 'full falls within three write clocks once the FIFO is not full',
  },
  gray: {
    bad_wptr: 'the write pointer changes by one bit at a time',
    bad_rptr: 'the read pointer changes by one bit at a time',
  },
} as const;

export type PropertyClass = keyof typeof PROPERTIES;

export function pointerBits(depth: number): number {
  return Math.log2(depth) + 1;
}

/** The FIFO and its properties, as gates. */
export async function buildModel({ depth, flaw, ratio }: Design, isGrouped: boolean): Promise<Circuit> {
  const parameters = {
    N: pointerBits(depth),
    GRAY: flaw !== 'binary-pointers',
    WRONG_FULL: flaw === 'wrong-full',
    RATIO: ratio,
    GROUPED: isGrouped,
  };
  const settings = Object.entries(parameters).map(([name, value]) => `-set ${name} ${Number(value)}`);
  const script = [
    'read_verilog -sv fifo.v properties.v',
    `chparam ${settings.join(' ')} properties`,
    'hierarchy -top properties; proc; flatten; opt_expr; wreduce; opt_clean; techmap; aigmap; opt_clean',
    'write_aiger -zinit -symbols',
  ];
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  return new Circuit(await runTool('yosys', ['-q', '-p', script.join('; ')], { cwd }));
}
