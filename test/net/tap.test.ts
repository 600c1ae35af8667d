import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { framesOf } from '../support/captures.ts';
import { inNamespace } from '../support/namespace.ts';
import { scratchFile } from '../support/scratch.ts';

/** With a deadline, `ping` goes on until it has `count` replies: a lost one shows as a gap in their numbers. */
function pingBoard({ before = '', flags = '', count, signal }) {
  const { stdout } = inNamespace(`${before}
    : > console
    "\${tsfw[@]}" run ping --board ml605 ${flags} --tap tap0 --pcap tap.pcap --stats tap.json > console &
    board=$!
    trap 'kill $board 2> /dev/null || true' EXIT
    until grep -q 'link up' console; do kill -0 $board; sleep 0.1; done
    ip address add 192.0.2.1/24 dev tap0
    ping -n -c ${count} -i 0.003 -w 200 192.0.2.2
    kill -${signal} $board
    wait $board || echo "status $?"`);
  const sequences = [...stdout.matchAll(/^64 bytes from 192.0.2.2: icmp_seq=(\d+) .* ms$/gm)].map(([, n]) => Number(n));
  assert.equal(
    sequences.slice(0, count),
    Array.from({ length: count }, (_, index) => index + 1),
  );
  return { stdout, stats: JSON.parse(readFileSync(scratchFile('tap.json'), 'utf8')) };
}

test("the system's ping gets 1,000 of 1,000 replies from the image, through a TAP device that tsfw makes", () => {
  const { stdout, stats } = pingBoard({ count: 1000, signal: 'TERM' });
  assert.match(stdout, 'status 143');
  assert.ok(stats.instructions > 0);
  assert.equal(stats.diagnostics, []);
  const lengths = framesOf(scratchFile('tap.pcap')).map(([, bytes]) => bytes.length);
  assert.is(Math.min(...lengths), 60);
  assert.ok(lengths.filter((length) => length === 98).length >= 2000);
});

test('source answers through a device that was there before, and Ctrl-C ends it with its files whole', () => {
  const { stdout, stats } = pingBoard({
    before: 'ip tuntap add tap0 mode tap',
    flags: '--source',
    count: 20,
    signal: 'INT',
  });
  assert.match(stdout, 'status 130');
  assert.equal(stats.outcome, { kind: 'interrupted', signal: 'SIGINT' });
  assert.ok(framesOf(scratchFile('tap.pcap')).length >= 42);
});

test('a device that cannot be had is an input error', () => {
  const { stdout } = inNamespace(`
    try() { "$@" 2>&1 || echo "status $?"; }
    try "\${tsfw[@]}" run ping --board ml605 --source --for 1ms --tap lo
    try setpriv --bounding-set -net_admin "\${tsfw[@]}" run ping --board ml605 --source --for 1ms --tap tap0`);
  assert.match(stdout, /^lo exists, and is not a plain TAP device\.\n.*\nstatus 2\n/);
  assert.match(stdout, /lack the right .* tap0\.\n.*sudo ip tuntap add tap0.*\nstatus 2\n$/);
});

test.run();
