export function toGray(binary: bigint): bigint {
  return binary ^ (binary >> 1n);
}

export function fromGray(gray: bigint): bigint {
  let binary = gray;
  for (let shift = 1n; gray >> shift > 0n; shift *= 2n) binary ^= binary >> shift;
  return binary;
}
