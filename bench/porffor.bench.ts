// Porffor, the static compiler and C side by side, and then examples/json-udp under load.
// REQUESTS=100000 npm run bench -- porffor

import { fileURLToPath } from 'node:url';
import { type BuildOptions, buildImage } from '../compiler/build.ts';
import { resolveBoard } from '../design/built-ins.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import { readElf } from '../support/elf/index.ts';
import { JSON_UDP, mixedRequests, serve } from './json-udp.ts';
import { printRow } from './table.ts';

/** Those that are plain computation, so that one file serves both engines. */
const KERNELS = ['crc', 'fannkuch'];
const REQUESTS = Number(process.env.REQUESTS ?? 5000);

const shown = (value: number): string => Math.round(value).toLocaleString('en-US');
const row = (name: string, ...cells: string[]): void => printRow(name, cells, 15);

async function load(options: BuildOptions): Promise<ImageRunner> {
  const { board, elf } = await buildImage({ ...options, release: true });
  return ImageRunner.create(board, readElf(elf), { cpu: options.cpu });
}

console.log('On rv32, from reset to the halt');
row('kernel', 'as', 'instructions', 'over C', 'code bytes');
for (const kernel of KERNELS) {
  let baseline: { instructions: number; status: number } | undefined;
  for (const engine of [undefined, 'static', 'porffor'] as const) {
    const app = fileURLToPath(
      new URL(`${engine === 'porffor' ? 'scripts' : 'kernels'}/${kernel}.${engine ? 'ts' : 'c'}`, import.meta.url),
    );
    const runner = await load({ app, board: resolveBoard('bare'), cpu: 'rv32', engine });
    const outcome = runner.run(1000e9);
    const { instructions } = runner;
    if (outcome.kind !== 'halted') throw new Error(`${app}: ${JSON.stringify(outcome)}`);
    baseline ??= { instructions, status: outcome.status };
    if (outcome.status !== baseline.status) throw new Error(`${app}: ${outcome.status}, but ${baseline.status} in C`);
    row(
      kernel,
      engine ?? 'C',
      shown(instructions),
      (instructions / baseline.instructions).toFixed(2),
      shown(runner.elf.textBytes),
    );
  }
}

const runner = await load({ app: JSON_UDP, board: resolveBoard('ml605'), engine: 'porffor' });
const { outcome, replies, heaps, pingsSent, collectingNs, otherNs } = serve(runner, mixedRequests(REQUESTS), true);
const answered = replies.filter((reply, id) => JSON.parse(reply).id === id).length;
if (answered < REQUESTS)
  throw new Error(`${answered} of ${REQUESTS} requests were answered: ${JSON.stringify(outcome)}`);

const spread = (values: readonly number[]): string => {
  const sorted = values.toSorted((a, b) => a - b);
  const [least, median, most] = [0, sorted.length >> 1, sorted.length - 1].map((index) => shown(sorted[index]));
  return sorted.length === 0 ? 'none' : `least ${least}, median ${median}, most ${most} (of ${shown(sorted.length)})`;
};
console.log(`\njson-udp on ml605: ${shown(REQUESTS)} requests, ${shown(runner.elf.textBytes)} code bytes`);
console.log(`instructions a request       ${shown(runner.instructions / REQUESTS)}`);
console.log(`live bytes after collection  ${spread(heaps.map(({ liveBytes }) => liveBytes))}`);
console.log(`ping ns during a collection  ${spread(collectingNs)}`);
console.log(`ping ns at other times       ${spread(otherNs)}`);
console.log(`pings lost                   ${pingsSent - collectingNs.length - otherNs.length}`);
