// The ways in which the model checker ABC is asked about an output of a circuit.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runTool } from '../tool.ts';
import type { Circuit, Step } from './aiger.ts';

export interface Verdict {
  readonly result: 'holds' | 'fails' | 'undecided';
  /** Of the checker's processor time. */
  readonly seconds: number;
  /** From reset to the failure. */
  readonly trace?: readonly Step[];
}

const NO_LIMIT = 2 ** 30;
const READ = 'read model.aig; scleanup';

/** Holds if the output is low at reset, and no step from any state can raise it. It never fails. */
export function proveByInduction(circuit: Circuit, output: string): Verdict {
  const files = { 'model.aig': circuit.withOutput(output), 'step.cnf': circuit.inductionStep(output) };
  return withFiles(files, (folder) => {
    const { said, seconds } = abc(`${READ}; bmc3 -F 1; &glucose step.cnf`, folder);
    const holds = said.includes('No output asserted in 1 frames') && /^UNSATISFIABLE/m.test(said);
    return { result: holds ? 'holds' : 'undecided', seconds };
  });
}

/** Looks for the shortest run that raises the output. It never holds. */
export function search(circuit: Circuit, output: string, limitSeconds: number): Verdict {
  return traced(circuit, output, `bmc3 -T ${limitSeconds}`);
}

/** Visits every reachable state, with binary decision diagrams. */
export function explore(circuit: Circuit, output: string, limitSeconds: number): Verdict {
  return traced(circuit, output, `dc2; reach -o -B ${NO_LIMIT} -F ${NO_LIMIT} -T ${limitSeconds}`);
}

function traced(circuit: Circuit, output: string, command: string): Verdict {
  return withFiles({ 'model.aig': circuit.withOutput(output), 'trace.txt': '' }, (folder) => {
    const { said, seconds } = abc(`${READ}; ${command}; write_cex -a trace.txt`, folder);
    // The first line is the state at reset.
    const [, ...inputs] = readFileSync(join(folder, 'trace.txt'), 'latin1').match(/^[01]+/gm) ?? [];
    if (inputs.length === 0) return { result: said.includes('proved unreachable') ? 'holds' : 'undecided', seconds };
    const trace = circuit.simulate(inputs);
    if (!trace.at(-1)?.[output]) throw new Error(`ABC's counter-example does not raise ${output}:\n${said}`);
    return { result: 'fails', seconds, trace };
  });
}

function abc(script: string, cwd: string): { said: string; seconds: number } {
  const said = runTool('abc', ['-s', '-c', `${script}; time`], { cwd }).toString();
  // ABC leaves a script at its first error, and still exits with 0.
  const seconds = /total: ([\d.]+) seconds/.exec(said)?.[1];
  if (seconds === undefined) throw new Error(`ABC did not finish its script:\n${said}`);
  return { said, seconds: Number(seconds) };
}

function withFiles<T>(files: Readonly<Record<string, Buffer | string>>, action: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 'tsfw-cdc-'));
  try {
    for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
    return action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
