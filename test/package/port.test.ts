import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Project } from './installed.ts';

const project = new Project('port');
for (const name of ['announce.ts', 'announce.c']) {
  project.write(name, readFileSync(new URL(`programs/${name}`, import.meta.url)));
}

const RUN_PORT = 'tsfw run announce.c --board ml605 --link port --trace port.trace --for 2s --stats port.json';

test.before(() => {
  project.ok('tsfw export phy --board ml605 -o port');
  project.ok('tsfw run announce.ts --board ml605 --trace reference.trace');
});

test("a C port with DMA and interrupts, on a CPU of the other byte order, has the reference's trace", () => {
  project.ok(`${RUN_PORT} --cpu ppc405`);
  const { outcome, ports, diagnostics } = JSON.parse(project.read('port.json'));
  assert.equal([outcome, ports[0].sent, diagnostics], [{ kind: 'halted', status: 0 }, 1, []]);
  assert.match(
    project.ok('tsfw diff reference.trace port.trace').stdout,
    /agree in \d+ accesses to dma.mm2s, .*mac, phy/,
  );
});

test('a port that writes another value is located, at its line of C', () => {
  project.write('announce.c', project.read('announce.c').replace('0, 0, 1}', '0, 0, 9}'));
  project.ok(RUN_PORT);
  const { status, stdout } = project.shell('tsfw diff reference.trace port.trace');
  assert.is(status, 1);
  assert.match(stdout, /^- \d+ mac write UAW1 0x00000100 .*@ firmware\/drivers\/axi-ethernet\/filter.ts:\d+$/m);
  const [, line] = /^\+ \d+ mac write UAW1 0x00000900 .*@ phy.c:(\d+)$/m.exec(stdout) ?? assert.unreachable(stdout);
  assert.match(project.read('port/phy.c').split('\n')[line - 1], 'tsfw_write32(');
});

test('an unknown part is refused, and nothing is written', () => {
  const { status, stderr } = project.shell(
    'tsfw export nic --board ml605 -o none; status=$?; [ ! -e none ] && exit $status',
  );
  assert.is(status, 2);
  assert.match(stderr, /no part "nic"[\s\S]*Its parts are .*mac/);
});

test.run();
