// Programs that a compiler gets wrong if it believes a declaration over the object, or a type over the value.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { translate } from '../../compiler/translate.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { runFirmware } from '../support/firmware.ts';
import { scratchFile } from '../support/scratch.ts';
import { matchNode, refuseAll } from './against-node.ts';

const FILES = {
  'rev1.ts': 'export const STATUS: number = 0x10; export let count = 0; export function bump(): void { count++; }',
  'rev2.ts': 'export const STATUS: number = 0x24; export let count = 5; export function bump(): void { count++; }',
  'level.ts': 'let level = 1; export function raise(): void { level++; } export default level;',
  'settings.ts': 'export default { mtu: 1500 };',
  'nameless.ts': 'export default function (n: number): number { return n + 1; }',
  'cfg.json': '{"mtu": 1500, "ports": [1, 2], "name": 7, "up": 3}',
};
for (const group of ['sound', 'unsound']) {
  for (const [name, text] of Object.entries(FILES)) scratchFile(`${group}/${name}`, text);
}

const REVISIONS = "import * as rev1 from './rev1.ts'; import * as rev2 from './rev2.ts'; const revision: number = 2;";
const MIXINS =
  `class Port { cost(): number { return 1; } get name(): string { return 'port'; } } type Ctor = new (...args: any[]) => Port;
  const Adds = <B extends Ctor>(Base: B, by: number) => class extends Base { cost(): number { return super.cost() + by; } };`.replace(
    '\n',
    '',
  );
const NULL = 'use of null or undefined';

matchNode('sound', {
  'a subclass of an array overrides a built-in method': [
    'class Bitmap extends Uint8Array { includes(bit: number): boolean { return (this[bit >> 3] & (1 << (bit & 7))) !== 0; } indexOf(n: number): number { return super.indexOf(n) + 1; } } const vlans = new Bitmap(512);',
    'vlans[1] = 4; console.log(vlans.includes(10), vlans.includes(4), vlans.indexOf(4));',
  ],
  "an array's own method, and a Buffer's, are not the typed array's": [
    'const list = Object.assign([1, 2], { indexOf: () => 9 }); const line = Buffer.alloc(4);',
    'line.fill(" ").fill(opaque(1), 1); console.log(line[0], list.indexOf(), line.indexOf(257), line.includes(256)); line.fill(0, -1);',
    'index out of range',
  ],
  'one place may hold a Buffer and a typed array': [
    'const both: Uint8Array[] = [Buffer.alloc(3), new Uint8Array(3)];',
    'for (const one of both) console.log(one.fill(opaque(5), 1).indexOf(5), one.includes(6));',
  ],
  'classes and closures keep their names': [
    "class Part { readonly label = this.constructor.name; } class Timer extends Part {} class Ring extends Part {} const parts = [new Timer(), new Ring()]; const named = ((n: number) => { const inner = () => n; return inner.name; })(1); const text = 'import.meta.url';",
    'for (const part of parts) console.log(part.label, named, text);',
  ],
  'a key cannot end a comment, or pass for a getter': [
    "const weights = { '*/*': 2, 'get:x': 3, 'a\\n\\\\': 4 };",
    "console.log(opaque(1) * weights['*/*'] + opaque(1) * weights['get:x'] + opaque(1) * weights['a\\n\\\\']);",
  ],
  'default exports and JSON are values': [
    "import first, { raise } from './level.ts'; import settings from './settings.ts'; import next from './nameless.ts'; import cfg from './cfg.json'; import { EOL } from 'node:os';",
    'raise(); console.log(first, settings.mtu, next(opaque(1)), cfg.mtu, cfg.ports[opaque(1)], EOL.length);',
  ],
  'a field that starts as an empty array is stored once': [
    'class Port { constructor(public vlans: number[]) {} } const spare = new Port([]); const ports = [new Port([1, 2]), spare]; const TRUNK = [10, 20, 30]; function show(): void { for (const port of ports) console.log(port.vlans.length); }',
    'show(); spare.vlans = TRUNK; show();',
  ],
  'enums and records take computed keys': [
    "enum Speed { Slow = 10, Fast = 100, Back = -1 } const names = ['Slow', 'Fast'] as const; const counts: Record<string, number> = { Slow: 1, Fast: 2 }; const byCode: Record<number, string> = { 3: 'three' };",
    'for (const name of names) { counts[name] += Speed[name]; console.log(name, counts[name], Speed[Speed[name]], Speed[opaque(-1)], byCode[opaque(3)], byCode[opaque(4)]); }',
  ],
  'a namespace or an enum that is chosen at build time is the chosen one': [
    `${REVISIONS} const regs = revision === 1 ? rev1 : rev2; enum A { X = 1 } enum B { X = 2 } const E = B as unknown as typeof A;`,
    'console.log(regs.STATUS, E.X, rev1.STATUS);',
  ],
  "a namespace's variable is its field": [
    'namespace Link { export let count = 1; export function show(): void { console.log(count); } }',
    'Link.count = opaque(5); Link.show();',
  ],
  'super follows the classes that were really made': [
    `${MIXINS} const port = new (Adds(Adds(Port, 10), 100))(); class Last extends Port { readonly later = (): number => super.cost(); get name(): string { return super.name; } } const last = new Last();`,
    'console.log(port.cost(), last.later(), last.name);',
  ],
  'a method keeps what it captured': [
    'function make(n: number) { return { get size(): number { return n; }, twice(): number { return 2 * n; } }; } const made = [make(1), make(4)];',
    'for (const one of made) console.log(one.size, one.twice());',
  ],
  'private fields are private at build time, and can change in a frozen object': [
    "class Account { name = 'admin'; #tries = 2; static #made = 0; constructor() { Account.#made++; Object.freeze(this); } get #left(): number { return this.#tries; } #use(): number { return --this.#tries; } fail(): number { return this.#use() + this.#left + Account.#made; } } const account = new Account(); const BANNER = JSON.stringify(account);",
    'console.log(BANNER, account.fail(), account.fail());',
  ],
  'a store to a frozen field traps': [
    'const DEFAULTS: { mtu: number } = Object.freeze({ mtu: 1500 }); const all = [{ mtu: 1 }, DEFAULTS];',
    'for (const one of all) { one.mtu = 9000; console.log(one.mtu); }',
    '`mtu` is read-only',
  ],
  'a store to an array traps only if that one is frozen': [
    'const NONE = Object.freeze([0, 0]) as number[]; const all = [[1, 2], NONE];',
    'for (const one of all) { one[1] = opaque(7); console.log(one[1]); }',
    'the element is read-only',
  ],
  'an array may have one read-only element': [
    'const list = Object.defineProperty([1, 2, 3], 2, { writable: false });',
    'for (let i = 0; i < 3; i++) { list[i] = 9; console.log(list[i]); }',
    'the element is read-only',
  ],
  'instanceof follows a class that changes, or that has its own test': [
    'class A {} class B {} let Kind = A; const a = new A(), kinds = [A, B]; class Odd { static bit = 1; static [Symbol.hasInstance](it: { n: i32 }) { return (it.n & this.bit) !== 0; } }',
    'console.log(a instanceof Kind); Kind = B; console.log(a instanceof Kind, a instanceof kinds[opaque(0)], { n: opaque(3) } instanceof Odd, { n: 2 } instanceof Odd);',
  ],
  'a function that is made only once can be compared': [
    'let current: (() => i32) | null = null; function start(): void { const own = () => 1; console.log(current === own); current = own; console.log(current === own, current()); }',
    'start();',
  ],
  'super keeps its class in a method that is copied to another': [
    'class Base { cost(): number { return 1; } } class Tagged extends Base { cost(): number { return super.cost() + 10; } } class Far { cost(): number { return 500; } } class Other extends Far {} Other.prototype.cost = Tagged.prototype.cost; const other = new Other();',
    'console.log(other.cost());',
  ],
  'a record that no number indexes may gain an integer key': [
    'const byCode: Record<string, number> = {};',
    "console.log(byCode['5']); byCode['5'] = opaque(1); console.log(byCode['5']);",
  ],
  'a sealed object gains no field': [
    'const sealed: { a: number; b?: number } = Object.seal({ a: 1 });',
    'sealed.a = opaque(2); console.log(sealed.a); sealed.b = 1;',
    '`b` is read-only',
  ],
  'a variable without a first value lasts between laps': [
    'const samples = Uint8Array.of(5, 9, 20);',
    'let previous: number; for (let i = 0; i < samples.length; i++) { if (i === 0) previous = 0; console.log(samples[i] - previous!); previous = samples[i]; }',
  ],
  'a var starts undefined, and a let does on each lap': [
    'function kindOf(byte: number): number | undefined { var kind: number | undefined; if (byte === 2) kind = 7; return kind; }',
    'for (let i = 1; i < 4; i++) { let fresh: number; if (i > 1) { var kept: number | undefined = kept ?? i; } if (i === 1) fresh = 1; console.log(kindOf(i), kept, fresh!); }',
  ],
  'formatting follows ?.': [
    'class Link { id: number | null = null; } const link = new Link(); const links = [link, null]; function width(): number { console.log(4); return 4; }',
    "console.log(`id ${link.id?.toString(16).padStart(width(), '0')}`); link.id = 255; for (const one of links) console.log(one?.id!.toString(16), link.id?.toString(2).padEnd(width())); link.id = null; console.log(links[opaque(0)]!.id!.toString());",
    NULL,
  ],
  'a boolean that is none keeps its value under && and ||': [
    "import cfg from './cfg.json'; const flags = new Array<boolean>(2); const up = cfg.up as unknown as boolean;",
    'flags[1] = true; for (const flag of flags) console.log(flag && opaque(1) > 0); console.log(up || false);',
  ],
  'typeof sees a class as a function': [
    'class A {} const held: unknown = A;',
    "console.log(typeof held === 'function', typeof held === 'object');",
  ],
  'a switch tells the members of a union apart': [
    "type Value = { kind: 'int'; value: number } | { kind: 'text'; value: string } | { kind: 'flag'; value: boolean }; const values: Value[] = [{ kind: 'int', value: 1 }, { kind: 'text', value: 's' }, { kind: 'flag', value: true }]; const coded: ({ tag: 1; of: string } | { tag: 2; of: number })[] = [{ tag: 1, of: 'a' }, { tag: 2, of: 5 }];",
    "for (const v of values) switch (v.kind) { case 'int': console.log(v.value + 1); break; case 'text': console.log(v.value.length); break; default: console.log(!v.value); } for (const c of coded) switch (c.tag) { case 1: console.log(c.of); break; default: console.log(c.of * 2); }",
  ],
  'code that cannot run may be anything': [
    'const isDebug: boolean = false; function trace(): void { if (isDebug) console.log(JSON.stringify([1, 0.5])); }',
    'trace(); console.log(1);',
  ],
  'finally runs on every way out': [
    'let n = 0; function f(way: number): number { for (let i = 0; i < 2; i++) { try { try { if (way === 0) return n; if (way === 1) break; if (way === 2) continue; } finally { inner: for (;;) { for (;;) break inner; } n++; } } finally { console.log(way, i, n); if (way === 3) return -1; } } return 9; }',
    'for (let way = 0; way < 5; way++) console.log(f(way));',
  ],
  'throw traps with its message': [
    'const LIMIT = 4; function check(n: number): void { if (n > LIMIT) throw new RangeError(`more than ${LIMIT}`); }',
    'check(opaque(4)); console.log(1); check(opaque(5));',
    'more than 4',
  ],
});

refuseAll('unsound', [
  [
    'const list = [1] as unknown as Record<string, number>;',
    "list[0] = 2; console.log(»list['0']);",
    /index is a string/,
  ],
  ['const slots = new Array<number | undefined>(4);', 'slots[0] = 1; slots.»indexOf(undefined);', /has holes/],
  [
    'function listener(): () => number { return () => 1; }',
    'console.log(listener() »=== listener());',
    /made at run time/,
  ],
  [
    'class Driver { static log = (): void => {}; } class Uart extends Driver {} const loud = (): void => {};',
    'Driver.log = loud; Uart.»log();',
    /inherited from `Driver`/,
  ],
  [
    'class A { static n = 1; } class B extends A {} class C extends B {}',
    'B.n = 2; console.log(C.»n);',
    /inherited from `B`/,
  ],
  ['const line = Buffer.alloc(4);', "line.»fill('ab');", /one ASCII character/],
  ['const seen = new Proxy({ n: 1 }, { get: () => 2 });', 'console.log(seen.»n);', /`Proxy`/],
  ['const seen = new Proxy([1], { get: () => 2 });', 'console.log(»seen[0]);', /`Proxy`/],
  ['const f = new Proxy(() => 1, { apply: () => 2 });', '»f();', /`Proxy`/],
  [
    'class Odd extends Uint8Array { *[Symbol.iterator](): any { yield 1; } } const odd = new Odd(2);',
    'console.log(»odd[0]);',
    /redefines/,
  ],
  [
    'let kept: unknown = null; function watch(): void { const own = () => 1; console.log(own »=== kept); kept = own; } function twice(): void { for (let i = 0; i < 2; i++) watch(); }',
    'twice();',
    /made at run time/,
  ],
  [
    `${REVISIONS} const regs = revision === 1 ? rev1 : rev2;`,
    'rev2.bump(); console.log(regs.»count);',
    /Import it by name/,
  ],
  [
    "import cfg from './cfg.json'; const name = cfg.name as unknown as string;",
    '»console.log(name + opaque(1));',
    /says `string`/,
  ],
  ['const bytes = [0] as unknown as Uint8Array;', '»bytes[0] = 2 ** 32;', /plain array/],
  [
    'const byCode: Record<number | string, number> = {};',
    "»byCode['5'] = 1; console.log(byCode[opaque(5)]);",
    /cannot gain/,
  ],
  ['const yes = true as unknown as number;', 'console.log(Math.floor(»yes));', /type boolean/],
]);

test("main sees a handler's copy, and a handler sees main's", async () => {
  const { text } = await runFirmware(
    `
    import { attachInterrupt } from 'tsfw/hal';
    import { board, platform } from 'tsfw/board';
    const mailbox = new Uint8Array(16), reply = new Uint8Array(16), seen = new Uint8Array(16);
    const MESSAGE = new Uint8Array(16).fill(7);
    const deliver = () => { mailbox.set(MESSAGE); reply.fill(mailbox[1] + seen[3]); platform.timebase.wakeAfter(100); };
    export function main() {
      attachInterrupt(board.parts.timer.irq, deliver);
      platform.timebase.wakeAfter(100);
      while (mailbox[0] === 0);
      for (seen.set(MESSAGE); seen[0] !== 14; ) seen.set(reply.fill(7, 3, 4));
      console.log(mailbox[0], seen[0]);
    }`,
    { cpu: 'rv32', forNs: 1e7 },
  );
  assert.is(text, '7 14\n');
});

test('a top level that replaces a built-in is refused, and the built-in is put back', async () => {
  const app = scratchFile('patched.ts', 'Math.abs = () => 7; export function main() { return Math.abs(1); }');
  const error = await translate({ app, board: resolveBoard('bare') }).catch((thrown) => thrown);
  assert.match(error.message, /replaces `Math.abs`/);
  assert.is(Math.abs(-1), 1);
});

test.run();
