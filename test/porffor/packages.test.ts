import { symlinkSync } from 'node:fs';
import { deflateRawSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packagePath } from '../../compiler/program/paths.ts';
import { runFirmware } from '../support/firmware.ts';
import { scratchFile } from '../support/scratch.ts';
import { withSmallHeap } from './support.ts';

const TEXT = 'a frame, a longer frame, and the longest frame of all frames';

// Each leans on something that Porffor gets wrong unless it is rewritten.
const FILES = {
  'words/package.json': '{ "type": "module", "main": "index.js" }',
  'words/index.d.ts': 'export function shout(text: string): string; export class Tally { add(key: string): string }',
  'words/index.js': `export function shout(text) { return text.split(' ').join('_').toUpperCase() + (text.length == '3') + ~4e9; }
    export class Tally { constructor() { this.keys = []; } add(key) { this.keys.push(key); return this.join(); } join() { return this.keys.sort().join('+'); } }`,
  'sums/index.js': `var scale = require('./scale.js');
    exports.sum = function (bytes) { var out = typeof Uint8Array !== 'undefined' ? new Uint8Array(1) : [0];
      for (var i = 0; i <= bytes.length; i++) out[0] += (bytes[i] | 0) * scale; return out[0]; };`,
  'sums/scale.js': 'module.exports = 100;',
};

test('a script imports npm packages, as ES modules and as CommonJS, and published ones give the known answers', async () => {
  for (const [name, text] of Object.entries(FILES)) scratchFile(`node_modules/${name}`, text);
  for (const name of ['crc-32', 'tiny-inflate'])
    symlinkSync(packagePath(`node_modules/${name}`), scratchFile(`node_modules/${name}`));
  const app = scratchFile(
    'app.ts',
    `import { shout, Tally } from 'words'; import { sum } from 'sums';
    import crc from 'crc-32'; import inflate from 'tiny-inflate';
    export function main() {
      const tally = new Tally(); tally.add('b'); console.log(shout('a b'), tally.add('a'), sum(new Uint8Array([1, 2])));
      const text: Uint8Array = inflate(new Uint8Array([${[...deflateRawSync(TEXT)]}]), new Uint8Array(200));
      console.log((crc.str('123456789') >>> 0).toString(16), new TextDecoder().decode(text));
    }`,
  );
  const { text } = await runFirmware(app, { ...withSmallHeap('bare'), cpu: 'rv32', debug: true });
  assert.is(text, `A_Btrue294967295 a+b 44\ncbf43926 ${TEXT}\n`);
});

test.run();
