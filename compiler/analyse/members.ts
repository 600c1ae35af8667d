// What each member of a build-time object holds when run time starts.

import { familyOfBuiltIn } from '../built-ins.ts';
import type { Heap, Ref } from '../heap.ts';
import { BUILT_IN, CONSTRUCT, GETTER, HAS_INSTANCE, INSTANCE_OF, SETTER, SUPER } from '../ir/nodes.ts';
import { NEVER, truth, type Value } from '../ir/value.ts';
import { fieldAccessor, instanceTest, readOnlySetter } from '../lower/accessors.ts';
import type { Templates } from '../lower/templates.ts';
import { chainOf, hiddenFieldsOf, homesOf, requireAccepted, sourceOf } from '../objects.ts';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';
import { BYTES, KEYS, VALUES } from '../runtime/hidden.ts';

/** A member whose value was copied from elsewhere, which is right only if run-time code never changes it there. */
export interface Copy {
  readonly name: string;
  readonly at: Place;
  /** Whether writing this field could change the member. */
  dependsOn(owner: Ref, field: string): boolean;
}

/** How the bundler gives a namespace its members. It adds digits to its own names if the program uses them too. */
const EXPORT_GETTER = /^\(\) => (?:([\w$]+)|from\d*\[key\d*])$/;

export class Members {
  readonly copies: Copy[] = [];
  private readonly heap: Heap;

  constructor(private readonly templates: Templates) {
    this.heap = templates.heap;
  }

  /** Whether reading it, or writing it, runs code. */
  isAccessor(ref: Ref, name: string, role: 'get' | 'set', at: Place): boolean {
    if (name.startsWith('\0')) return false;
    if (ref.site?.blueprint.role === 'promise')
      refuse(at, `Run-time code cannot use \`${name}\` of a promise.`, '`await` the promise, in an `async` function.');
    const property = this.lookUp(ref, name, at);
    if (property?.get ?? property?.set) return true;
    return role === 'set' && (property?.writable === false || !(property?.isOwn || Object.isExtensible(ref.js)));
  }

  initialOf(ref: Ref, name: string, at: Place): Value {
    const { heap } = this;
    if (name.startsWith(INSTANCE_OF)) {
      requireAccepted(ref, at);
      const type = heap.byId(Number(name.slice(INSTANCE_OF.length))).js as new () => object;
      return heap.valueOf(ref.js instanceof type, name, at);
    }
    if (name === HAS_INSTANCE) return this.instanceTestOf(ref, at);
    if (ref.site?.blueprint.settled?.has(name)) return NEVER;
    if (name === CONSTRUCT)
      return heap.ref(this.templates.constructionOf(ref.js, at), `new_${ref.name}`, 'function').value;
    if (name.startsWith(BUILT_IN)) return this.requireBuiltIn(ref, name.slice(BUILT_IN.length), at);
    if (name === KEYS || name === VALUES || name === BYTES) {
      const field = hiddenFieldsOf(Object(ref.js))[name];
      if (!field) refuse(at, `\`${ref.name}\` is not what its type says.`, 'Correct the type.');
      return heap.valueOf(field, `${ref.name}.${name.slice(1)}`, at);
    }
    if (name.startsWith(SUPER)) return this.superOf(ref, name.slice(SUPER.length), at);
    if (name.startsWith(GETTER)) return this.accessorOf(ref, name.slice(GETTER.length), 'get', at);
    if (name.startsWith(SETTER)) return this.accessorOf(ref, name.slice(SETTER.length), 'set', at);
    if (ref.kind === 'array' && /^\d+$/.test(name)) refuse(at, 'This index is a string.', 'Index with a number.');
    // A package may keep its other exports on its main function.
    const isKept = typeof ref.js === 'function' && Object.prototype.propertyIsEnumerable.call(ref.js, name);
    const isCallable = ref.kind === 'function' || ref.site?.blueprint.role === 'closure';
    if ((isCallable && !isKept) || name === 'prototype' || name === '__proto__') {
      refuseDynamic(
        at,
        `Run-time code cannot use \`${name}\` of a function or a class.`,
        'Call the function directly.',
      );
    }
    const value = this.lookUp(ref, name, at)?.value;
    const standIn = this.standIn(name, value);
    return heap.valueOf(standIn ?? value, standIn || heap.isModule(ref) ? name : `${ref.name}.${name}`, at);
  }

  private instanceTestOf(type: Ref, at: Place): Value {
    requireAccepted(type, at);
    const test = Reflect.get(Object(type.js), Symbol.hasInstance);
    if (typeof test !== 'function') refuse(at, '`instanceof` needs a class.', 'Name the class itself.');
    if (test !== Function.prototype[Symbol.hasInstance]) return this.heap.ref(test, `${type.name}_has_instance`).value;
    return this.templates.synthetic(`${INSTANCE_OF}${type.id}`, () => instanceTest(type.id, at)).value;
  }

  private requireBuiltIn({ js, name }: Ref, wanted: string, at: Place): Value {
    const [method, isIterator] = wanted.split(' as ');
    const key = isIterator ? Symbol.iterator : method;
    const owner = chainOf(js).find((it) => Object.hasOwn(it, key));
    if (owner && familyOfBuiltIn(method, Object.getOwnPropertyDescriptor(owner, key)?.value)) return truth(true);
    return refuse(
      at,
      `\`${name}\` does not have JavaScript's own \`${method}\`.`,
      'Copy its data into an array at build time.',
    );
  }

  /** The run-time library's function for a built-in method or getter. */
  private standIn(name: string, callable: unknown): unknown {
    const family = typeof callable === 'function' && familyOfBuiltIn(name, callable);
    const methods = (family && this.templates.standIns(family)) || {};
    if (!Object.hasOwn(methods, name)) return undefined;
    this.templates.coverage?.add(`${family}Methods.${name}`);
    return methods[name];
  }

  private accessorOf(ref: Ref, name: string, role: 'get' | 'set', at: Place): Value {
    const { heap, templates } = this;
    const property = this.lookUp(ref, name, at);
    if (property?.get ?? property?.set) {
      return heap.valueOf(this.standIn(name, property?.[role]) ?? property?.[role], name, at);
    }
    if (!this.isAccessor(ref, name, role, at)) {
      return templates.synthetic(`${role}_${name}`, () => fieldAccessor(role, name, at)).value;
    }
    const message = heap.ref(`\`${name}\` is read-only`, '').value;
    return templates.synthetic(`read-only ${name}`, () => readOnlySetter(message, at)).value;
  }

  /** `wanted` is the number of the function that says `super`, then `get` or `value`, then the member's name. */
  private superOf(ref: Ref, wanted: string, at: Place): Value {
    const [, id, role, name] = /^(\d+) (\w+) (.*)$/s.exec(wanted) as string[];
    requireAccepted(ref, at);
    const topLevel = [...this.templates.snapshot.modules.values()].flatMap(Object.values);
    const homes = homesOf(ref.js, this.heap.byId(Number(id)).js as object, topLevel);
    if (homes.length !== 1) {
      refuse(at, `The class that this \`super\` belongs to is not clear for \`${ref.name}\`.`, 'Use it in a method.');
    }
    const found = this.inherited(chainOf(homes[0]).slice(1), name, at)?.[role as 'get' | 'value'];
    if (typeof found !== 'function') refuse(at, '`super` works only to call a method or a getter.', 'Use `this`.');
    return this.heap.valueOf(this.standIn(name, found) ?? found, name, at);
  }

  private lookUp(ref: Ref, name: string, at: Place): (PropertyDescriptor & { isOwn?: boolean }) | undefined {
    const { js } = ref;
    requireAccepted(ref, at);
    const privates = this.templates.snapshot.privateFields(js, name);
    if (privates.length > 1) refuse(at, `\`${ref.name}\` has this field from one class twice.`, 'Apply a mixin once.');
    if (privates.length > 0) return { value: privates[0], writable: true, isOwn: true };
    if (ref.site?.blueprint.settled?.has(name)) return { writable: true, isOwn: true };
    // The place of a view from build time never changes, so its getter is as good as a field.
    if (ArrayBuffer.isView(js) && name === 'byteOffset' && !ref.base) return { value: js[name] };
    const own = Object.getOwnPropertyDescriptor(js, name);
    if (!own) return this.inherited(chainOf(js).slice(1), name, at);
    const [isExport, variable = name] = (own.get && !own.set && EXPORT_GETTER.exec(sourceOf(own.get))) || [];
    if (!isExport) return { ...own, isOwn: true };
    // The bundler may have added digits to the variable's name.
    const value = Reflect.get(js as object, name);
    const dependsOn = (owner: Ref, field: string): boolean =>
      variable.startsWith(field) && Object.is(Reflect.get(owner.js as object, field), value);
    this.copies.push({ name, at, dependsOn });
    return { value, writable: false };
  }

  private inherited(chain: readonly object[], name: string, at: Place): PropertyDescriptor | undefined {
    const found = chain.findIndex((owner) => Object.hasOwn(owner, name));
    const passed: readonly unknown[] = found < 0 ? chain : chain.slice(0, found + 1);
    const property = found < 0 ? undefined : Object.getOwnPropertyDescriptor(chain[found], name);
    this.copies.push({ name, at, dependsOn: (owner, field) => field === name && passed.includes(owner.js) });
    return property;
  }
}
