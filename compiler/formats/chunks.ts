import { InputError } from '../../support/input-error.ts';

/** Bytes, and where the first of them goes. */
export interface Chunk {
  readonly address: number;
  readonly bytes: Uint8Array;
}

export const MAX_IMAGE_BYTES = 64 * 2 ** 20;
const MAX_RUNS = 65_536;

/** Gathers what a reader finds. Bytes that follow each other share a chunk, so memory goes by bytes, not by records. */
export class ChunkList {
  private readonly runs: { address: number; start: number }[] = [];
  private bytes = Buffer.alloc(0);
  private used = 0;
  private nextAddress = -1;

  constructor(private readonly place: string) {}

  add(address: number, bytes: Uint8Array): void {
    const { runs, used, place } = this;
    if (bytes.length === 0) return;
    if (address !== this.nextAddress && runs.push({ address, start: used }) > MAX_RUNS) {
      const hint = 'Fill its gaps, and sort it by address, as `srec_cat -fill` does.';
      throw new InputError(`This file has more than ${MAX_RUNS} separate runs of bytes.`, { place, hint });
    }
    this.used += bytes.length;
    if (this.used > MAX_IMAGE_BYTES) {
      throw new InputError(`This file holds more than ${MAX_IMAGE_BYTES / 2 ** 20} MiB.`, { place });
    }
    if (this.used > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.used);
    this.bytes.set(bytes, used);
    this.nextAddress = address + bytes.length;
  }

  get chunks(): Chunk[] {
    const { runs, bytes, used } = this;
    return runs.map(({ address, start }, at) => ({
      address,
      bytes: bytes.subarray(start, runs[at + 1]?.start ?? used),
    }));
  }
}

/** `FILE:LINE` of an offset in a file's text. */
export function placeIn(text: string, offset: number, file: string): string {
  let line = 1;
  for (let at = 0; at < offset; at++) if (text[at] === '\n') line++;
  return `${file}:${line}`;
}

/** In order of address and in whole `unit`s, with gaps of up to `widestGap` bytes filled with zeros. */
export function merge(chunks: readonly Chunk[], widestGap: number = 0, unit: number = 1): Chunk[] {
  const runs: { start: number; end: number; members: Chunk[] }[] = [];
  for (const chunk of chunks.toSorted((a, b) => a.address - b.address)) {
    const start = chunk.address - (chunk.address % unit);
    const end = unit * Math.ceil((chunk.address + chunk.bytes.length) / unit);
    const last = runs.at(-1);
    if (last && start - last.end <= widestGap) {
      last.end = Math.max(last.end, end);
      last.members.push(chunk);
    } else if (end > start) {
      runs.push({ start, end, members: [chunk] });
    }
  }
  return runs.map(({ start, end, members }) => {
    const bytes = new Uint8Array(end - start);
    for (const member of members) bytes.set(member.bytes, member.address - start);
    return { address: start, bytes };
  });
}

/** Pieces that cross no multiple of `length`. */
export function* split({ address, bytes }: Chunk, length: number): Generator<Chunk> {
  for (let at = 0; at < bytes.length; ) {
    const end = at + length - ((address + at) % length);
    yield { address: address + at, bytes: bytes.subarray(at, end) };
    at = end;
  }
}

export function hexDigits(bytes: Iterable<number>): string {
  return Buffer.from([...bytes])
    .toString('hex')
    .toUpperCase();
}
