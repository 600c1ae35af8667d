import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from '../../design/built-ins.ts';
import { SCRATCH } from './scratch.ts';

export const TSFW = join(ROOT, 'bin/tsfw.js');

const LIMIT_MS = 300_000;
const defaults = {
  cwd: SCRATCH,
  env: { ...process.env, INIT_CWD: undefined },
  timeout: LIMIT_MS,
  killSignal: 'SIGKILL',
};

function argumentsOf(args) {
  return [TSFW, ...(typeof args === 'string' ? args.split(' ') : args)];
}

/** Runs the command line in the scratch folder, and returns `{ status, stdout, stderr }`. Options are `spawnSync`'s. */
export function tsfw(args, options = {}) {
  const result = spawnSync(process.execPath, argumentsOf(args), { ...defaults, encoding: 'utf8', ...options });
  if (result.error) throw result.error;
  return result;
}

/** Starts the command line. `printed(pattern)` waits for standard output, and `ended` gives what `tsfw` would. */
export function startTsfw(args, options = {}) {
  const child = spawn(process.execPath, argumentsOf(args), { ...defaults, ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  async function printed(pattern) {
    while (!pattern.test(output.stdout)) {
      const end = await Promise.race([once(child.stdout, 'data').then(() => null), ended]);
      if (end) throw new Error(`tsfw ended without printing ${pattern}:\n${end.stdout}${end.stderr}`);
    }
  }
  return { child, printed, ended };
}
