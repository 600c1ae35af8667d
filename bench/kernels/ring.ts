// Forwards frames from a receive ring to a transmit ring. The program plays the DMA engine too.

import { addressOf, bit, bits, DescriptorRing, dmaBarrier, type i32, readWrite, type u32 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const STATUS = readWrite(0, { OWN: bit(31), ERROR: bit(30), LENGTH: bits(13, 0) });
const BUFFER = readWrite(4);

const layout = { slots: 16, descriptorBytes: 16, byteOrder: 'cpu', bufferBytes: 128 } as const;
const rx = new DescriptorRing(layout);
const tx = new DescriptorRing(layout);
let bytes: u32 = 0;
let errors: u32 = 0;

function playEngine(): void {
  for (let n = noise() >>> 28; n > 0 && !rx.isFull; n--) {
    rx.write(rx.head, STATUS, (noise() >>> 1) & (STATUS.ERROR.mask | 0x7f));
    rx.push();
  }
  for (let slot = tx.tail; slot !== tx.head; slot = tx.after(slot)) tx.write(slot, STATUS, 0);
}

function forward(): void {
  while (!tx.isEmpty && !STATUS.OWN.isSet(tx.read(tx.tail, STATUS))) tx.pop();
  while (!rx.isEmpty && !tx.isFull) {
    const status = rx.read(rx.tail, STATUS);
    if (STATUS.OWN.isSet(status)) break;
    if (STATUS.ERROR.isSet(status)) {
      errors = (errors + 1) >>> 0;
    } else {
      const length = STATUS.LENGTH.get(status);
      rx.swapBuffer(rx.tail, tx, tx.head);
      tx.write(tx.head, BUFFER, addressOf(tx.buffers[tx.head]));
      dmaBarrier();
      tx.write(tx.head, STATUS, STATUS.OWN.mask | length);
      tx.push();
      bytes = (bytes + length) >>> 0;
    }
    rx.write(rx.tail, BUFFER, addressOf(rx.buffers[rx.tail]));
    dmaBarrier();
    rx.write(rx.tail, STATUS, STATUS.OWN.mask);
    rx.pop();
  }
}

export function main(): i32 {
  seed();
  for (let round = 0; round < 2000; round++) {
    playEngine();
    forward();
  }
  return (bytes + errors) | 0;
}
