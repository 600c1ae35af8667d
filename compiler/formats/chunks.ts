/** Bytes, and where the first of them goes. */
export interface Chunk {
  readonly address: number;
  readonly bytes: Uint8Array;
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
