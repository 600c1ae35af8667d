// Random expressions.

import type { Random } from '../../emulator/kernel/random.ts';
import { type Guards, NUMBER_TYPES } from './guards.ts';

interface Named {
  readonly name: string;
  /** Null if it may not be assigned. */
  readonly type: string | null;
  readonly bits: number;
}

export interface Scope {
  readonly numbers: Named[];
  readonly bigints: Named[];
  readonly floats: string[];
  readonly objects: string[];
  /** A typed array has no `type`: it wraps. */
  readonly arrays: { readonly name: string; readonly length: number; readonly type: string | null }[];
  calls: { readonly name: string; readonly parameters: readonly ((scope: Scope) => string)[] }[];
  /** Ways to await an `i32`. There are none outside `async` functions. */
  readonly awaits: ((scope: Scope) => string)[];
  /** The jumps that are legal here. */
  readonly labels: readonly string[];
  readonly result: string | null;
}

/** `bits` bounds the magnitude, so that numbers stay exact and bigints within 128 bits. */
interface Term {
  readonly text: string;
  readonly bits: number;
}

const EDGES = [0, 1, 2, 7, 31, 32, 255, 256, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff, -1, -128, -0x80000000];
const BIG_EDGES = [0n, 1n, -1n, 10n, 2n ** 32n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 64n - 1n];
const FLOAT_EDGES = [
  0.5,
  -0.5,
  0.1,
  2.5,
  -1.5,
  1e21,
  1e-7,
  5e-324,
  1.7976931348623157e308,
  2 ** 31,
  2 ** 53,
  NaN,
  Infinity,
  0,
  '-0',
];
const COMPARISONS = ['<', '<=', '>', '>=', '===', '!=='];

export class Expressions {
  readonly maybeType: string;

  constructor(
    private readonly random: Random,
    private readonly guards: Guards,
  ) {
    this.maybeType = this.pick(NUMBER_TYPES);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.random.below(choices.length)];
  }

  literal(): Term {
    const value = this.pick([
      this.pick(EDGES),
      this.random.below(10),
      this.random.below(300) - 50,
      this.random.nextU32() | 0,
    ]);
    return { text: `(${value})`, bits: Math.abs(value).toString(2).length };
  }

  bigLiteral(): string {
    const any = (BigInt(this.random.nextU32() | 0) << 32n) + BigInt(this.random.nextU32());
    return `(${this.pick([this.pick(BIG_EDGES), BigInt(this.random.below(99)), any])}n)`;
  }

  floatLiteral(): string {
    const any = ((this.random.nextU32() | 0) / (1 + this.random.below(999))) * 10 ** this.pick([0, -6, -9, 12, 290]);
    return `(${this.pick([this.pick(FLOAT_EDGES), (this.random.below(200) - 100) / 8, any])})`;
  }

  /** Each operation has a float on one side at least, so none is taken for one on integers, which could trap. */
  float(scope: Scope, depth: number): string {
    if (depth === 0) return this.pick(scope.floats);
    const part = (): string => this.float(scope, this.random.below(depth));
    const any = (): string => this.pick([part, () => this.floatLiteral(), () => this.number(scope, depth - 1).text])();
    const pair = (between: string): string =>
      this.random.chance(0.5) ? part() + between + any() : any() + between + part();
    const arithmetic = (): string => pair(` ${this.pick(['+', '-', '*', '/', '%'])} `);
    const functions = ['abs', 'sign', 'floor', 'ceil', 'trunc', 'round', 'sqrt', 'fround'];
    return `(${this.pick([
      ...[arithmetic, arithmetic, arithmetic],
      () => `${this.pick(['-', ...functions.map((name) => `Math.${name}`)])}(${part()})`,
      () => `Math.${this.pick(['min', 'max'])}(${pair(', ')})`,
      () => `${this.test(scope, depth - 1)} ? ${part()} : ${part()}`,
      () => `${part()} ${this.pick(['&&', '||'])} ${part()}`,
      () => `${this.pick(scope.floats)} ${this.pick(['=', '+=', '-=', '*=', '/=', '%='])} ${part()}`,
    ])()})`;
  }

  /** A number of any kind. */
  value(scope: Scope, depth: number): string {
    if (scope.floats.length > 0) return this.float(scope, depth);
    return (this.random.chance(0.2) ? this.bigint(scope, depth) : this.number(scope, depth)).text;
  }

  object(scope: Scope): string {
    return this.random.chance(0.5)
      ? this.pick(scope.objects)
      : `shapes[${this.guards.on('index3', this.number(scope, 0, false).text)}]`;
  }

  private element(scope: Scope, depth: number): { text: string; type: string | null } {
    const { name, length, type } = this.pick(scope.arrays);
    return { text: `${name}[${this.guards.on(`index${length}`, this.number(scope, depth).text)}]`, type };
  }

  number(scope: Scope, depth: number, mayNest: boolean = true): Term {
    const { guards } = this;
    const word = (text: string): Term => ({ text: `(${text})`, bits: 32 });
    if (mayNest && scope.awaits.length > 0 && this.random.chance(0.15)) return word(this.pick(scope.awaits)(scope));
    if (depth > 0 && scope.floats.length > 0 && this.random.chance(0.3))
      return word(`${this.float(scope, depth - 1)} ${this.pick(['| 0', '>>> 0', '<< 3'])}`);
    if (depth === 0) {
      if (this.random.chance(0.3) || scope.numbers.length === 0) return this.literal();
      if (mayNest && scope.arrays.length > 0 && this.random.chance(0.15)) return word(this.element(scope, 0).text);
      const { name, bits } = this.pick(scope.numbers);
      return { text: name, bits };
    }
    const part = (most: number = 50): Term => {
      const term = this.number(scope, this.random.below(depth));
      return term.bits > most ? word(`${term.text} ${this.pick(['| 0', '>>> 0'])}`) : term;
    };
    const joined = (grows: number, make: (a: string, b: string) => string): Term => {
      const [a, b] = [part(), part()];
      return { text: `(${make(a.text, b.text)})`, bits: Math.max(a.bits, b.bits, 32) + grows };
    };
    const forms: (() => Term)[] = [
      () => joined(1, (a, b) => `${a} + ${b}`),
      () => joined(1, (a, b) => `${a} - ${b}`),
      () => ({
        text: `(${part(33).text} * (${part().text} ${this.pick(['& 0xffff', '% 1000', '<< 16 >> 16'])}))`,
        bits: 49,
      }),
      () => word(`${part().text} ${this.pick(['&', '|', '^'])} ${part().text}`),
      () => word(`${part().text} ${this.pick(['<<', '>>', '>>>'])} ${part().text}`),
      () => joined(0, (a, b) => `${a} % ${guards.on('divisor', b)}`),
      () => joined(0, (a, b) => `Math.${this.pick(['trunc', 'floor', 'ceil'])}(${a} / ${guards.on('divisor', b)})`),
      () => word(`(${part().text} / ${guards.on('divisor', part().text)}) ${this.pick(['| 0', '>>> 0'])}`),
      () => joined(0, (a, b) => `Math.${this.pick(['min', 'max', 'imul'])}(${a}, ${b})`),
      () => joined(0, (a) => `${this.pick(['-', '~', 'Math.abs', 'Math.clz32', 'Math.sign'])}(${a})`),
      () => joined(0, (a, b) => `${this.test(scope, depth - 1)} ? ${a} : ${b}`),
      () => joined(0, (a, b) => `${a} + 0 ${this.pick(['&&', '||'])} ${b}`),
      () => joined(0, (a) => `${this.effect(scope, depth - 1)}, ${a}`),
      () => joined(0, (a) => `maybe ?? ${a}`),
      () =>
        word(
          this.pick([
            'ticks++',
            '--ticks',
            '(ticks += 3)',
            'word.length',
            'mode + 0',
            `Number(${this.test(scope, 0)})`,
          ]),
        ),
      () => ({
        text: `Number(BigInt.as${this.pick(['Int', 'Uint'])}N(${this.pick([8, 32, 40])}, ${this.bigint(scope, depth - 1).text}))`,
        bits: 40,
      }),
    ];
    const assignable = scope.numbers.filter(({ type }) => type !== null);
    if (assignable.length > 0) {
      const { name, type } = this.pick(assignable);
      forms.push(() => word(`${name} = ${guards.on(type as string, part().text)}`));
    }
    if (scope.arrays.length > 0) forms.push(() => word(this.element(scope, depth - 1).text));
    for (const { name, parameters } of scope.calls.slice(-3))
      forms.push(() => word(`${name}(${parameters.map((make) => make(scope)).join(', ')})`));
    if (scope.objects.length > 0) {
      forms.push(
        () => word(`${this.object(scope)}.${this.pick(['size', 'area'])}`),
        () => word(`${this.object(scope)}.grow(${guards.on('i32', part().text)})`),
        () => word(`${this.object(scope)}.next?.${this.pick(['size', 'area', 'grow(ticks++)'])} ?? -1`),
      );
    }
    return this.pick(forms)();
  }

  bigint(scope: Scope, depth: number): Term {
    if (depth === 0) {
      const names = [
        ...scope.bigints.map(({ name }) => name),
        this.bigLiteral(),
        ...(scope.arrays.length > 0 ? ['wide[ticks & 1]'] : []),
        `BigInt(${this.number(scope, 0).text})`,
      ];
      return { text: this.pick(names), bits: 64 };
    }
    const wrapped = (bits: number, text: string): Term => ({
      text: `BigInt.as${this.pick(['Int', 'Uint'])}N(${bits}, ${text})`,
      bits,
    });
    const part = (most: number = 124): Term => {
      const term = this.bigint(scope, this.random.below(depth));
      return term.bits > most ? wrapped(Math.min(most, 64), term.text) : term;
    };
    const joined = (operator: string, b: Term, a: Term = part()): Term => ({
      text: `(${a.text} ${operator} ${b.text})`,
      bits: Math.max(a.bits, b.bits) + 1,
    });
    const count = (mask: number): string => `BigInt(${this.number(scope, 0).text} & ${mask})`;
    const unsigned = (): string => `BigInt.asUintN(64, ${part().text})`;
    return this.pick<() => Term>([
      () => joined(this.pick(['+', '-']), part()),
      () => joined(this.pick(['&', '|', '^']), part()),
      () => {
        const divisor = part();
        return joined(this.pick(['/', '%']), { ...divisor, text: this.guards.on('bigDivisor', divisor.text) });
      },
      () => ({ text: `(${part(64).text} * ${part(60).text})`, bits: 124 }),
      () => ({ text: `((${unsigned()} * ${unsigned()}) ${this.pick(['>> 64n', '% 1000000007n'])})`, bits: 64 }),
      () => ({ text: `(${part(64).text} << ${count(31)})`, bits: 96 }),
      () => joined('>>', { text: count(this.pick([31, 127])), bits: 0 }),
      () =>
        wrapped(
          this.pick([7, 32, 48, 64, 64, 100]),
          `${part().text} * ${part().text} + (${part().text} << ${count(127)})`,
        ),
      () => ({ text: `(${this.pick(['-', '~'])}${part().text})`, bits: 125 }),
      () => ({ text: `(${this.test(scope, depth - 1)} ? ${part().text} : ${part().text})`, bits: 124 }),
    ])();
  }

  test(scope: Scope, depth: number): string {
    const number = (): string => this.number(scope, this.random.below(depth + 1), depth > 0).text;
    // The plus signs stop TypeScript from narrowing to `never`, and from reading `a < (b > (c))` as type arguments.
    const forms = [() => `+(${number()}) ${this.pick(COMPARISONS)} +${number()}`];
    if (scope.floats.length > 0) {
      const float = (): string => this.float(scope, this.random.below(depth + 1));
      const questions = [
        '!',
        'isNaN',
        'isFinite',
        ...['NaN', 'Finite', 'Integer', 'SafeInteger'].map((it) => `Number.is${it}`),
      ];
      const comparison = (): string =>
        `+${float()} ${this.pick(COMPARISONS)} +${this.pick([float, number, () => this.floatLiteral()])()}`;
      forms.push(comparison, comparison, () => `${this.pick(questions)}(${float()})`);
    }
    if (depth > 0) {
      forms.push(
        forms[0],
        () => `${this.test(scope, depth - 1)} ${this.pick(['&&', '||', '!=='])} ${this.test(scope, depth - 1)}`,
        () => `!(${this.pick([number(), this.test(scope, depth - 1)])})`,
        () => `${this.bigint(scope, depth - 1).text} + 0n ${this.pick(COMPARISONS)} ${this.bigint(scope, 0).text} + 0n`,
        () => `${this.bigint(scope, 0).text} ${this.pick(['<', '>='])} +${number()}`,
        () => this.pick(["word === 'up'", '!word', 'maybe === null', '!maybe', 'mode !== Mode.Low']),
      );
      if (scope.objects.length > 0)
        forms.push(
          () => `(${this.object(scope)}.next as Shape | null) ${this.pick(['instanceof Tile', '=== tile', '== null'])}`,
        );
    }
    return `(${this.pick(forms)()})`;
  }

  /** To one of the variables, of which there must be one. */
  assignment(scope: Scope, depth: number): string {
    const { name, type, bits } = this.pick([...scope.numbers.slice(-4), ...scope.bigints].filter((it) => it.type));
    const value = (bits > 32 ? this.bigint(scope, depth) : this.number(scope, depth)).text;
    if (type === 'i32' && this.random.chance(0.4))
      return `${name} ${this.pick(['^=', '|=', '&=', '>>=', '<<='])} ${value}`;
    return `${name} = ${this.guards.on(type as string, value)}`;
  }

  effect(scope: Scope, depth: number): string {
    const { guards } = this;
    const number = (): string => this.number(scope, depth).text;
    if (scope.floats.length > 0 && this.random.chance(0.6))
      return `${this.pick(scope.floats)} ${this.pick(['=', '+=', '*=', '/='])} ${this.random.chance(0.7) ? this.float(scope, depth) : number()}`;
    const forms = [
      () => `maybe = ${this.test(scope, 0)} ? null : ${guards.on(this.maybeType, number())}`,
      () =>
        `${this.pick(["word = ticks & 1 ? 'up' : 'é'", "word = ticks > 2 ? '' : 'down'", 'mode = ticks & 2 ? Mode.High : Mode.Low'])}`,
    ];
    for (const { type } of [...scope.numbers.slice(-4), ...scope.bigints])
      if (type) forms.push(() => this.assignment(scope, depth));
    if (scope.arrays.length > 0) {
      const store = (): string => {
        const { text, type } = this.element(scope, Math.min(depth, 1));
        if (type) return `${text} = ${guards.on(type, number())}`;
        return this.random.chance(0.2)
          ? `${text}++`
          : `${text} ${this.pick(['=', '+=', '-=', '^=', '>>>='])} ${number()}`;
      };
      const fill = (): string => {
        const { name, type } = this.pick(scope.arrays);
        return `${name}.fill(${guards.on(type ?? 'i32', number())}${this.pick(['', ', 1', ', -2', ', ticks & 3, 5'])})`;
      };
      const wide = (): string =>
        `wide[${this.pick(['0', 'ticks++ & 1'])}] ${this.pick(['=', '+=', '^='])} ${this.bigint(scope, depth).text}`;
      forms.push(store, store, fill, wide);
    }
    if (scope.objects.length > 0) {
      forms.push(
        () => `${this.object(scope)}.size = ${guards.on('u16', number())}`,
        () => `${this.object(scope)}.next = ${this.test(scope, 0)} ? null : ${this.object(scope)}`,
      );
    }
    return this.pick(forms)();
  }

  printed(scope: Scope): string {
    const number = (): string => this.number(scope, 2).text;
    if (scope.floats.length > 0)
      return `\`\${${this.float(scope, 1)}}\`, ${this.float(scope, 1)}.toFixed(${this.random.below(9)})`;
    return this.pick([
      () => `${number()}, ${number()}`,
      () => `${this.bigint(scope, 2).text}, ${this.test(scope, 1)}`,
      () => `\`n=\${${number()}} b=\${${this.bigint(scope, 1).text}} \${word}\``,
      () =>
        `(${number()} + 0).toString(${this.pick([2, 16, 36])}).${this.pick(["padStart(9, '0')", 'padEnd(5)', 'toUpperCase()'])} + '|'`,
    ])();
  }
}
