// Loads a program with probes in its text, so that what its top levels built can be tied back to the source:
// each module's variables, each function's declaration, and what each closure captured.

import { InputError } from '../../support/input-error.ts';
import { restoreBuiltIns, sourceOf } from '../objects.ts';
import { shownPath } from '../refusal.ts';
import { sourcesOf } from './check.ts';
import { instrument } from './instrument.ts';
import { loadProgram, type Program, type ProgramOptions } from './load.ts';
import type { FunctionNode } from './syntax.ts';
import type ts from './typescript.js';

export type Scope = Readonly<Record<string, unknown>>;

export interface Snapshot {
  readonly program: Program;
  /** The top-level variables of each module that ran, by its path. */
  readonly modules: ReadonlyMap<string, Scope>;
  declarationOf(callable: object): FunctionNode | undefined;
  capturesOf(callable: object): Scope;
  /** The value of an object's `#private` field, once for each class that gave it one with this key. */
  privateFields(object: object | string, key: string): unknown[];
}

/** Whether an object has a `#private` field, and its value. */
type PrivateProbe = readonly [has: (object: object) => boolean, read: (object: object) => unknown];

export async function takeSnapshot(
  options: ProgramOptions,
  checked: ts.Program,
  runtime: readonly string[],
): Promise<Snapshot> {
  const functions: FunctionNode[] = [];
  const scopes = new Map<string, () => Scope>();
  const closures = new WeakMap<object, () => Scope>();
  const privates = new Map<string, PrivateProbe[]>();
  const files = new Map(sourcesOf(checked).map((file) => [file.fileName, file]));
  const program = await loadProgram(options, {
    modules: runtime,
    rewrite(path: string): string | undefined {
      const file = files.get(path);
      return file && instrument(file, checked.getTypeChecker(), functions, files);
    },
    hooks: {
      module: (path: string, scope: () => Scope): unknown => scopes.set(path, scope),
      closure(callable: object, scope: () => Scope, name?: string): object {
        closures.set(callable, scope);
        // The probe stands where JavaScript would have named the function.
        if (name !== undefined) Object.defineProperty(callable, 'name', { value: name });
        return callable;
      },
      methods(owner: object, scopes: Record<number, () => Scope>): object {
        const holders = typeof owner === 'function' ? [owner, owner.prototype] : [owner];
        const members = holders.flatMap((holder) => Object.values(Object.getOwnPropertyDescriptors(holder)));
        for (const callable of members.flatMap(({ value, get, set }) => [value, get, set])) {
          const scope = typeof callable === 'function' && !closures.has(callable) && scopes[numberOf(callable)];
          if (scope) closures.set(callable, scope);
        }
        return owner;
      },
      private: (key: string, ...probe: PrivateProbe): unknown =>
        privates.set(key, [...(privates.get(key) ?? []), probe]),
    },
  });
  const [replaced] = restoreBuiltIns();
  if (replaced) {
    const hint = 'Give the replacement a name of its own.';
    const cause = `A top level replaces \`${replaced}\`, which compiled code cannot follow.`;
    throw new InputError(cause, { place: shownPath(options.app), hint });
  }
  return {
    program,
    modules: new Map([...scopes].map(([path, scope]) => [path, scope()])),
    declarationOf: (callable: object): FunctionNode | undefined => functions[numberOf(callable)],
    capturesOf: (callable: object): Scope => closures.get(callable)?.() ?? {},
    privateFields: (object: object | string, key: string): unknown[] =>
      (privates.get(key) ?? []).flatMap(([has, read]) => (has(Object(object)) ? [read(object as object)] : [])),
  };
}

/** The text holds the marks of nested functions too; a function is numbered before those inside it. */
function numberOf(callable: object): number {
  return Math.min(...[...sourceOf(callable).matchAll(/\$tsfw\[([\de]+)]/g)].map((mark) => Number(mark[1])));
}
