// Porffor's typed arrays saturate where they should wrap, and have no bounds.

import { Array_from, Array_indexOf, clamp } from './collections.ts';
import { global_RangeError } from './errors.ts';

/** `kind` is a place in `TYPED_ARRAYS` of ../built-ins.ts. */
export function newTypedArray(kind: number, source: number | Iterable<unknown> = 0): IntegerArray {
  if (typeof source === 'number') {
    if (source < 0) throw new global_RangeError('Invalid typed array length');
    return native_typed_array(kind, source || 0);
  }
  const elements = Array_from(source);
  const array = native_typed_array(kind, elements.length);
  for (let index = 0; index < elements.length; index++) native_store(array, index, elements[index]);
  return array;
}

export function TypedArray_set(array: IntegerArray, source: Iterable<unknown>, offset: number = 0): void {
  // A copy, as the two may overlap.
  const elements = Array_from(source);
  if (offset < 0 || offset + elements.length > array.length) throw new global_RangeError('offset is out of bounds');
  for (let index = 0; index < elements.length; index++) native_store(array, offset + index, elements[index]);
}

export function TypedArray_fill(array: IntegerArray, value: number, from?: number, to?: number): IntegerArray {
  const end = clamp(to, array.length, array.length);
  for (let index = clamp(from, array.length, 0); index < end; index++) native_store(array, index, value);
  return array;
}

export function TypedArray_subarray(array: IntegerArray, from?: number, to?: number): IntegerArray {
  const start = clamp(from, array.length, 0);
  return native_view(array, start, Math.max(0, clamp(to, array.length, array.length) - start));
}

export function TypedArray_slice(array: IntegerArray, from?: number, to?: number): IntegerArray {
  return newTypedArray(native_kind(array), TypedArray_subarray(array, from, to));
}

export function TypedArray_indexOf(array: IntegerArray, wanted: number, from?: number): number {
  return Array_indexOf(Array_from(array), wanted, from);
}

export function TypedArray_includes(array: IntegerArray, wanted: number, from?: number): boolean {
  return TypedArray_indexOf(array, wanted, from) >= 0;
}

/** For a package, which may read these of anything. */
export function extentOf(owner: Record<string, unknown>, name: string): unknown {
  if (native_kind(owner) >= 0) throw new global_RangeError('A script cannot use the buffer of a typed array');
  return owner[name];
}
