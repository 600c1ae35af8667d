// Counts the instructions that each kernel takes, as TypeScript with --release and as C. Counts are exact.

import { fileURLToPath } from 'node:url';
import { buildImage } from '../compiler/build.ts';
import { resolveBoard } from '../design/built-ins.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import type { CpuName } from '../hal/board.ts';
import { readElf } from '../support/elf/index.ts';

export const KERNELS: readonly string[] = ['ring', 'fdb', 'checksum', 'crc', 'gates', 'servo', 'richards', 'fannkuch'];

export interface Count {
  /** From reset to the halt. */
  readonly instructions: number;
  /** What `main` returned. */
  readonly result: number;
}

export async function countKernel(kernel: string, language: 'ts' | 'c', cpu: CpuName): Promise<Count> {
  const app = fileURLToPath(new URL(`kernels/${kernel}.${language}`, import.meta.url));
  const { board, elf } = await buildImage({ app, board: resolveBoard('bare'), cpu, release: true });
  const runner = await ImageRunner.create(board, readElf(elf));
  const outcome = runner.run(10e9);
  if (outcome.kind !== 'halted') throw new Error(`${kernel}.${language} on ${cpu} ended as ${outcome.kind}`);
  return { instructions: runner.instructions, result: outcome.status };
}
