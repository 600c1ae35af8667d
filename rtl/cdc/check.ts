import { explore, proveByInduction, search, type Verdict } from './abc.ts';
import { buildModel, type Design, type PropertyClass } from './model.ts';

export type Method = 'invariant' | 'reduced' | 'plain';
type Checker = (name: PropertyClass) => Promise<Verdict>;

/** At this depth the pointers have two bits, which is the base case of the paper's induction on their width. */
const BASE_DEPTH = 2;

/** Builds the model once, and returns a function that checks a class of properties on it. */
export async function checkerOf(design: Design, method: Method, limitSeconds: number): Promise<Checker> {
  const circuit = await buildModel(design, method !== 'plain');
  return async (name: PropertyClass): Promise<Verdict> => {
    if (method === 'invariant') {
      const proof = await proveByInduction(circuit, `${name}_strengthened`);
      if (proof.result === 'holds') return proof;
      // The step may have started from a state that is never reached. Only a run from reset shows a fault.
      const found = await search(circuit, name, limitSeconds);
      return { ...found, seconds: proof.seconds + found.seconds };
    }
    if (method === 'reduced' && name === 'gray') {
      const base = await explore(await buildModel({ ...design, depth: BASE_DEPTH }, true), name, limitSeconds);
      // A failure is found again at the full width, for its trace.
      if (base.result !== 'fails') return base;
    }
    return explore(circuit, name, limitSeconds);
  };
}
