import { spawnSync } from 'node:child_process';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

function start(PATH) {
  const env = { ...process.env, PATH };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', 'tsx', 'scripts/start.ts'], {
    encoding: 'utf8',
    env,
  });
  assert.is(status, 0, stderr);
  assert.is(stdout.match(/^64 bytes from 192\.0\.2\.2: icmp_seq=\d time=/gm)?.length, 4, stdout);
  return stdout;
}

test('npm start shows the size of the image and its replies to ping', () => {
  assert.match(start(process.env.PATH), /Booting the image: [\d,]+ bytes of code/);
});

test('without a cross compiler, it runs the source and says how to get one', () => {
  assert.match(start(''), 'apt-get install gcc-powerpc-linux-gnu');
});

test.run();
