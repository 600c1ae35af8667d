import { spawnSync } from 'node:child_process';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

function start(PATH, ...choice) {
  const env = { ...process.env, PATH };
  const command = ['--import', 'tsx', 'scripts/start.ts', ...choice];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8', env });
  assert.is(status, 0, stderr);
  return stdout;
}

function assertPinged(stdout) {
  assert.is(stdout.match(/^64 bytes from 192\.0\.2\.2: icmp_seq=\d time=/gm)?.length, 4, stdout);
  return stdout;
}

test('npm start shows time-triggered frames keeping their slot', () => {
  assert.match(start(process.env.PATH), /bridge\| sync: gained[\s\S]*slot jitter[\s\S]*\b(\d+) of \1 checks passed/);
});

test('npm start -- ping shows the size of the image and its replies to ping', () => {
  assert.match(assertPinged(start(process.env.PATH, 'ping')), /Booting the image: [\d,]+ bytes of code/);
});

test('without a cross compiler, it runs the source of ping and says how to get one', () => {
  assert.match(assertPinged(start('')), 'apt-get install gcc-powerpc-linux-gnu');
});

test.run();
