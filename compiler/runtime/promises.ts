// `Promise.resolve`, `all` and `race`, in the firmware language. `start` is the callback of `list.map(start)`, and
// `isWanted` says whether anything reads the result.

import type { i32 } from '../../hal/types.ts';
import * as intrinsic from './intrinsics.ts';

type Start = (item: unknown, index: i32, items: readonly unknown[]) => unknown;

async function fulfilled<T>(value: T): Promise<T> {
  return value;
}

export function toPromise(value: unknown): unknown {
  return intrinsic.isPromise(value) && value != null ? value : fulfilled(value);
}

export function itself(item: unknown): unknown {
  return item;
}

export async function allOf(items: readonly unknown[], start: Start, isWanted: boolean): Promise<unknown> {
  refuseHoles(items);
  const promises = intrinsic.blankList(items);
  for (let i = 0; i < items.length; i++) {
    intrinsic.useSlot(i);
    intrinsic.setFirst(promises, i, intrinsic.joined(toPromise(intrinsic.joined(start(items[i], i, items)))));
  }
  if (items.length > 0) intrinsic.watchAll(promises, items.length);
  if (!isWanted) return;
  if (!intrinsic.isOne(items.length)) {
    intrinsic.refuse(
      'The results of `Promise.all` need a list of constant length, as there is no heap.',
      'Have each task store its own result.',
    );
  }
  const results = intrinsic.blankList(promises);
  for (let i = 0; i < results.length; i++) intrinsic.setFirst(results, i, intrinsic.resultOf(promises[i]));
  return results;
}

export async function firstOf(items: readonly unknown[], start: Start, isWanted: boolean): Promise<unknown> {
  refuseHoles(items);
  const promises = intrinsic.blankList(items);
  for (let i = 0; i < items.length; i++) {
    intrinsic.useSlot(i);
    intrinsic.setFirst(promises, i, toPromise(start(items[i], i, items)));
  }
  intrinsic.watchAny(promises, items.length);
  if (isWanted) return intrinsic.resultOf(promises[intrinsic.winner()]);
}

function refuseHoles(items: readonly unknown[]): void {
  if (intrinsic.mayHaveHoles(items)) intrinsic.refuse('This list has holes.', 'Give every element a first value.');
}
