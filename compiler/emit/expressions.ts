// Expressions as C. Integer arithmetic has a file of its own.

import { dmaAlignmentOf, elementTypeOf, lengthOf } from '../heap.ts';
import { discard } from '../ir/effects.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Expr, ExprOf, Variable } from '../ir/nodes.ts';
import { hull, within } from '../ir/range.ts';
import {
  areFloats,
  EITHER,
  FLOAT,
  isInteger,
  join,
  MINUS_ZERO,
  NEVER,
  NULL,
  present,
  unsignedOf,
  type Value,
  withZeros,
} from '../ir/value.ts';
import { splitOffset, splitWordIndex } from '../passes/adjacent.ts';
import type { Place } from '../refusal.ts';
import type { TrapCause } from '../traps.ts';
import {
  atLeast,
  Binding,
  binary,
  type Code,
  call,
  choice,
  code,
  comma,
  type Int,
  intType,
  postfix,
  typed,
  unary,
} from './code.ts';
import type { Frame } from './frames.ts';
import { compareInts, Integers } from './integers.ts';
import { Names, NameTable } from './names.ts';
import { compareFloats, convertNumber, isPlain, nullOf, numberLiteral } from './numbers.ts';
import { declaration, intTypeOf } from './types.ts';
import type { Unit } from './unit.ts';

/** C text, and the value whose representation it is in. That may be wider than the expression's own. */
interface Stored {
  readonly code: Code;
  readonly as: Value;
}

function assigned(place: Code, value: Code): Code {
  return code(`${place.text} = ${atLeast(value, Binding.Loose)}`, Binding.Loose);
}

/** Emits the expressions of one function. */
export class Expressions {
  readonly integers = new Integers(this);
  /** The variables that have been named, with all that each holds. */
  readonly variables = new Map<Variable, Value>();
  /** The declarations of the room for short-lived values. */
  readonly rooms: string[] = [];
  private readonly names: NameTable<Variable>;

  constructor(
    private readonly unit: Unit,
    private readonly frame: Frame,
  ) {
    this.names = new NameTable(new Names(unit.names));
  }

  site(cause: TrapCause, at: Place): string {
    return this.unit.site(cause, at);
  }

  variable(variable: Variable, value: Value = this.unit.layout.variables.get(variable) ?? NEVER): Stored {
    this.variables.set(variable, value);
    return { code: code(this.nameOf(variable)), as: value };
  }

  nameOf(variable: Variable): string {
    return this.names.of(variable, variable.name);
  }

  /** The value, in the representation of `as`. */
  value(expr: Expr, as: Value): Code {
    const { value, operands, at } = expr;
    const { data } = this.unit;
    if (value.kind === 'none') {
      const [effects, absent] = [this.effects(expr), data.constant(NULL, as, at)];
      // After a comma, 0 is no longer a null pointer.
      const type = effects.length > 0 ? this.unit.types.of(as, at) : '';
      return comma(effects, type.endsWith('*') ? unary(`(${type})`, absent) : absent);
    }
    if (isInteger(value) && value.nulls === 0 && isPlain(value)) {
      if (expr.is === 'const' && (value.kind === 'boolean' || !isPlain(as))) return data.constant(value, as, at);
      if (isPlain(as)) return this.integers.as(expr, intTypeOf(as, at));
      return convertNumber(this.integers.as(expr, intTypeOf(value, at)), value, as, at);
    }
    if (expr.is === 'const') return data.constant(value, as, at);
    if (expr.is === 'cond')
      return choice(this.test(operands[0]), this.value(operands[1], as), this.value(operands[2], as));
    if (expr.is === 'seq') {
      return comma(
        operands.slice(0, -1).flatMap((effect) => this.effects(effect)),
        this.value(operands[operands.length - 1], as),
      );
    }
    return this.convert(this.stored(expr), as, at);
  }

  test(expr: Expr): Code {
    return this.integers.as(expr, intType(32, true));
  }

  effects(whole: Expr): Code[] {
    return discard(whole).map((expr) => {
      const [first, second, third] = expr.operands;
      switch (expr.is) {
        case 'assign': {
          const { text, binding } = this.assignment(this.variable(expr.variable), first);
          return code(this.frame.saving(expr.variable, this.nameOf(expr.variable)) + text, binding);
        }
        case 'set':
          return this.assignment(this.field(expr), second);
        case 'store':
          return this.store(expr, third);
        case 'trap': {
          const site = this.site(expr.cause, expr.at);
          return first ? call('THROW', this.value(first, first.value), site) : call('tsfw_trap', site);
        }
        case 'cond': {
          const [yes, no] = [second, third].map((arm) => comma(this.effects(arm), code('(void)0', Binding.Unary)));
          return choice(this.test(first), yes, no);
        }
        case 'new':
        case 'check':
          return unary('(void)', this.value(expr, expr.value));
        default:
          return this.stored(expr).code;
      }
    });
  }

  /** An integer that no arithmetic made: one from memory, a call or a test. */
  storedInteger(expr: Expr): Int {
    const stored = this.stored(expr);
    return convertNumber(stored.code, stored.as, isPlain(stored.as) ? stored.as : withZeros(expr.value, 0n), expr.at);
  }

  private assignment({ code: place, as }: Stored, value: Expr): Code {
    return assigned(place, this.value(value, as));
  }

  /** A typed array keeps the low bits, which the cast says aloud. */
  private store(access: ExprOf<'store'>, value: Expr): Code {
    const place = this.element(access);
    const type = elementTypeOf(this.unit.heap.members(access.operands[0].value)[0].js);
    if (type?.name === 'f32') return assigned(place.code, call('tsfw_float_to_single', this.value(value, FLOAT)));
    if (!type || access.isHalf || type.bits >= 32 || within(value.value, type)) return this.assignment(place, value);
    return assigned(place.code, unary(`(${type.name})`, this.integers.lowBits(value, 32)));
  }

  private convert({ code: given, as: from }: Stored, to: Value, at: Place): Code {
    const { types, heap } = this.unit;
    if (isInteger(from) || from.kind === 'float') {
      const converted = convertNumber(given, from, to, at);
      if (converted.text === given.text || from.nulls === 0 || to.nulls === 0) return converted;
      const held = this.variable({ name: 'nullable', temporary: true }, from);
      const result = choice(this.isNull(held, '===', at), nullOf(to, at), convertNumber(held.code, from, to, at));
      return comma([assigned(held.code, given)], result);
    }
    if (types.isSpan(from) === types.isSpan(to)) return given;
    if (types.isSpan(from)) return postfix(given, '.data');
    return code(`((${types.of(to, at)}){${atLeast(given, Binding.Loose)}, ${heap.lengths(from).lo}})`);
  }

  private isNull({ code: given, as }: Stored, operator: '===' | '!=', at: Place): Code {
    if (isInteger(as) || as.kind === 'float') {
      const type = intTypeOf(as, at);
      return compareInts(operator, typed(given, type), nullOf(as, at), type, at);
    }
    return binary(
      this.unit.types.isSpan(as) ? postfix(given, '.data') : given,
      operator === '===' ? '==' : '!=',
      code('0'),
    );
  }

  /** An array's first element. */
  private pointer(array: Expr): Code {
    const given = this.value(array, array.value);
    return this.unit.types.isSpan(array.value) ? postfix(given, '.data') : given;
  }

  private stored(expr: Expr): Stored {
    const { value, operands, at } = expr;
    const [first] = operands;
    switch (expr.is) {
      case 'local':
        return this.variable(expr.variable);
      case 'get':
        return this.field(expr);
      case 'load':
        return this.load(expr);
      case 'convert':
        return { code: this.value(first, FLOAT), as: FLOAT };
      case 'length': {
        const owner = this.value(first, first.value);
        return {
          code: first.value.kind === 'string' ? call('tsfw_text_length', owner) : postfix(owner, '.length'),
          as: value,
        };
      }
      case 'check': {
        const fails = this.isNull({ code: code('it'), as: first.value }, '===', at);
        return { code: call('CHECK', this.value(first, first.value), fails, this.site('NULL', at)), as: first.value };
      }
      case 'invoke':
        return { code: this.invoke(expr), as: expr.routine.result };
      case 'room':
        return { code: this.room(expr), as: value };
      case 'new':
        return { code: this.fresh(expr), as: value };
      case 'intrinsic': {
        if (expr.name === 'view') return { code: this.view(expr), as: value };
        if (expr.name === 'isMinusZero') {
          const as = join(first.value, MINUS_ZERO);
          return { code: binary(this.value(first, as), '==', numberLiteral(MINUS_ZERO, as, at)), as: EITHER };
        }
        const { floats = 0, result } = INTRINSICS[expr.name];
        const name = `tsfw_${expr.name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}`;
        const given = splitWordIndex(expr).map((operand, i, all) => {
          if (i >= all.length - floats) return this.value(operand, FLOAT);
          if (operand.value.kind === 'array') return this.pointer(operand);
          if (!isInteger(operand.value)) return this.value(operand, operand.value);
          return this.integers.lowBits(operand, operand.value.kind === 'bigint' ? 64 : 32);
        });
        // Words are volatile anyway.
        const isFenced = expr.volatile && value.kind === 'none' && expr.name !== 'storeWordAt';
        return { code: isFenced ? call('FENCED', call(name, ...given)) : call(name, ...given), as: result };
      }
      default:
        return { code: this.boolean(expr, false), as: EITHER };
    }
  }

  /** A device may have written any NaN. */
  private load(access: ExprOf<'load'>): Stored {
    const element = this.element(access);
    const arrays = element.as.kind === 'float' ? this.unit.heap.members(access.operands[0].value) : [];
    if (elementTypeOf(arrays[0]?.js)?.name === 'f32')
      return { code: call('tsfw_float_of_single', element.code), as: FLOAT };
    return arrays.some(dmaAlignmentOf) ? { code: call('tsfw_float_of_bits', element.code), as: FLOAT } : element;
  }

  private room({ value, at }: Expr): Code {
    const { heap, types } = this.unit;
    const [ref] = heap.members(value);
    const name = this.nameOf({ name: `${ref.name}_room`, temporary: true });
    const reserve = (declared: string): Code => {
      if (this.frame.keeps(value)) return code(this.frame.member(declared, name));
      this.rooms.push(declared);
      return code(name);
    };
    if (ref.kind === 'object') return unary('&', reserve(`${types.struct(ref)} ${name}`));
    // Bytes are aligned as static ones are, and an empty array still has an address of its own.
    const element = types.element(value, at);
    const alignment = element === 'u8' ? ' __attribute__((aligned(4)))' : '';
    return reserve(`${declaration(element, name)}[${lengthOf(ref) || 1}]${alignment}`);
  }

  private fresh({ value, operands: [room], at }: Expr): Code {
    const { heap, types, data } = this.unit;
    const [ref] = heap.members(value);
    const pointer = this.value(room, value);
    if (ref.kind === 'object') return call('NEW', pointer, data.fieldsOf(ref).join(', ') || '0');
    if (!ArrayBuffer.isView(ref.js)) return pointer;
    return unary(`(${types.of(value, at)})`, call('__builtin_memset', pointer, '0', `${ref.js.byteLength}`));
  }

  private view({ value, operands: [array, start, length], at }: Expr): Code {
    const { types } = this.unit;
    const first = binary(this.pointer(array), '+', this.integers.lowBits(start, 32));
    if (!types.isSpan(value)) return comma(this.effects(length), first);
    const count = atLeast(this.integers.as(length, intType(32, true)), Binding.Loose);
    return code(`((${types.of(value, at)}){${first.text}, ${count}})`);
  }

  private boolean(expr: Expr, negated: boolean): Code {
    const [first, second] = expr.operands;
    if (expr.is === 'compare' && (!negated || expr.operator[0] === '=')) return this.compare(expr, negated);
    if (expr.is === 'not') return negated ? this.test(first) : this.boolean(first, true);
    if (negated) return unary('!', this.test(expr));
    if (expr.is !== 'and' && expr.is !== 'or') throw new Error(`a ${expr.is} node cannot be emitted`);
    return binary(this.test(first), expr.is === 'and' ? '&&' : '||', this.test(second));
  }

  private compare({ operator, operands, at }: ExprOf<'compare'>, negated: boolean): Code {
    const [left, right] = operands;
    const equality = negated ? '!=' : '===';
    if (operands.every(({ value }) => isInteger(value) && value.nulls === 0)) {
      const [a, b] = operands.map((operand) => this.integers.exact(operand));
      return compareInts(operator[0] === '=' ? equality : operator, a, b, hull(left.value, right.value), at);
    }
    const both = withZeros(join(left.value, right.value), 0n);
    if (areFloats(left.value, right.value)) {
      const test = compareFloats(operator, this.value(left, both), this.value(right, both));
      return negated ? unary('!', test) : test;
    }
    const nothing = operands.find(({ value }) => value.kind === 'none');
    if (nothing) {
      const other = nothing === left ? right : left;
      return comma(this.effects(nothing), this.isNull({ code: this.value(other, both), as: both }, equality, at));
    }
    this.unit.types.of(both, at);
    const [a, b] = operands.map((operand) =>
      both.kind === 'array' ? this.pointer(operand) : this.value(operand, both),
    );
    if (!isInteger(both)) return binary(a, negated ? '!=' : '==', b);
    const type = intTypeOf(both, at);
    return compareInts(equality, typed(a, type), typed(b, type), type, at);
  }

  private invoke(expr: ExprOf<'invoke'>): Code {
    const { routine, operands, placement } = expr;
    const passed = [...routine.parameters.values()].map((parameter, i) => this.value(operands[i], parameter));
    if (!placement) return call(this.unit.nameOf(routine), ...passed);
    // The frame is chosen last, since an argument may start a task too.
    const held = [...routine.parameters.values()].map(
      (value) => this.variable({ name: 'given', temporary: true }, value).code,
    );
    const saves = passed.map((value, i) => assigned(held[i], value));
    return comma(saves, call(this.unit.frames.of(routine).entry, ...held, this.frame.argumentFor(expr)));
  }

  private field(access: ExprOf<'get' | 'set'>): Stored {
    const { layout, types, data, heap } = this.unit;
    const [owner] = access.operands;
    const [ref] = heap.members(owner.value);
    const member = layout.memberAt(access);
    let place: Code;
    if (member.isApart) place = code(data.variable(ref, member));
    else if (owner.is === 'const') place = code(`${data.object(ref, access.at)}.${types.memberName(member)}`);
    else place = postfix(this.value(owner, present(owner.value)), `->${types.memberName(member)}`);
    return { code: access.volatile ? call('SHARED', place) : place, as: member.value };
  }

  private element(access: ExprOf<'load' | 'store'>): Stored {
    const { layout, types, data, heap } = this.unit;
    const [array, index] = access.operands;
    const [ref] = heap.members(array.value);
    const type = elementTypeOf(ref.js);
    types.element(array.value, access.at);
    const isAdjacent = access.is === 'load' && access.isAdjacent;
    const { isEmbedded } = (!type && layout.elementsOf(ref)) || {};
    const first = array.is === 'const' && !isEmbedded && !isAdjacent ? data.array(ref, access.at) : this.pointer(array);
    const position = (expr: Expr): Code => this.integers.lowBits(expr, 32);
    let place = postfix(first, `[${atLeast(position(index), Binding.Loose)}]`);
    if (isEmbedded) place = unary('&', place);
    const [start, offset] = splitOffset(index);
    if (access.isHalf) {
      place = call('TSFW_HALF', first, position(start), `${offset}`);
    } else if (isAdjacent || access.isFromEven) {
      place = postfix(call(access.isFromEven ? 'TSFW_EVEN' : 'tsfw_bytes_at', first, position(start)), `[${offset}]`);
    }
    const as = type ?? layout.elementsOf(ref)?.value ?? NEVER;
    return { code: access.volatile ? call('SHARED', place) : place, as: access.isHalf ? unsignedOf(16) : as };
  }
}
