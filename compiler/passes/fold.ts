// Makes a typed copy of an expression: constants folded, calls made direct or inlined, and only the checks left
// that the analysis could not prove.
//
// Invariant: the copy has the effects of the original in the same order, and each node's value is one that the
// analysis found for it. A check goes only if that value passes it.

import type { Frame, Instance, Target } from '../analyse/solver.ts';
import { elementTypeOf, lengthOf } from '../heap.ts';
import {
  assign,
  compare,
  cond,
  constant,
  hold,
  local,
  logical,
  node,
  not,
  nothing,
  seq,
  share,
  thrown,
  unseq,
} from '../ir/build.ts';
import { discard, diverge, effectsOf } from '../ir/effects.ts';
import { mathOf } from '../ir/math.ts';
import { CODE, type Expr, type ExprOf, GETTER, SETTER, type Variable } from '../ir/nodes.ts';
import { EXACT_NUMBERS, I32, within } from '../ir/range.ts';
import { markUse } from '../ir/tasks.ts';
import {
  areFloats,
  integer,
  integers,
  isConstant,
  isNever,
  joinAll,
  NEVER,
  NULL_BIT,
  UNDEFINED_BIT,
  type Value,
  withZeros,
} from '../ir/value.ts';
import { readOnlyIndices } from '../objects.ts';
import { type Place, refuse } from '../refusal.ts';
import { remember } from '../remember.ts';
import * as numbers from './numbers.ts';
import type { Specialiser } from './specialise.ts';
import * as typed from './typed.ts';

export class Folder {
  private readonly variables = new Map<Variable, Variable>();

  constructor(
    readonly specialiser: Specialiser,
    readonly instance: Instance,
    readonly frame: Frame,
    /** In inlined library code, the caller's place. */
    private readonly site: Place | null,
  ) {}

  /** Each copy of a template has variables of its own. */
  variable(source: Variable, temporary: boolean = source.temporary): Variable {
    return remember(this.variables, source, () => ({ name: source.name, temporary }));
  }

  fold(source: Expr): Expr {
    const value = this.frame.values.get(source) ?? NEVER;
    if (source.is === 'local' && isConstant(value)) return constant(value, this.site ?? source.at);
    const expr = this.rebuild(source, value, this.site ?? source.at);
    return isNever(expr.value) ? expr : typed.folded(expr, value);
  }

  /** Stops after an operand that never yields, as the analysis did. */
  private foldAll(sources: readonly Expr[]): Expr[] {
    const operands: Expr[] = [];
    for (const source of sources) if (!operands.some(({ value }) => isNever(value))) operands.push(this.fold(source));
    return operands;
  }

  private rebuild(source: Expr, value: Value, at: Place): Expr {
    if (source.is === 'const') return { ...source, at };
    if (source.is === 'local') return local(this.variable(source.variable), at, value);
    if (source.is === 'cond' || source.is === 'and' || source.is === 'or') return this.choice(source, value, at);
    const given = this.foldAll(source.operands);
    const cut = typed.cutShort(given);
    if (cut) return cut;
    const math = mathOf(source);
    const onIntegers = (operands: readonly Expr[]): Expr => this.combine(source, operands, withZeros(value, 0n), at);
    return math ? numbers.math(source, math, given, value, at, onIntegers) : this.combine(source, given, value, at);
  }

  private combine(source: Expr, given: readonly Expr[], value: Value, at: Place): Expr {
    const [first, second] = given;
    switch (source.is) {
      case 'seq':
        return seq(given.slice(0, -1).flatMap(discard), given[given.length - 1]);
      case 'assign':
        return { ...assign(this.variable(source.variable), first, at), ...(source.isUnset && { isUnset: true }) };
      case 'not':
        return not(first);
      case 'truthy':
        if (first.value.kind === 'float' && !isConstant(value)) return numbers.isTruthyFloat(first);
        return isConstant(value)
          ? seq(discard(first), constant(value, at))
          : typed.truthy(first, this.specialiser.solver.heap);
      case 'fit':
        return numbers.fit(first, source.declared, value, this.specialiser.solver.release, at);
      case 'call':
        return markUse(
          first.value.kind === 'object'
            ? this.callClosure(source, typed.nonNull(first, at), given.slice(2), at)
            : this.notePrinted(this.call(source, typed.nonNull(first, at), given.slice(1), at), first, given[2]),
          source.use,
        );
      case 'compare':
        if (source.operator === '===' || source.operator === '==')
          return this.equality(source, first, second, value, at);
    }
    // The analysis has answered a question, whose operands may well be null.
    if (source.is === 'intrinsic' && value.kind === 'boolean' && isConstant(value)) {
      return seq(given.flatMap(discard), constant(value, at));
    }
    const isTyped = source.is === 'store' && elementTypeOf(this.specialiser.solver.heap.members(first.value)[0]?.js);
    const stored = source.is === 'set' || (source.is === 'store' && !isTyped) ? given.length - 1 : -1;
    const operands = given.map((operand, i) => (i === stored ? operand : typed.nonNull(operand, at)));
    return typed.cutShort(operands) ?? this.operation(source, operands, value, at);
  }

  /** Marks a call of the run-time that prints a constant. */
  private notePrinted(call: Expr, callee: Expr, printed: Expr | undefined): Expr {
    const { heap, templates } = this.specialiser.solver;
    if (printed?.is !== 'const' || !isConstant(printed.value)) return call;
    const { kind, lo } = printed.value;
    const printer = kind === 'string' ? 'printText' : 'printValue';
    if ((kind !== 'string' && kind !== 'number') || callee.value.refs !== templates.library(printer).value.refs)
      return call;
    const prints = kind === 'string' ? (heap.members(printed.value)[0].js as string) : `${lo}`;
    const [only, ...others] = discard(call);
    return only?.is === 'invoke' && others.length === 0 ? seq([{ ...only, prints }], nothing(call.at)) : call;
  }

  private choice(source: Expr, value: Value, at: Place): Expr {
    const [testSource, ...arms] = source.operands;
    const test = this.fold(testSource);
    const live = arms.filter((arm) => this.frame.values.has(arm)).map((arm) => this.fold(arm));
    if (live.length === 0) return test;
    if (isConstant(test.value)) return seq(discard(test), live[0]);
    const [, last] = unseq(live[0]);
    // `a && b` on booleans comes here as `a ? b : false`.
    const isFixed = (arm: Expr, known: bigint): boolean => arm.is === 'const' && arm.value.lo === known;
    if (
      source.is === 'cond' &&
      live.length === 2 &&
      live.every((arm) => arm.value.kind === 'boolean' && arm.value.nulls === 0)
    ) {
      if (isFixed(live[1], 0n) && live[0].is !== 'const') return node({ is: 'and' }, [test, live[0]], at, value);
      if (isFixed(live[0], 1n) && live[1].is !== 'const') return node({ is: 'or' }, [test, live[1]], at, value);
    }
    const changesNothing =
      source.is !== 'cond' &&
      live[0] === last &&
      last.is === 'const' &&
      last.value.lo === (source.is === 'and' ? 1n : 0n);
    return changesNothing && !isNever(last.value) ? test : { ...source, operands: [test, ...live], value, at };
  }

  private equality(source: ExprOf<'compare'>, left: Expr, right: Expr, value: Value, at: Place): Expr {
    const [a, b] = [left.value, right.value];
    if (isConstant(value)) return { ...source, operands: [left, right], value, at };
    if (
      source.operator === '===' &&
      a.nulls !== 0 &&
      b.nulls !== 0 &&
      (a.nulls | b.nulls) === (NULL_BIT | UNDEFINED_BIT)
    ) {
      refuse(
        at,
        'This can be null or undefined, and run-time code cannot tell them apart.',
        'Use only one of them, or `== null`.',
      );
    }
    const starts = new Map<unknown, Set<number>>();
    const compared =
      a.kind === 'array' && b.kind === 'array' ? this.specialiser.solver.heap.members(joinAll([a, b])) : [];
    for (const { js } of compared) {
      if (!ArrayBuffer.isView(js)) continue;
      const taken = starts.get(js.buffer) ?? new Set<number>();
      if (taken.has(js.byteOffset)) {
        refuse(
          at,
          'These can be views that start at the same byte, which run-time code cannot tell apart.',
          'Compare indices.',
        );
      }
      starts.set(js.buffer, taken.add(js.byteOffset));
    }
    return compare(source.operator, left, right, at);
  }

  /** Operands that must not be null have been checked. */
  private operation(source: Expr, operands: readonly Expr[], value: Value, at: Place): Expr {
    const [first, second] = operands;
    const plain: Expr = { ...source, operands, value, at };
    switch (source.is) {
      case 'arithmetic':
        return typed.arithmetic(source.operator, first, second, at);
      case 'compare':
        if (areFloats(first.value, second.value)) return plain;
        return typed.order(source.operator, first, second, at);
      case 'wrap':
        return typed.wrap(source.bits, source.signed, numbers.plain(first));
      case 'convert':
        return numbers.convert(source, first, value, at);
      case 'check':
        if (source.wrapped) refuseRounding(first, at);
        return numbers.check(source, first, value, at);
      case 'get':
      case 'set':
        return this.field(source, plain);
      case 'load':
      case 'store': {
        const [keyed] = this.frame.calls.get(source) ?? [];
        if (keyed) return this.call(source, constant(keyed.callee.value, at), operands, at);
        if (isNever(value)) return typed.trap(operands, 'INDEX', at);
        if (source.is === 'load' && source.inBounds) return plain;
        const index = second.value.kind === 'float' ? numbers.toInteger(second, I32, 'INDEX', at) : second;
        const holdsIntegers = elementTypeOf(this.specialiser.solver.heap.members(first.value)[0].js)?.kind === 'number';
        const stored = holdsIntegers ? operands.slice(2).map(numbers.plain) : operands.slice(2);
        return share(first, (array) =>
          this.unlessReadOnly({
            ...plain,
            operands: [array, typed.checkIndex(index, this.length(array), at), ...stored],
          }),
        );
      }
      case 'new':
        return seq(operands.flatMap(discard), { ...plain, operands: [] });
      case 'intrinsic':
        return source.name === 'outOfRange' ? typed.trap([], 'INDEX', at) : plain;
      default:
        return plain;
    }
  }

  /** A store to a frozen array throws. The array must be held in a variable. */
  private unlessReadOnly(access: Expr): Expr {
    const { heap } = this.specialiser.solver;
    const { at, operands } = access;
    const frozen =
      access.is === 'store' ? heap.members(operands[0].value).filter((ref) => readOnlyIndices(ref).length > 0) : [];
    if (frozen.length === 0) return access;
    const [array, [saveIndex, index], [saveValue, value]] = [operands[0], hold(operands[1]), hold(operands[2])];
    const is = (read: Expr, wanted: Value): Expr => compare('===', read, constant(wanted, at), at);
    const any = (tests: Expr[]): Expr => tests.reduce((a, b) => logical('or', a, b));
    const tests = frozen.map((ref) => {
      const places = readOnlyIndices(ref).map((place) => is(index, integer('number', BigInt(place))));
      return BigInt(places.length) === lengthOf(ref)
        ? is(array, ref.value)
        : logical('and', is(array, ref.value), any(places));
    });
    const trap = thrown(heap.ref('the element is read-only', '').value, at);
    return seq([saveIndex, saveValue], cond(any(tests), trap, { ...access, operands: [array, index, value] }));
  }

  private length(owner: Expr): Expr {
    const lengths = integers('number', this.specialiser.solver.heap.lengths(owner.value));
    return typed.folded(node({ is: 'length' }, [owner], owner.at, lengths));
  }

  private field(source: ExprOf<'get' | 'set'>, plain: Expr): Expr {
    const { heap, memory } = this.specialiser.solver;
    const { at, operands } = plain;
    const [owner] = operands;
    if (this.frame.calls.has(source)) {
      const name = (source.is === 'get' ? GETTER : SETTER) + source.name;
      const accessor = (object: Expr): Expr => typed.nonNull(this.hiddenField(object, name, at), at);
      const called = share(owner, (object) => this.call(source, accessor(object), [object, ...operands.slice(1)], at));
      return source.is === 'set' && !isNever(called.value) ? seq(discard(called), nothing(at)) : called;
    }
    if (source.is === 'set') {
      const changesNothing = heap
        .members(owner.value)
        .every((ref) => isConstant(memory.slot(ref, source.name, at).value));
      return changesNothing ? seq(operands.flatMap(discard), nothing(at)) : plain;
    }
    if (owner.value.kind === 'object' || isConstant(plain.value)) return plain;
    if (source.name === 'length') return this.length(owner);
    const cause = `\`${source.name}\` differs among the ${owner.value.kind}s that this can be, and only objects have fields.`;
    return refuse(at, cause, 'Use one class of array here, or keep the value in an object.');
  }

  private hiddenField(object: Expr, name: string, at: Place): Expr {
    const { heap, memory } = this.specialiser.solver;
    const value = joinAll(heap.members(object.value).map((ref) => memory.slot(ref, name, at).value));
    return typed.folded(node({ is: 'get', name }, [object], at, value));
  }

  private callClosure(source: Expr, closure: Expr, given: readonly Expr[], at: Place): Expr {
    return share(closure, (object) => this.call(source, this.hiddenField(object, CODE, at), [object, ...given], at));
  }

  /** `inputs` are the receiver and the arguments. With several targets, a chain of tests picks one. */
  private call(source: Expr, callee: Expr, inputs: readonly Expr[], at: Place): Expr {
    if (isNever(callee.value)) return callee;
    const targets = this.frame.calls.get(source) as readonly Target[];
    const [saveCallee, chosen] = hold(callee, 'callee');
    const held = inputs.map((input) => hold(input, 'argument'));
    const reads = held.map(([, read]) => read);
    const calls = targets.map((target) => this.callTarget(target, reads, at));
    const dispatch = calls.reduceRight((otherwise, call, i) =>
      cond(compare('===', chosen, constant(targets[i].callee.value, at), at), call, otherwise),
    );
    return seq([saveCallee, ...held.map(([save]) => save)], dispatch);
  }

  private callTarget(target: Target, [receiver, ...given]: readonly Expr[], at: Place): Expr {
    const template = 'instance' in target ? target.instance.template : target.template;
    const argument = (i: number): Expr => {
      const declared = given[i]?.value.kind === 'float' && template.integers?.[i];
      return declared ? numbers.fit(given[i], declared, NEVER, false, at) : (given[i] ?? nothing(at));
    };
    const inputs = [typed.narrowed(receiver, target.receiver), ...template.parameters.map((_, i) => argument(i))];
    if ('instance' in target) {
      const { instance } = target;
      const passed = inputs.filter((_, i) => !isConstant(instance.inputs[i].value));
      const routine = this.specialiser.routineOf(instance);
      return typed.folded(node({ is: 'invoke', routine }, passed, at, routine.result));
    }
    const inner = new Folder(this.specialiser, this.instance, target.frame, template.isLibrary ? at : null);
    const { assigns } = effectsOf(target.body);
    const bindings = [template.receiver, ...template.parameters].flatMap((parameter, i) =>
      parameter && (inputs[i].is !== 'const' || assigns.includes(parameter))
        ? [assign(inner.variable(parameter, true), inputs[i], at)]
        : [],
    );
    const body = inner.fold(target.body);
    return isNever(body.value) ? diverge([...bindings, body], body) : seq(bindings, body);
  }
}

/** `(hash * 16777619) >>> 0` means to wrap, but JavaScript rounds the product first. Better said now than trapped later. */
function refuseRounding(product: Expr, at: Place): void {
  const isScaled =
    product.is === 'arithmetic' && product.operator === '*' && product.operands.some(({ is }) => is === 'const');
  if (isScaled && !within(product.value, EXACT_NUMBERS)) {
    refuse(
      at,
      'This product can pass 2^53, where JavaScript rounds it before it is wrapped.',
      'Multiply with `Math.imul`, or as `bigint`.',
    );
  }
}
