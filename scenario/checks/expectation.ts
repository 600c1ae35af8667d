import { InputError } from '../../support/input-error.ts';
import type { PlaceOf, Scenario } from '../format/schema.ts';
import { Span } from '../traffic/statistic.ts';
import type { Check, Verdict } from './bounds.ts';

/** Gives its verdict once the run is over. */
export type PendingCheck = () => Check;

/** One item under `expect`, while its measurements are being set up. */
export class Expectation {
  readonly span: Span;
  readonly checks: PendingCheck[] = [];

  constructor(
    { from, until }: { readonly from?: number; readonly until?: number },
    scenario: Scenario,
    readonly placeOf: PlaceOf,
  ) {
    const endNs = scenario.duration + scenario.drain;
    this.span = new Span(from, until ?? endNs);
    if (this.span.untilNs > endNs)
      throw new InputError('"until" is after the end of the run.', { place: placeOf('until') });
    if (this.span.fromNs >= this.span.untilNs) {
      throw new InputError('"from" must come before "until" and the end of the run.', { place: placeOf('from') });
    }
  }

  /** `keys` is the path from the item to the key that is checked. */
  add(of: string, keys: readonly string[], verdict: () => Verdict): void {
    this.checks.push(() => ({ place: this.placeOf(...keys), subject: `${of}: ${keys.join(' ')}`, ...verdict() }));
  }
}
