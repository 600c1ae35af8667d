import { spawnSync } from 'node:child_process';
import { findProgram } from '../support/find-program.ts';
import { InputError } from '../support/input-error.ts';

/** The names that each program goes by. Yosys's own builds carry ABC as `yosys-abc`. */
const NAMES = { abc: ['berkeley-abc', 'yosys-abc'], dot: ['dot'], yosys: ['yosys'] };

/** Runs an outside program to its end, and returns what it printed. */
export function runTool(
  tool: keyof typeof NAMES,
  args: readonly string[],
  options: { readonly input?: string; readonly cwd?: string },
): Buffer {
  const [name] = NAMES[tool];
  const program = NAMES[tool].map((candidate) => findProgram(candidate)).find((path) => path !== undefined);
  if (!program) throw new InputError(`This needs \`${name}\`.`, { hint: 'Run `tsfw setup aids`.' });
  const { status, signal, stdout, stderr, error } = spawnSync(program, args, { ...options, maxBuffer: 2 ** 30 });
  if (status === 0) return stdout;
  const said = stderr?.toString().trim() || error?.message || `it ended with ${signal ?? `status ${status}`}`;
  throw new InputError(`\`${name}\` failed: ${said}`);
}
