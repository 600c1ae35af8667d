// Functions that have no source: they turn a computed key, or a mix of fields and getters, into a call.

import { boolean, compare, cond, constant, get, isNull, local, node, nothing, temporary, thrown } from '../ir/build.ts';
import { type Expr, INSTANCE_OF, type Template } from '../ir/nodes.ts';
import type { Value } from '../ir/value.ts';
import type { Place } from '../refusal.ts';

/** A key's value, and the field that it names. */
export type Key = readonly [Value, string];

/** `make` gets a maker of reads of the receiver, and one for each parameter. */
function synthetic(name: string, count: number, at: Place, make: (...inputs: (() => Expr)[]) => Expr): Template {
  const [receiver, ...parameters] = ['self', 'key', 'value'].slice(0, count + 1).map((input) => temporary(input));
  const expr = make(...[receiver, ...parameters].map((variable) => () => local(variable, at)));
  return { name, at, receiver, parameters, body: [{ is: 'return', expr, at }], isLibrary: true };
}

/** A getter or setter for a plain field, for where other objects have real ones under its name. */
export function fieldAccessor(kind: 'get' | 'set', name: string, at: Place): Template {
  return kind === 'get'
    ? synthetic(`get_${name}`, 0, at, (self) => get(self(), name, at))
    : synthetic(`set_${name}`, 1, at, (self, value) => node({ is: kind, name }, [self(), value()], at));
}

/** The setter of a field that is frozen or read-only, where JavaScript throws. */
export function readOnlySetter(message: Value, at: Place): Template {
  return synthetic('read_only', 1, at, () => thrown(message, at));
}

/** Whether `read` is of the class with this number on the heap. */
export function isInstance(read: Expr, id: number, at: Place): Expr {
  return cond(isNull(read), boolean(false, at), get({ ...read }, `${INSTANCE_OF}${id}`, at));
}

/** JavaScript's own `Symbol.hasInstance`, for one class. */
export function instanceTest(id: number, at: Place): Template {
  return synthetic('is_instance', 1, at, (_, value) => isInstance(value(), id, at));
}

/** `object[key]` as a chain of tests. With any other key a load gives undefined, and a store traps. */
export function indexer(kind: 'load' | 'store', keys: readonly Key[], at: Place): Template {
  return synthetic(`${kind}_by_key`, kind === 'load' ? 1 : 2, at, (self, key, value) =>
    keys.reduce(
      (otherwise: Expr, [match, name]) =>
        cond(
          compare('===', key(), constant(match, at), at),
          kind === 'load' ? get(self(), name, at) : node({ is: 'set', name }, [self(), value()], at),
          otherwise,
        ),
      kind === 'load' ? nothing(at) : node({ is: 'trap', cause: 'INDEX' }, [], at),
    ),
  );
}
