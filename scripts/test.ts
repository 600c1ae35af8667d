// npm test [-- --all | FILTER...]: lints, type-checks and runs the test files, as many at once as there are cores.

import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { allToolchains, install } from '../compiler/setup/install.ts';
import { DEBIAN_PACKAGES } from './debian-packages.ts';
import { findFiles, matches } from './find-files.ts';
import { endAllJobs, type Job, type Outcome, runJob } from './test-jobs.ts';

const JOB_LIMIT_SECONDS = 900;
const TIMES_FILE = 'node_modules/.cache/tsfw/test-times.json';
/** Until a file has been timed, its length is the best guess. */
const GUESSED_BYTES_PER_SECOND = 1000;

/** These take minutes each, which CI cannot spare. They run with `--all`, or when a filter names them. */
const LONG = [
  'test/checks/broken-drivers.test.ts',
  'test/porffor/qemu.test.ts',
  'test/scenario/report.test.ts',
  'test/tsn/network.test.ts',
];

const CHECKS: Job[] = [
  { name: 'lint', kind: 'check', command: ['node_modules/.bin/biome', 'check', '--error-on-warnings', '.'] },
  { name: 'typecheck', kind: 'check', command: ['node_modules/.bin/tsc', '--noEmit'] },
];

function readTimes(): Record<string, number> {
  try {
    return JSON.parse(readFileSync(TIMES_FILE, 'utf8'));
  } catch {
    return {};
  }
}

function report({ name, kind }: Job, { passed, failed, problem, seconds, output }: Outcome): void {
  const notes = [kind === 'tests' && `${passed} of ${passed + failed}`, problem].filter(Boolean).join(', ');
  console.log(`${failed ? 'FAIL' : 'ok  '} ${seconds.toFixed(1).padStart(6)} s  ${name}${notes && ` (${notes})`}`);
  if (failed) console.log(`${output.trim().replace(/^/gm, '    ')}\n`);
}

const filters = process.argv.slice(2).filter((argument: string): boolean => argument !== '--all');
const leftOut = process.argv.length > 2 ? [] : LONG;
const times = readTimes();
const expected = (file: string): number => times[file] ?? statSync(file).size / GUESSED_BYTES_PER_SECOND;
const tests = findFiles('test', '.test.ts')
  .filter((name: string): boolean => !leftOut.includes(name))
  .sort((a: string, b: string): number => expected(b) - expected(a))
  .map((name: string): Job => ({ name, kind: 'tests', command: [process.execPath, 'scripts/run.js', name] }));
const queue = [...CHECKS, ...tests].filter(({ name }: Job): boolean => matches(name, filters));
if (queue.length === 0) {
  console.error(`No test file has ${filters.join(' or ')} in its path.`);
  process.exit(2);
}

if (!install(await allToolchains(), DEBIAN_PACKAGES.tests)) {
  console.error('The set-up is incomplete: the tests that need a missing tool will fail.');
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.once(signal, (): void => {
    endAllJobs();
    process.kill(process.pid, signal);
  });
}

const totals = { passed: 0, failed: 0 };
const failures: string[] = [];

async function work(): Promise<void> {
  for (let job = queue.shift(); job; job = queue.shift()) {
    const outcome = await runJob(job, JOB_LIMIT_SECONDS);
    report(job, outcome);
    times[job.name] = outcome.seconds;
    totals.passed += outcome.passed;
    totals.failed += outcome.failed;
    if (outcome.failed) failures.push(job.name);
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, work));
mkdirSync(dirname(TIMES_FILE), { recursive: true });
writeFileSync(TIMES_FILE, JSON.stringify(times));

if (leftOut.length > 0)
  console.log(`\n${leftOut.length} long files were left out. \`npm test -- --all\` runs them too.`);
if (failures.length > 0) console.log(`\nFailures in: ${failures.join(', ')}`);
console.log(`\n${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 ? 1 : 0;
