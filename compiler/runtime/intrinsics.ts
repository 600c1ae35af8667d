// Primitives for the run-time library. Only compiled code calls the library, so they have no bodies.

import type { f64, i32, u8, u32, u64 } from '../../hal/types.ts';

export declare function loadWordAt(memory: Uint8Array, index: i32): u32;
export declare function storeWordAt(memory: Uint8Array, index: i32, value: u32): void;
export declare function moveBytes(to: Uint8Array, toOffset: i32, from: Uint8Array, fromOffset: i32, length: i32): void;
export declare function fillBytes(bytes: Uint8Array, offset: i32, value: u8, length: i32): void;
/** A byte of the text's UTF-8, which ends with a zero. */
export declare function textByte(text: string, index: i32): u8;
export declare function clz32(value: u32): i32;
export declare function isMinusZero<T extends number>(value: T): boolean;
export declare function floatOfBits(bits: u64): f64;
export declare function floatToBits(value: f64): u64;
export declare function floatOfSingle(bits: u32): f64;
export declare function floatToSingle(value: f64): u32;
/** Writes at most 124 bytes, and returns how many. `decimals` is that of `toFixed`, or -1 for the shortest form. */
export declare function floatText(text: Uint8Array, decimals: i32, value: f64): i32;
/** A part of a typed array, which must lie within it. */
export declare function view<A>(array: A, start: i32, length: i32): A;
/** A short-lived typed array of zeros, of the same type, and as long as the longest that `array` can be. */
export declare function blankLike<A>(array: A): A;

// These serve promises.ts.

/** A short-lived plain array, as long as the longest that `array` can be. Each element must be set by `setFirst`. */
export declare function blankList<T>(array: readonly T[]): T[];
export declare function setFirst<T>(list: T[], index: i32, value: T): void;
/** Marks a call whose task this one will wait for. */
export declare function joined<T>(call: T): T;
/** Each call that follows has a frame for each index, and takes this one. */
export declare function useSlot(index: i32): void;
/** These two suspend the task, until all or any of the first `count` promises are fulfilled. */
export declare function watchAll(promises: readonly unknown[], count: i32): void;
export declare function watchAny(promises: readonly unknown[], count: i32): void;
export declare function winner(): i32;
export declare function resultOf(promise: unknown): unknown;

// An exported library asks its platform for these.

export declare function hookMicros(): u32;
export declare function hookPutChar(byte: u8): void;
export declare function hookDetach(line: i32): void;
export declare function attachLine(line: i32): void;

// The analysis answers these, and they leave no code.

export declare function outOfRange(): never;
/** Refuses the program, at the line that called the library. */
export declare function refuse(cause: string, hint: string): never;
/** Whether any string that `text` can be matches a regular expression. */
export declare function mayMatch(text: string, pattern: string): boolean;
/** Whether every array that this can be is a `Uint8Array`. */
export declare function isBytes(array: unknown): array is Uint8Array;
export declare function isBuffer(array: unknown): boolean;
export declare function mayBeBuffer(array: unknown): boolean;
export declare function isFloat(value: unknown): boolean;
export declare function mayHaveFraction(value: unknown): boolean;
export declare function isArray(value: unknown): value is unknown[];
/** Whether this is a promise wherever it is not null. */
export declare function isPromise(value: unknown): boolean;
/** Whether every array that this can be covers all of its buffer. */
export declare function isWhole(array: unknown): boolean;
/** Whether this is always the same value. */
export declare function isOne(value: unknown): boolean;
export declare function mayBeUndefined(value: unknown): boolean;
/** Whether any array that this can be had elements missing at build time, as `new Array(4)` has. */
export declare function mayHaveHoles(array: unknown): boolean;
/** Whether two different arrays among these can be views of one buffer. */
export declare function mayOverlap(a: unknown, b: unknown): boolean;
