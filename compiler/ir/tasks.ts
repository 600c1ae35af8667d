// What the intermediate form knows of tasks. A promise is a short-lived object, whose room is its function's frame.

import type { Heap, Site } from '../heap.ts';
import { INTRINSICS } from './intrinsics.ts';
import type { Expr } from './nodes.ts';
import type { Value } from './value.ts';
import { mapResults, withOperands } from './walk.ts';

/** The one field of a promise. */
export const RESULT = '\0result';

/** What becomes of the promise that a call gives. */
export type PromiseUse =
  /** It is awaited at once. */
  | 'awaited'
  /** It goes to a `Promise.all` that is awaited at once. */
  | 'joined'
  /** A function that is not `async` returns it. */
  | 'returned'
  /** It is dropped, and its task runs on by itself. */
  | 'detached'
  /** Anything else, so its task may outlast the caller. */
  | 'kept';

/** Where the callee's frame lies. */
export interface Placement {
  /** `union`: in the caller's frame, with others that never run at the same time. `member`: there, by itself. */
  readonly home: 'union' | 'member' | 'pool';
  readonly count: number;
  /** `useSlot` chooses among them. */
  readonly isIndexed: boolean;
}

/** Of a routine that gives a promise. */
export interface TaskFrame {
  /** The short-lived values whose room must outlast a wait. */
  readonly sites: ReadonlySet<Site>;
  /** It only waits: for a signal, a deadline or a list of promises. */
  readonly isWait: boolean;
  /** A new call may drop an unfinished one. */
  readonly isRestartable: boolean;
}

export function isSuspension(expr: Expr): boolean {
  return expr.is === 'intrinsic' && INTRINSICS[expr.name]?.suspends !== undefined;
}

export function mayBePromise(heap: Heap, value: Value): boolean {
  return heap.mayBeShortLived(value) && heap.members(value).some(({ site }) => site?.blueprint.role === 'promise');
}

/** Marks each call whose result is that of `expr`. */
export function markUse(expr: Expr, use: PromiseUse | undefined): Expr {
  if (!use) return expr;
  if (expr.is === 'call' || expr.is === 'invoke') return { ...expr, use };
  if (expr.is === 'fit') return withOperands(expr, [markUse(expr.operands[0], use)]);
  return expr.is === 'cond' || expr.is === 'seq' ? mapResults(expr, (result) => markUse(result, use)) : expr;
}
