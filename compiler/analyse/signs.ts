// Which integer operations must keep the sign of a zero. Only `console.log` and floats can see it, so most need not.
//
// Invariant: a value that can be −0 under Node names, in `zeros`, each operation whose sign decides that. Whatever can
// see the sign has those operations keep it, and the analysis then runs on with values that are stored accordingly.

import { contains } from '../ir/range.ts';
import { KEPT_SIGN, type Value, withZeros } from '../ir/value.ts';
import type { Place } from '../refusal.ts';
import type { Instance } from './solver.ts';

export class Signs {
  private readonly makers = new Map<Place, { readonly bit: bigint; readonly users: Set<Instance> }>();
  private kept = KEPT_SIGN;

  /** `stale` gains the instances that must run again. */
  constructor(private readonly stale: Set<Instance>) {}

  /** The result of the operation at `at`, whose zero may be −0. */
  made(result: Value, operands: readonly Value[], at: Place, user: Instance): Value {
    if (result.kind !== 'number' || !contains(result, 0n)) return result;
    const maker = this.makers.get(at) ?? { bit: 2n << BigInt(this.makers.size), users: new Set() };
    this.makers.set(at, maker);
    maker.users.add(user);
    const inherited = operands.reduce((all, { zeros }) => all | zeros, 0n) & ~KEPT_SIGN;
    return withZeros(result, inherited | (this.kept & maker.bit ? KEPT_SIGN : maker.bit));
  }

  see({ zeros }: Value): void {
    const fresh = zeros & ~this.kept;
    if (fresh === 0n) return;
    this.kept |= fresh;
    for (const { bit, users } of this.makers.values()) if (fresh & bit) for (const user of users) this.stale.add(user);
  }
}
