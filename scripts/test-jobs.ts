// Runs checks and test files in processes of their own, and counts what passed.

import { spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';

export interface Job {
  readonly name: string;
  readonly command: readonly string[];
  /** A `check` has only an exit status; `tests` also prints uvu's totals. */
  readonly kind: 'check' | 'tests';
}

export interface Outcome {
  readonly passed: number;
  readonly failed: number;
  /** What went wrong, where no failed test explains it. */
  readonly problem?: string;
  readonly seconds: number;
  readonly output: string;
}

type Verdict = Omit<Outcome, 'seconds' | 'output'>;

const KEPT_OUTPUT_CHARACTERS = 200_000;

/** Each job leads a process group, so that the emulators and servers that it started end with it. */
const groups = new Set<number>();

function endGroup(leader: number): void {
  groups.delete(leader);
  try {
    process.kill(-leader, 'SIGKILL');
  } catch {
    // It left no process behind.
  }
}

export function endAllJobs(): void {
  groups.forEach(endGroup);
}

/** `problem` is how the process ended, if it did not end well. */
function judge({ kind }: Job, output: string, problem: string | undefined): Verdict {
  if (kind === 'check') return { passed: 0, failed: problem ? 1 : 0, problem };
  const totals = [...output.matchAll(/^ {2}Total: +(\d+)\n {2}Passed: +(\d+)\n {2}Skipped: +(\d+)$/gm)].at(-1);
  if (!totals) return { passed: 0, failed: 1, problem: problem ?? 'ended without running its tests' };
  const [total, passed, skipped] = totals.slice(1).map(Number);
  if (skipped > 0) return { passed, failed: total - passed + skipped, problem: 'skips tests' };
  if (passed < total) return { passed, failed: total - passed };
  if (total === 0) return { passed, failed: 1, problem: 'has no tests' };
  return { passed, failed: problem ? 1 : 0, problem };
}

export function runJob(job: Job, limitSeconds: number): Promise<Outcome> {
  const started = performance.now();
  const [command, ...args] = job.command;
  const child = spawn(command, args, { detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const { pid } = child;
  if (pid) groups.add(pid);

  let text = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (chunk: string): void => {
      text = (text + chunk).slice(-KEPT_OUTPUT_CHARACTERS);
    });
  }

  let problem: string | undefined;
  const timer = setTimeout((): void => {
    problem ??= `hung for ${limitSeconds} s`;
    if (pid) endGroup(pid);
    // A process that left the group may still hold the pipes.
    child.stdout.destroy();
    child.stderr.destroy();
  }, limitSeconds * 1000);
  child.on('error', (error: Error): void => {
    problem = `did not start: ${error.message}`;
  });
  child.on('exit', (status: number | null, signal: string | null): void => {
    if (status !== 0) problem ??= signal ? `was killed by ${signal}` : `ended with status ${status}`;
    if (pid) endGroup(pid);
  });

  return new Promise((resolve: (outcome: Outcome) => void): void => {
    child.on('close', (): void => {
      clearTimeout(timer);
      const output = stripVTControlCharacters(text);
      resolve({ ...judge(job, output, problem), seconds: (performance.now() - started) / 1000, output });
    });
  });
}
