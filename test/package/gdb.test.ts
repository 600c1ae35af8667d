import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Project } from './installed.ts';

const project = new Project('gdb with a space');
const source = readFileSync(new URL('programs/sums.ts', import.meta.url), 'utf8');
project.write('sums.ts', source);

const lineOf = (text) => source.split('\n').findIndex((line) => line.includes(text)) + 1;

function start(command, args, options = {}) {
  const child = spawn(command, args, { ...project.options, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const run = { child, output: '', ended: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      run.output += text;
      child.emit('output');
    });
  }
  run.printed = async (pattern) => {
    while (!pattern.test(run.output)) {
      assert.not(await Promise.race([once(child, 'output').then(() => null), run.ended]), run.output);
    }
    return pattern.exec(run.output);
  };
  return run;
}

/** GDB starts in another folder, so it finds the sources only by the script. */
async function debug(options, commands, app = 'sums.ts') {
  const board = start('tsfw', ['run', app, '--gdb', '0', ...options]);
  const [, script] = await board.printed(/127\.0\.0\.1:\d+.*\n.*-x (.*)\n/);
  const steps = commands.flatMap((command) => ['-ex', command]);
  return { board, gdb: start('gdb-multiarch', ['-batch', '-nx', '-x', script, ...steps], { cwd: '/' }) };
}

function assertInOrder(output, patterns) {
  let rest = output;
  for (const pattern of patterns) {
    const match = pattern.exec(rest);
    assert.ok(match, `${pattern} is missing from, or out of order in:\n${output}`);
    rest = rest.slice(match.index + match[0].length);
  }
}

for (const [cpu, register] of [
  ['ppc405', 'r3'],
  ['rv32', 'a0'],
]) {
  test(`gdb breaks, steps, watches, interrupts and sees a trap on ${cpu}`, async () => {
    const session = [
      [`break sums.ts:${lineOf('const term')}`],
      ['continue', /accumulate \(count=3\) at .*sums.ts:\d+\n\d+\s+const term = square\(i\);/],
      ['continue'],
      ['info locals', /i = 2/],
      ['step', /square \(n=2\)/],
      ['backtrace', /#1 .* in accumulate \(count=3\).*\n#2 .* in app_main \(\) at .*sums.ts/],
      ['finish', /Value returned is \$1 = 4/],
      [`print $${register}`, /\$2 = 4/],
      ['delete'],
      ['watch total'],
      ['continue', /Old value = 1\nNew value = 5/],
      ['continue', /Old value = 5\nNew value = 14/],
      ['delete'],
      [`tbreak sums.ts:${lineOf('sleepMicros(100)')}`],
      ['continue'],
      ['next', /console\.log/],
      ['monitor time', /Board time is [\d.]+ us/],
      ['x/wx 0x70000000', /Cannot access memory/],
      ['list sleepMicros', /export function sleepMicros/],
      ['continue', /received signal SIGINT/],
      ['print total', /= 1029/],
      ['set var total = 9'],
      ['continue', /received signal SIGABRT/],
      ['backtrace', new RegExp(`app_main \\(\\) at .*sums.ts:${lineOf('table[total]')}`)],
      ['continue', /exited with code 01/],
    ];
    const commands = session.map(([command]) => command);
    const { board, gdb } = await debug(['--cpu', cpu, '--debug'], commands);
    await board.printed(/total 1029\n/);
    gdb.child.kill('SIGINT');
    await gdb.ended;
    // GDB's errors come by another pipe, so they keep no order.
    const [errors, others] = [true, false].map((wanted) =>
      session.flatMap(([command, pattern]) => (pattern && /^(x\/|monitor)/.test(command) === wanted ? pattern : [])),
    );
    for (const pattern of errors) assert.match(gdb.output, pattern);
    assertInOrder(gdb.output, others);
    assert.match(gdb.output, /cannot go on: index out of range/);
    assert.equal(await board.ended, [1, null]);
  });
}

test('an optimised image stops at a line too, and kill ends the run', async () => {
  const line = lineOf('ticker.startPeriodic');
  const commands = [`break sums.ts:${line}`, 'continue', 'print total', 'backtrace', 'kill'];
  const { board, gdb } = await debug(['--cpu', 'rv32'], commands);
  await gdb.ended;
  assertInOrder(gdb.output, [/Breakpoint 1, /, /= 1029/, new RegExp(`app_main \\(\\) at .*sums.ts:${line}`)]);
  assert.equal(await board.ended, [0, null]);
});

test("gdb shows a task's line and variables after an await", async () => {
  project.write('tasks.ts', readFileSync(new URL('programs/tasks.ts', import.meta.url), 'utf8'));
  const commands = ['break tasks.ts:7', 'continue', 'continue', 'print sum * 10 + i', 'delete', 'continue'];
  const { board, gdb } = await debug(['--cpu', 'rv32', '--debug'], commands, 'tasks.ts');
  await gdb.ended;
  assertInOrder(gdb.output, [/add \(.*tasks.ts:7\n7\s+sum \+= i;/, /= 12\n/]);
  assert.equal(await board.ended, [21, null]);
});

test('what gdb cannot debug is refused', () => {
  for (const [options, cause] of [
    ['--source --gdb 0', /not source/],
    ['--gdb 65536', /up to 65535/],
  ]) {
    const { status, stderr } = project.shell(`tsfw run sums.ts ${options}`);
    assert.is(status, 2);
    assert.match(stderr, cause);
  }
});

test.run();
