// The shell and its common commands, in app rt-bridge.

import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { MS, openBench } from '../rt-bridge/bench.ts';

/** What the shell prints after the echo of each line. */
async function answersTo(keys) {
  const bench = await openBench();
  bench.type(300 * MS, keys);
  bench.run(390 * MS);
  const [, ...exchanges] = bench.text().split(/^> /m);
  return exchanges.slice(0, -1).map((exchange) => exchange.slice(exchange.indexOf('\n') + 1).trim());
}

async function check(pairs) {
  assert.equal(
    await answersTo(pairs.map(([line]) => `${line}\n`).join('')),
    pairs.map(([, answer]) => answer),
  );
}

test('entries and VLANs are set and shown, in any case and spacing', () =>
  check([
    ['  FDB \t Add 02-AB-00-00-00-01   0,0x3 ', ''],
    ['fdb get 02:ab:00:00:00:01', '02:ab:00:00:00:01     1  static   0,3'],
    ['fdb add 02:ab:00:00:00:02 none vlan any', ''],
    ['fdb get 02:ab:00:00:00:02 vlan 9', '02:ab:00:00:00:02   any  static   none'],
    ['fdb del 02:ab:00:00:00:01', ''],
    ['fdb del 02:ab:00:00:00:01', 'error: no such entry'],
    ['fdb vlan 4094 1,2 2', ''],
    ['fdb vlan 4094', 'members 1,2, untagged 2'],
    ['fdb vlan 5 1 2', 'error: the hardware does not take that value'],
    ['fdb pvid 2 4094', ''],
    ['fdb flush', ''],
    ['mdio 3 4 0x41', ''],
    ['mdio 3 4', '4: 0x0041'],
    ['mdio 9 0', '0: 0xffff'],
    ['', ''],
  ]));

test('a bad word is named, and nothing is done', () =>
  check([
    ['fbd', 'error: at "fbd": expected a command; "help" lists them'],
    ['fdb insert', 'error: at "insert": expected get, add, del, flush, vlan or pvid'],
    ['fdb add', 'error: the line ends early: expected a MAC address such as 02:00:00:00:00:01'],
    ['fdb add 02:00:00:00:00:0g 1', 'error: at "02:00:00:00:00:0g": expected a MAC address such as 02:00:00:00:00:01'],
    ['fdb add 02:00:00:00:00:01 1,4', 'error: at "1,4": expected ports from 0 to 3, such as 0,1, or none'],
    ['fdb add 02:00:00:00:00:01 1,', 'error: at "1,": expected ports from 0 to 3, such as 0,1, or none'],
    ['fdb add 02:00:00:00:00:01 1 vlan 4095', 'error: at "4095": expected a VLAN from 1 to 4094'],
    ['fdb add 02:00:00:00:00:01 1 now', 'error: at "now": expected the end of the line'],
    [`fdb add 02:00:00:00:00:01 1${' '.repeat(80)}`, 'error: the line is longer than 96 characters'],
    ['fdb get 02:00:00:00:00:01', 'error: no such entry'],
    ['mdio 0 0 99999999999999999999', 'error: at "99999999999999999999": expected a value from 0 to 65535'],
    ['mdio -1', 'error: at "-1": expected a PHY address from 0 to 31'],
    ['mdio 0x', 'error: at "0x": expected a PHY address from 0 to 31'],
    ['ports 1 1000', 'error: at "1000": expected 10 or 100'],
  ]));

test('lines are edited, and end with CR, LF or both', async () => {
  const keys = ['mdio 9 0\r\n', 'mdio 9 1\r', '\b\bmdiox\x7f 9 2\n', 'junk\x15mdio \x1b[A9\x1b[1;5D \x1bOP3\n'];
  assert.equal(
    await answersTo(keys.join('')),
    [0, 1, 2, 3].map((register) => `${register}: 0xffff`),
  );
});

test('help lists every command, or one', async () => {
  const [all, one] = await answersTo('help\nhelp time\n');
  const names = new Set(all.split('\n').map((line) => line.split(' ')[0]));
  assert.equal([...names], ['fdb', 'ports', 'stats', 'time', 'schedule', 'mdio']);
  assert.match(one, /^time +the clock and its synchronisation$/);
});

test('no input makes it trap', async () => {
  const word = fc.oneof(
    fc.constantFrom(
      'fdb',
      'add',
      'del',
      'get',
      'vlan',
      'pvid',
      'flush',
      'any',
      'none',
      'help',
      '0',
      '1,3',
      '0xf',
      '\n',
    ),
    fc.constantFrom('\nfdb', '02:00:00:00:00:01', '2147483648', '\b'),
    fc.string({ unit: 'binary', maxLength: 20 }),
  );
  const noise = fc.sample(word, { seed: 3, numRuns: 3000 }).join(' ');
  assert.is((await answersTo(`${noise}\nmdio 9 0\n`)).at(-1), '0: 0xffff');
});

test.run();
