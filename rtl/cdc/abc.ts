// Asks the model checker ABC whether an output of a circuit can rise.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withTemporaryFolder } from '../../support/output-file.ts';
import { runTool } from '../tool.ts';
import type { Circuit, Step } from './aiger.ts';

export interface Verdict {
  readonly result: 'holds' | 'fails' | 'undecided';
  /** The checker's processor time. */
  readonly seconds: number;
  /** The steps from reset to the failure. */
  readonly trace?: readonly Step[];
}

const NO_LIMIT = 2 ** 30;
const READ = 'read model.aig; scleanup';

/** Holds if the output is low at reset, and no step from any state can raise it. It never returns `fails`. */
export function proveByInduction(circuit: Circuit, output: string): Promise<Verdict> {
  const files = { 'model.aig': circuit.withOutput(output), 'step.cnf': circuit.inductionStep(output) };
  return withFiles(files, async (folder) => {
    const { log, seconds } = await abc(`${READ}; bmc3 -F 1; &glucose step.cnf`, folder);
    const holds = log.includes('No output asserted in 1 frames') && /^UNSATISFIABLE/m.test(log);
    return { result: holds ? 'holds' : 'undecided', seconds };
  });
}

/** Looks for the shortest run that raises the output. It never returns `holds`. */
export function search(circuit: Circuit, output: string, limitSeconds: number): Promise<Verdict> {
  return traced(circuit, output, `bmc3 -T ${limitSeconds}`);
}

/** Visits every reachable state, with binary decision diagrams. */
export function explore(circuit: Circuit, output: string, limitSeconds: number): Promise<Verdict> {
  return traced(circuit, output, `dc2; reach -o -B ${NO_LIMIT} -F ${NO_LIMIT} -T ${limitSeconds}`);
}

function traced(circuit: Circuit, output: string, command: string): Promise<Verdict> {
  return withFiles({ 'model.aig': circuit.withOutput(output), 'trace.txt': '' }, async (folder) => {
    const { log, seconds } = await abc(`${READ}; ${command}; write_cex -a trace.txt`, folder);
    // The first line is the state at reset.
    const [, ...inputs] = readFileSync(join(folder, 'trace.txt'), 'latin1').match(/^[01]+/gm) ?? [];
    if (inputs.length === 0) return { result: log.includes('proved unreachable') ? 'holds' : 'undecided', seconds };
    const trace = circuit.simulate(inputs);
    if (!trace.at(-1)?.[output]) throw new Error(`ABC's counter-example does not raise ${output}:\n${log}`);
    return { result: 'fails', seconds, trace };
  });
}

async function abc(script: string, cwd: string): Promise<{ log: string; seconds: number }> {
  const log = String(await runTool('abc', ['-s', '-c', `${script}; time`], { cwd }));
  // ABC leaves a script at its first error, and still exits with 0.
  const seconds = /total: ([\d.]+) seconds/.exec(log)?.[1];
  if (seconds === undefined) throw new Error(`ABC did not finish its script:\n${log}`);
  return { log, seconds: Number(seconds) };
}

function withFiles<T>(
  files: Readonly<Record<string, Buffer | string>>,
  action: (folder: string) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder((folder) => {
    for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
    return action(folder);
  });
}
