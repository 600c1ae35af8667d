import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { memfs } from 'memfs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fsm, reductionRows } from '../../cli/fsm.ts';
import { drawMachines } from '../../rtl/fsm/drawing.ts';
import { extractMachines } from '../../rtl/fsm/extract.ts';
import { readNetlist } from '../../rtl/fsm/netlist.ts';
import { tsfw } from '../support/cli.ts';
import { refuses, rejects } from '../support/refusal.ts';
import { SCRATCH, scratchFile } from '../support/scratch.ts';

const SCRIPT = [
  'hierarchy -top top; proc; write_json hierarchy.json',
  'flatten; write_json words.json',
  'synth -nofsm; write_json gates.json',
  'dffunmap; write_json no-enables.json',
];
const DESIGN = fileURLToPath(new URL('design.v', import.meta.url));
execFileSync('yosys', ['-q', '-p', SCRIPT.join('; '), DESIGN], { cwd: SCRATCH });

const KNOWN = [
  'first.state[0] first.state[1] first.state[2]',
  'lights.state[0] lights.state[1]',
  'second.state[0] second.state[1] second.state[2]',
];

function read(contents, top) {
  return readNetlist('/n.json', { fs: memfs({ '/n.json': contents }).fs, top });
}

/** Cells are `[type, {pin: net}]`. */
function netlistOf(...cells) {
  const cell = ([type, pins]) => ({
    type,
    connections: Object.fromEntries(Object.entries(pins).map(([pin, net]) => [pin, [net].flat()])),
  });
  return JSON.stringify({ modules: { m: { cells: Object.fromEntries(cells.map((c, i) => [`c${i}`, cell(c)])) } } });
}

function machinesOf(netlist) {
  const names = ({ registers }) => registers.map(({ output }) => netlist.nameOf(output)).sort();
  return extractMachines(netlist)
    .machines.map((machine) => names(machine).join(' '))
    .sort();
}

test('the command finds the known machines, prints the table and draws them', () => {
  const { status, stdout, stderr } = tsfw('fsm gates.json -o machines.SVG');
  assert.equal([status, stderr], [0, '']);
  assert.match(stdout, /registers 24, state machines 3\n/);
  assert.match(stdout, /elimination +8 +50\.0%\n.*worst case +6 +62\.5%\n.*4\.0 +75\.0%\n.* 3 +81\.3%\n.*2\.7 +83\.3%/);
  assert.match(stdout, /enable lights\.tick +lights\.state\[0\] lights\.state\[1\]\n/);
  const svg = readFileSync(scratchFile('machines.SVG'), 'utf8');
  assert.is(svg.match(/class="cluster"/g).length, 3);
  for (const name of KNOWN.join(' ').split(' ')) assert.ok(svg.includes(`>${name}</text>`), name);
});

test('an accumulator feeds itself, but is no machine', () => {
  const netlist = readNetlist(scratchFile('gates.json'));
  const { potential, actual } = extractMachines(netlist);
  const dropped = potential.filter((register) => !actual.includes(register));
  const bits = Array.from({ length: 8 }, (_, bit) => `accumulator[${bit}]`);
  assert.equal(dropped.map(({ output }) => netlist.nameOf(output)).sort(), bits);
  assert.equal(machinesOf(netlist), KNOWN);
});

test('without enables, bits are one machine only if their loops share a gate', () => {
  const [first, lights, second] = KNOWN;
  assert.equal(machinesOf(readNetlist(scratchFile('no-enables.json'))), [first, ...lights.split(' '), second]);
});

test("the figures of the paper's Table I give its percentages", () => {
  const some = (length) => Array.from({ length });
  const rows = reductionRows({
    potential: some(154),
    actual: some(118),
    groupSizes: [32, ...some(15).fill(1)],
    machines: [9, ...some(31).fill(1)].map((size) => ({ registers: some(size) })),
  });
  assert.equal(
    rows.slice(1).map(([, ...cells]) => cells.join(' ')),
    ['154 -', '118 23.4%', '32 79.2%', '7.4 95.2%', '9 94.2%', '3.7 97.6%'],
  );
});

test('an enable tree passes through buffers and inverters, and no other gate', () => {
  const toggle = (q, enable) => [
    ['$_NOT_', { A: q, Y: q + 100 }],
    ['$_DFFE_PP_', { D: q + 100, E: enable, Q: q }],
    ['$_MUX_', { A: 1, B: 2, S: q, Y: q + 200 }],
  ];
  const tree = [
    ['$_NOT_', { A: 1, Y: 3 }],
    ['$_BUF_', { A: 3, Y: 4 }],
    ['$_AND_', { A: 1, B: 2, Y: 5 }],
  ];
  const netlist = read(netlistOf(...tree, ...toggle(10, 1), ...toggle(11, 4), ...toggle(12, 5)));
  assert.equal(machinesOf(netlist), ['net 10 net 11', 'net 12']);
});

test('a ring of gates and a very long chain both end', () => {
  const chain = Array.from({ length: 12_000 }, (_, i) => ['$_NOT_', { A: 10 + i, Y: 11 + i }]);
  const ring = [
    ['$_NOT_', { A: 1, Y: 2 }],
    ['$_NOT_', { A: 2, Y: 1 }],
  ];
  const rest = [
    ['$_DFFE_PP_', { D: 12_010, E: 1, Q: 10 }],
    ['$_DFFE_PP_', { D: 3, E: 10, Q: 4 }],
  ];
  const { machines } = extractMachines(read(netlistOf(...chain, ...ring, ...rest)));
  assert.equal(
    machines.map(({ gates }) => gates.length),
    [12_000],
  );
});

test('a name stays text in the drawing', async () => {
  const svg = await drawMachines(
    [{ registers: [{ inputs: [], output: 2 }], gates: [] }],
    () => 'a"]; \\N &lt;<b>',
    'svg',
  );
  assert.ok(svg.includes('>a&quot;]; \\N &amp;lt;&lt;b&gt;</text>'), String(svg));
});

test('a netlist saved as UTF-16 with CRLF reads the same', () => {
  const text = readFileSync(scratchFile('gates.json'), 'utf8').replaceAll('\n', '\r\n');
  assert.equal(machinesOf(read(Buffer.from(`\ufeff${text}`, 'utf16le'))), KNOWN);
});

test('a malformed netlist is refused with its place and cause', () => {
  const not = ['$_NOT_', { A: 1, Y: 2 }];
  for (const [contents, pattern] of [
    ['', /not a JSON netlist/],
    ['module top;', /not a JSON netlist.*\n.*write_json/],
    ['{\n"modules": {},\n}', /n\.json:3 /],
    ['['.repeat(1e6), /deeper than the limit of 32/],
    ['[]', /at the top, expected object/],
    ['{"modules": {}}', /has no module/],
    ['{"modules": {"a": {}, "b": {}}}', /--top: a, b/],
    ['{"modules": {"a": {}}}', /at modules\.a\.cells, expected object/],
    [netlistOf(['$_NOT_', { A: 'q', Y: 2 }]), /c0\.connections\.A\.0, expected the number of a net/],
    [netlistOf(['$_AND_', { A: 1, Y: 2 }]), /"c0" \(\$_AND_\) has nothing on its pin B/],
    [netlistOf(['$_DFF_P_', { D: [1, 2], Q: 3 }]), /2 bits on its pin D/],
    [netlistOf(['$_NOT_', { A: 1, Y: '0' }]), /a constant on its output Y/],
    [netlistOf(not, not), /"c1" drives net 2, as "c0" does/],
    [netlistOf(['FDRE', { D: 1, Q: 2 }]), /it has FDRE\.\n.*mapped to a device/],
    [readFileSync(scratchFile('words.json')), /not a simple gate or flip-flop.\n.*synth -flatten/],
    [readFileSync(scratchFile('hierarchy.json')), /not flattened/],
  ]) {
    refuses(() => read(contents), pattern);
  }
  refuses(() => read(netlistOf(not), 'n'), /no module "n".\n.*"m"/);
});

test('a drawing of an unknown format, or over the netlist, is refused', async () => {
  const [netlist, output] = [scratchFile('gates.json'), scratchFile('machines.bmp')];
  await rejects(fsm(netlist, { output }), /ends in one of \.dot, \.svg/);
  assert.not(existsSync(output));
  await rejects(fsm(netlist, { output: netlist }), /already reads/);
});

test.run();
