import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT } from '../../design/built-ins.ts';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { readElf } from '../../support/elf/index.ts';
import { answerTo, arp, ping, udp } from '../net/packets.ts';
import { framesOf, pcapOf } from '../support/captures.ts';
import { startTsfw, tsfw } from '../support/cli.ts';
import { runFirmware, startFirmware } from '../support/firmware.ts';
import { SCRATCH, scratchFile } from '../support/scratch.ts';

const textOf = (name) => readFileSync(scratchFile(name), 'utf8');

const REQUESTS = [arp(), ping(), udp()];
scratchFile('requests.pcap', pcapOf(REQUESTS.map((packet, index) => [9e9 + index * 1e6, buildFrame(packet)])));

/** Echoes its input slowly. `!` traps, `#` breaks a rule, `*` prints for ever, `@` spins and `.` returns. */
scratchFile(
  'my app/echo.ts',
  `import { delayMicros, idle, listenToConsole, readConsole, write32, writeConsole } from 'tsfw/hal';
const divisors = new Int32Array(1);
export function main(): number {
  listenToConsole();
  for (;;) {
    const key = readConsole();
    if (key === 33) console.log(BigInt(key) / BigInt(divisors[key & 0]));
    if (key === 35) write32(0x84000008, 1);
    while (key === 42) console.log('more');
    if (key === 64) console.log('spinning');
    while (key === 64) divisors[0]++;
    if (key === 46) return 42;
    if (key < 0) idle();
    else writeConsole(key);
    if (key === 10) delayMicros(20_000);
  }
}`,
);
const ECHO = { image: ['run', 'echo.elf'], source: ['run', 'my app/echo.ts', '--source'] };

test.before(() => {
  assert.is(tsfw(['build', 'my app/echo.ts', '-o', 'echo.elf']).status, 0);
});

test('hello runs from any folder, and standard output is the console alone', () => {
  const { status, stdout, stderr } = tsfw('run hello');
  assert.equal({ status, stdout, stderr }, { status: 0, stdout: 'Hello from TypeScript on bare!\n', stderr: '' });
});

test("under npm, paths start at the user's folder", () => {
  const args = ['--prefix', ROOT, 'run', '-s', 'tsfw', '--', 'run', 'echo.elf', '--stats', 'npm.json'];
  assert.is(spawnSync('npm', args, { cwd: SCRATCH, input: '.' }).status, 42);
  assert.equal(JSON.parse(textOf('npm.json')).outcome, { kind: 'halted', status: 42 });
});

test('a built image answers a replay, and its capture and figures are the same every time', () => {
  const built = tsfw('build ping --board ml605 --cpu ppc405 --release --format elf --emit-c ping.c -o ping.elf');
  assert.is(built.stdout, '');
  assert.match(built.stderr, /^ping.elf: ppc405 on ml605\nmemory +code +data/);
  assert.match(textOf('ping.c'), /#line \d+ "firmware\/net\/stack.ts"/);

  const run = (name) =>
    tsfw(
      `run ping.elf --board ml605 --for 1s --replay requests.pcap --pcap 0=${name}.pcap --stats ${name}.json --input-at 0.9s`,
      { input: 'c' },
    );
  const { status, stdout, stderr } = run('first');
  assert.equal({ status, stderr }, { status: 0, stderr: '' });
  assert.match(
    stdout,
    /link up.*\nmac received 3, sent 3\nnet arp-replied 1\nnet ping-replied 1\nnet udp-delivered 1\n$/,
  );
  const frames = framesOf(scratchFile('first.pcap'));
  assert.equal(
    frames.map(([, bytes]) => parseFrame(bytes)),
    REQUESTS.flatMap((packet) => [packet, answerTo(packet)]),
  );
  assert.equal(
    [0, 2, 4].map((index) => frames[index][0]),
    [500e6, 501e6, 502e6],
  );
  const stats = JSON.parse(textOf('first.json'));
  assert.equal([stats.cpu, stats.boardNs, stats.outcome.kind], ['ppc405', 1e9, 'time-up']);
  assert.is(stats.textBytes, readElf(readFileSync(scratchFile('ping.elf'))).textBytes);
  assert.equal(stats.ports, [{ port: 0, received: 3, sent: 3, receivedBytes: 208, sentBytes: 208 }]);

  run('second');
  assert.is(textOf('second.json'), textOf('first.json'));
  assert.equal(framesOf(scratchFile('second.pcap')), frames);
});

for (const [mode, command] of Object.entries(ECHO)) {
  test(`${mode}: a long script is typed without loss, and main's value is the exit status`, () => {
    const script = `${'x'.repeat(200)}\n`.repeat(25);
    const { status, stdout } = tsfw(command, { input: `${script}.` });
    assert.equal({ status, stdout }, { status: 42, stdout: script });
  });

  test(`${mode}: a broken rule and a trap are reported at their lines`, () => {
    const { status, stdout, stderr } = tsfw(command, { input: '##!' });
    assert.is(status, 1);
    assert.match(stdout, /^##trap: echo.ts:7: division by zero\n$/i);
    assert.match(
      stderr,
      /^echo.ts:8 {2}uart, at .*STAT is read-only \(breaks rule write-to-read-only\)\n.*2 times in all\necho.ts:7 {2}The firmware trapped/,
    );
  });

  test(`${mode}: a closed standard output ends the run quietly`, async () => {
    const { child, printed, ended } = startTsfw(command);
    child.stdin.write('*');
    await printed(/more/);
    child.stdout.destroy();
    const { status, stderr } = await ended;
    assert.equal({ status, stderr }, { status: 0, stderr: '' });
  });

  test(`${mode}: input may come late, and Ctrl-C ends even a bare loop`, async () => {
    const { child, printed, ended } = startTsfw([...command, '--stats', `${mode}.json`]);
    child.stdin.write('a');
    await printed(/a/);
    child.stdin.write('@');
    await printed(/spinning/);
    child.kill('SIGINT');
    assert.is((await ended).status, 130);
    assert.is(JSON.parse(textOf(`${mode}.json`)).outcome.kind, 'interrupted');
  });
}

test('firmware that nothing can wake ends a run without an end, and sleeps through one with an end', () => {
  scratchFile('stuck.c', 'int main(void) { for (;;); }');
  const endless = tsfw('run stuck.c');
  assert.is(endless.status, 0);
  assert.match(endless.stderr, /asleep, and nothing is left to wake it/);
  assert.is(JSON.parse(tsfw('run echo.elf --for 24h --stats /dev/stdout').stdout).boardNs, 86_400e9);
});

test('a crash names its line', async () => {
  const { outcome } = await runFirmware('int main(void) {\n  __asm__(".long 0");\n}', { language: 'c' });
  assert.is(outcome.kind, 'crashed');
  assert.match(outcome.place, /app.c:2$/);
});

test("a caller's error is not taken for the firmware's", async () => {
  const { runner } = await startFirmware('hello', { source: true });
  runner.machine.console.listen(() => {
    throw new Error('from the caller');
  });
  assert.throws(() => runner.run(), /from the caller/);
});

test('bad input gets its cause and status 2, and no file is touched', async () => {
  scratchFile('cut.elf', readFileSync(scratchFile('echo.elf')).subarray(0, 300));
  scratchFile('cut.pcap', readFileSync(scratchFile('requests.pcap')).subarray(0, 120));
  scratchFile('kept', 'precious');
  scratchFile('mistyped.ts', "export function main() { const n: number = 'one'; return n; }");
  const net = 'run ping --board ml605 --source --for 1s';
  const cases = [
    ['run pong', /no app "pong".*\n.*hello, .*ping/],
    ['run hello --board ml606', /no board "ml606".*\n.*bare, .*ml605/],
    ['run hello --cpu z80', /no CPU "z80".*\n.*ppc405/],
    ['run hello --for 2', /^--for {2}"2" is not a duration/],
    ['run hello --seed x', /whole number/],
    ['run hello --fast', /unknown option '--fast'/],
    ['build ping -o kept', /^Board bare has no Ethernet MAC.*\n.*--board: .*ml605/],
    ['build hello -o none/out.elf', /its folder does not exist/],
    ['run requests.pcap', /neither an image nor/],
    ['run cut.elf', /cut.elf {2}This ELF file is cut off/],
    ['run echo.elf --cpu microblaze', /is for ppc405, not microblaze/],
    ['run echo.elf --board ml605', /which board ml605 does not have/],
    ['run mistyped.ts --source', /^mistyped.ts:1:32 .*not assignable.*\n.*TS2322/],
    ['run echo.elf --source', /Only TypeScript runs as source/],
    [`${net} --pcap kept --replay cut.pcap`, /^cut.pcap {2}This capture is cut off after frame 1/],
    [`${net} --pcap kept --pcap 1=other`, /^--pcap {2}Board ml605 has no network port 1\.\n +It has port 0\./],
    [`${net} --replay requests.pcap --pcap ./requests.pcap`, /already reads or writes this file/],
    [`${net} --pcap kept --tap a/b`, /cannot name a TAP device/],
  ];
  for (const [args, pattern] of cases) {
    const { status, stdout, stderr } = tsfw(args);
    assert.equal({ args, status, stdout }, { args, status: 2, stdout: '' });
    assert.match(stderr, pattern);
    assert.not.match(stderr, /^\s+at /m);
  }
  assert.is(textOf('kept'), 'precious');
  assert.not.ok(existsSync(scratchFile('other')) || readdirSync(SCRATCH).some((name) => name.endsWith('.tmp')));
});

test("each command's help has an example", async () => {
  for (const file of readdirSync(`${ROOT}cli/commands`)) {
    const program = new Command();
    (await import(`../../cli/commands/${file}`)).default(program);
    const [command] = program.commands;
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    assert.match(help, new RegExp(`Examples?:\\s+.*tsfw ${command.name()}`));
  }
});

test.run();
