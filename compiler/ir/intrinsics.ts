// What hal/intrinsics.ts and runtime/intrinsics.ts become. Each is a C function named `tsfw_` and its name in snake case.

import { integers, NEVER, truth, UNDEFINED, unsignedOf, type Value } from './value.ts';

export interface Intrinsic {
  readonly result: Value;
  /** It has no effect, and reads nothing that can change. */
  readonly pure?: boolean;
  /** Its first operand is an array that it writes, or lets a device write. */
  readonly writesArray?: boolean;
}

const [BYTE, HALF, WORD] = [8, 16, 32].map(unsignedOf);
const EFFECT: Intrinsic = { result: UNDEFINED };

export const INTRINSICS: Readonly<Record<string, Intrinsic>> = {
  read8: { result: BYTE },
  read16: { result: HALF },
  read32: { result: WORD },
  write8: EFFECT,
  write16: EFFECT,
  write32: EFFECT,
  readDcr: { result: WORD },
  writeDcr: EFFECT,
  readSpr: { result: WORD },
  writeSpr: EFFECT,
  readCsr: { result: WORD },
  writeCsr: EFFECT,
  readAux: { result: WORD },
  writeAux: EFFECT,
  readCycles: { result: WORD },
  interruptEntry: { result: WORD, pure: true },
  swap16: { result: HALF, pure: true },
  swap32: { result: WORD, pure: true },
  addressOf: { result: WORD, pure: true, writesArray: true },
  dmaBarrier: EFFECT,
  flushCache: EFFECT,
  invalidateCache: EFFECT,
  disableInterrupts: { result: WORD },
  restoreInterrupts: EFFECT,
  enableInterrupts: EFFECT,
  waitForInterrupt: EFFECT,
  halt: { result: NEVER },
  loadWordAt: { result: WORD },
  storeWordAt: { result: UNDEFINED, writesArray: true },
  moveBytes: { result: UNDEFINED, writesArray: true },
  fillBytes: { result: UNDEFINED, writesArray: true },
  // Its result depends on its operands.
  view: { result: NEVER, pure: true },
  textByte: { result: BYTE, pure: true },
  clz32: { result: integers('number', { lo: 0n, hi: 32n }), pure: true },
  // Only an exported library has these.
  isBigEndian: { result: truth(true, true), pure: true },
  hookMicros: { result: WORD },
  hookPutChar: EFFECT,
  hookDetach: EFFECT,
  attachLine: EFFECT,
};
