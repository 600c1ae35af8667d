// Published npm packages, unchanged, at run time.

import { symlinkSync } from 'node:fs';
import { test } from 'uvu';
import { packagePath } from '../../compiler/program/paths.ts';
import { scratchFile } from '../support/scratch.ts';
import { matchNode } from './against-node.ts';

symlinkSync(packagePath('node_modules'), scratchFile('packages/node_modules'));
scratchFile('packages/scale.js', 'export const scale = (n, by) => n * by;');
scratchFile('packages/twice.cjs', 'exports.twice = function (n) { return n + n; };');
scratchFile(
  'packages/transpiled.js',
  `export function span(first) {
    var step = arguments.length > 1 && arguments[1] !== undefined ? arguments[1] : first + 1;
    var last = arguments.length > 3 ? arguments[3] : undefined;
    return last === undefined ? step : last - step;
  }`,
);

const DATA = 'const data = Uint8Array.from({ length: 150 }, (_, i) => (i * i) % 7);';
const SHOW = 'function show(bytes: Uint8Array): void { for (const byte of bytes) console.log(byte); }';
const STIR = 'data[0] = opaque(200);';

matchNode('packages', {
  'a JavaScript file': ["import { scale } from './scale.js';", 'console.log(scale(opaque(1 << 30), 8));'],
  "a CommonJS namespace, in a program that uses the names of the bundler's helpers": [
    "import * as all from './twice.cjs'; const key = 3, from = 4;",
    'console.log(all.twice(opaque(key + from)));',
  ],
  'default parameters as Babel writes them': [
    "import { span } from './transpiled.js'; const call = span as (...given: unknown[]) => i32;",
    'console.log(call(opaque(1)), call(1, opaque(0)), call(4, undefined, 0, opaque(9)), call(1, 2, 3, 4, 5));',
  ],
  'crc-32': [
    `import crc from 'crc-32'; ${DATA}`,
    `${STIR} console.log(crc.buf(data), crc.bstr('123456789', opaque(1)));`,
  ],
  'adler-32': [`import adler from 'adler-32'; ${DATA}`, `${STIR} console.log(adler.buf(data));`],
  'fast-sha256': [`import sha256 from 'fast-sha256'; ${DATA} ${SHOW}`, `${STIR} show((sha256 as any)(data));`],
  blakejs: [
    `import blake from 'blakejs'; ${DATA} ${SHOW} const state = blake.blake2sInit(32);`,
    `${STIR} blake.blake2sUpdate(state, data); show(blake.blake2sFinal(state));`,
  ],
  'tweetnacl, for XSalsa20': [
    `import nacl from 'tweetnacl'; ${DATA} ${SHOW} const out = new Uint8Array(70);`,
    `${STIR} (nacl as any).lowlevel.crypto_stream_xor(out, 0, data, 0, 70, data.subarray(0, 24), data.subarray(24, 56)); show(out);`,
  ],
  'tiny-inflate': [
    // It reads a few bytes ahead, which would trap at the very end.
    `import inflate from 'tiny-inflate'; import { deflateRawSync } from 'node:zlib'; ${DATA} ${SHOW} const packed = Uint8Array.of(...deflateRawSync(data), 0, 0, 0, 0); const out = new Uint8Array(160);`,
    'show(inflate(packed, out));',
  ],
  lz4js: [
    `import lz4 from 'lz4js'; ${DATA} ${SHOW} const packed = new Uint8Array(200), out = new Uint8Array(150), table = new Uint32Array(1 << 16);`,
    `${STIR} const size = lz4.compressBlock(data, packed, 0, 150, table); console.log(size, lz4.decompressBlock(packed, out, 0, size, 0)); show(out);`,
  ],
  snappyjs: [
    `import snappy from 'snappyjs'; import parts from 'snappyjs/snappy_decompressor.js'; ${DATA} ${SHOW} const packed = snappy.compress(data), out = new Uint8Array(150);`,
    'const reader = new parts.SnappyDecompressor(packed); console.log(reader.readUncompressedLength(), reader.uncompressToBuffer(out)); show(out);',
  ],
});

test.run();
