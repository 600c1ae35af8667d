import { execFile } from 'node:child_process';
import { findProgram } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';

/** The names that each program goes by. Yosys's own builds carry ABC as `yosys-abc`. */
const NAMES = { abc: ['berkeley-abc', 'yosys-abc'], dot: ['dot'], yosys: ['yosys'] };

/** Runs an outside program to its end, and returns what it printed. */
export async function runTool(
  tool: keyof typeof NAMES,
  args: readonly string[],
  { input, cwd }: { readonly input?: string; readonly cwd?: string },
): Promise<Buffer> {
  const [name] = NAMES[tool];
  const program = NAMES[tool].map((candidate) => findProgram(candidate)).find((path) => path !== undefined);
  if (!program) throw new InputError(`This needs \`${name}\`.`, { hint: 'Run `tsfw setup aids`.' });
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { cwd, encoding: 'buffer', maxBuffer: 2 ** 30 }, (error, stdout, stderr) => {
      const cause = String(stderr).trim() || `it ended with ${error?.signal ?? `status ${error?.code}`}`;
      if (error) reject(new InputError(`\`${name}\` failed: ${cause}`));
      else resolve(stdout);
    });
    // A program that exits before it has read its input is reported by its status.
    child.stdin?.on('error', () => {}).end(input);
  });
}
