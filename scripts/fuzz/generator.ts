// Writes a random program over the whole firmware language.

import type { Random } from '../../emulator/kernel/random.ts';
import { Expressions, type Scope } from './expressions.ts';
import { type Guards, NUMBER_TYPES } from './guards.ts';
import { type Idiom, interrupt } from './idioms.ts';

const TYPED_ARRAYS = ['Uint8', 'Int8', 'Uint16', 'Int16', 'Uint32', 'Int32'];

/** Programs share a file, so each of these names gets its program's seed. */
const OWN_NAMES =
  /\b(ticks|maybe|mode|word|wide|Shape|Square|Tile|plain|tile|shapes|first|scaled|actions|apply|run|(v|a|fn)\d+\w*)\b/g;

/** Outside the range of every type that `maybe` can have. */
const NO_NUMBER = -(2 ** 32);

/** A variable that any expression may use. It is declared only if one does. */
type Fixture = [name: string, declaration: string, shown: string[]];

/**
 * A program declares `run_SEED`, which prints. It may use `Mode`, `show`, which prints one value, `zero`, which the
 * compiler takes for any `i32`, and `raise`, which has a handler run by an interrupt.
 */
export class Generator {
  private readonly make: Expressions;
  private readonly scope: Scope = {
    numbers: [],
    bigints: [],
    objects: [],
    arrays: [],
    calls: [],
    labels: [],
    result: null,
  };
  private names = 0;

  constructor(
    private readonly seed: number,
    private readonly random: Random,
    private readonly guards: Guards,
  ) {
    this.make = new Expressions(random, guards);
  }

  /** A few statements on local variables, whose ranges the compiler follows from one to the next. */
  small(): string {
    const { scope } = this;
    const locals = [this.input(scope), this.input(scope)];
    const top = this.random.chance(0.2) ? [this.array(scope)] : [];
    const body = [this.statement(scope, 1), `${this.make.assignment(scope, 2)};`];
    return this.finish(top, [...locals, ...body], true);
  }

  /** A small program on module variables, which an interrupt handler uses too. */
  interrupted(): string {
    const { make, scope } = this;
    const parts = [this.declare(scope, 'let', true), ...(this.random.chance(0.3) ? [this.array(scope)] : [])];
    const [top, idiom] = this.fill(interrupt, 0);
    return this.finish([...parts, top], [`${make.assignment(scope, 1)};`, idiom], false);
  }

  /** Module variables, at times classes and functions, statements on all of them, and an idiom. */
  large(idiomOf: Idiom, turn: number): string {
    const { scope } = this;
    const parts = [
      ...this.times(1, 3, () => this.declare(scope, 'let', true)),
      this.array(scope),
      ...(this.random.chance(0.2) ? this.classes(scope) : []),
      ...(this.random.chance(0.3) ? [this.routine(scope)] : []),
      ...(this.random.chance(0.1) ? this.functionValues(scope) : []),
    ];
    const [top, idiom] = this.fill(idiomOf, turn);
    return this.finish([...parts, top], [`{\n${this.block(scope, 2, 1 + this.random.below(2))}\n}`, idiom], false);
  }

  private fill(idiomOf: Idiom, turn: number): ReturnType<Idiom> {
    const { make, scope, random } = this;
    return idiomOf({
      id: `_${this.seed}`,
      n: () => this.guards.on('i32', make.number(scope, random.below(2)).text),
      test: () => make.test(scope, 0),
      block: () => this.block(scope, 1, 1),
      pick: (choices) => make.pick(choices),
      half(choices) {
        const left = choices.filter((_, i) => (i + turn) % 2 === 0);
        return [...left].flatMap(() => left.splice(random.below(left.length), 1));
      },
    });
  }

  /** Declares the fixtures that are used, and ends `run` by printing every variable. */
  private finish(top: readonly string[], body: readonly string[], areLocal: boolean): string {
    const { make, scope } = this;
    const all: Fixture[] = [
      ['ticks', `let ticks = ${areLocal ? 'zero & 3' : 0};`, ['ticks']],
      ['maybe', `let maybe = null as ${make.maybeType} | null;`, [`maybe ?? ${NO_NUMBER}`]],
      ['mode', `let mode: Mode = Mode.${make.pick(['Off', 'Low', 'High'])};`, [areLocal ? 'mode' : 'Mode[mode]']],
      ['word', `let word = '${make.pick(['', 'up', 'down'])}';`, ['word']],
      [
        'wide',
        `const wide = Big${make.pick(['Int', 'Uint'])}64Array.of(${make.bigLiteral()}, ${make.bigLiteral()});`,
        ['wide[0]', 'wide[1]'],
      ],
    ];
    const words = new Set([...top, ...body].join().match(/\w+/g));
    const used = all.filter(([name]) => words.has(name));
    const fixtures = used.map(([, declaration]) => declaration);
    const shown = [...used.flatMap((it) => it[2]), ...[...scope.numbers, ...scope.bigints].map(({ name }) => name)];
    const lines = [
      ...(areLocal ? [] : fixtures),
      ...top,
      'function run(): void {',
      ...(areLocal ? fixtures : []),
      ...body,
      shown.map((text) => `show(${text});`).join(' '),
      ...scope.arrays.map(({ name }) => `for (const element of ${name}) show(element);`),
      '}',
    ];
    return lines.filter(Boolean).join('\n').replace(OWN_NAMES, `$&_${this.seed}`);
  }

  /** A variable whose first value the compiler knows only as a range. */
  private input(scope: Scope): string {
    const { make, guards } = this;
    const name = this.name('v');
    if (scope.numbers.length > 0 && this.random.chance(0.25)) {
      const type = make.pick(['i64', 'u64']);
      scope.bigints.push({ name, type, bits: 64 });
      return `let ${name}: ${type} = ${guards.on(type, `BigInt(zero)${make.pick(['', ' << 32n'])} ^ ${make.bigLiteral()}`)};`;
    }
    const type = make.pick(NUMBER_TYPES);
    const narrowing = make.pick([
      '',
      '',
      ` >> ${this.random.below(32)}`,
      ` >>> ${this.random.below(32)}`,
      ` % ${1 + this.random.below(300)}`,
    ]);
    scope.numbers.push({ name, type, bits: 32 });
    return `let ${name}: ${type} = ${guards.on(type, `(zero ^ ${make.literal().text})${narrowing}`)};`;
  }

  private times(least: number, most: number, make: () => string): string[] {
    return Array.from({ length: least + this.random.below(most - least + 1) }, make);
  }

  private name(prefix: string): string {
    return `${prefix}${this.names++}`;
  }

  private declare(scope: Scope, keyword: string, isTopLevel: boolean): string {
    const { make, guards } = this;
    const name = this.name('v');
    if (this.random.chance(0.25)) {
      const type = make.pick(['i64', 'u64']);
      const first = isTopLevel
        ? `BigInt.as${type === 'i64' ? 'Int' : 'Uint'}N(64, ${make.bigLiteral()})`
        : guards.on(type, make.bigint(scope, 2).text);
      scope.bigints.push({ name, type: keyword === 'let' ? type : null, bits: 64 });
      return `${keyword} ${name}: ${type} = ${first};`;
    }
    const value = isTopLevel ? make.literal() : make.number(scope, 2);
    if (keyword === 'const' && this.random.chance(0.6)) {
      scope.numbers.push({ name, type: null, bits: value.bits });
      return `const ${name} = ${value.text};`;
    }
    const type = make.pick(NUMBER_TYPES);
    scope.numbers.push({ name, type: keyword === 'let' ? type : null, bits: 32 });
    return `${keyword} ${name}: ${type === 'i32' ? make.pick(['i32', 'number']) : type} = ${guards.on(type, value.text)};`;
  }

  private array(scope: Scope): string {
    const { make } = this;
    const name = this.name('a');
    const length = 1 + this.random.below(8);
    const type = this.random.chance(0.3) ? make.pick(NUMBER_TYPES) : null;
    const values = Array.from({ length }, () =>
      type ? this.guards.on(type, make.literal().text) : make.literal().text,
    );
    scope.arrays.push({ name, length, type });
    if (type) return `const ${name}: ${type}[] = [${values.join(', ')}];`;
    const kind = `${make.pick(TYPED_ARRAYS)}Array`;
    if (this.random.chance(0.6)) return `const ${name} = ${kind}.of(${values.join(', ')});`;
    const other = `${name}b`;
    // A second array of another length, and a function that takes both, makes lengths vary at run time.
    scope.calls.push({ name: `${name}sum`, parameters: [(inner) => `${make.test(inner, 0)} ? ${name} : ${other}`] });
    return `const ${name} = ${kind}.of(${values.join(', ')});
      const ${other} = ${this.random.chance(0.5) ? `${name}.subarray(${this.random.below(length)})` : `${kind}.of(${make.literal().text})`};
      function ${name}sum(items: ${kind}): i32 {
        let sum = items.length;
        for (let i = 0; i < items.length; i++) sum = (sum * 31 + items[i]) | 0;
        return sum;
      }`;
  }

  private classes(scope: Scope): string[] {
    const { make, guards } = this;
    const withSelf = (...names: string[]): Scope => ({
      ...scope,
      numbers: [
        ...scope.numbers,
        { name: 'this.size', type: 'u16', bits: 16 },
        ...names.map((name) => ({ name, type: 'i32', bits: 32 })),
      ],
    });
    const value = (inner: Scope): string => guards.on('i32', make.number(inner, 2).text);
    const text = `
      interface Shape { size: u16; readonly area: i32; next: Shape | null; grow(by: i32): i32 }
      class Square implements Shape {
        static made = 0;
        next: Shape | null = null;
        #secret: i32 = ${guards.on('i32', make.literal().text)};
        constructor(public size: u16) { Square.made++; }
        get area(): i32 { return ${value(withSelf('this.#secret'))}; }
        grow(by: i32): i32 { ${this.block(withSelf('by', 'this.#secret'), 0, 1)} return ${value(withSelf('by', 'Square.made'))}; }
      }
      class Tile extends Square {
        private stored: i32 = 1;
        get skew(): i32 { return this.stored; }
        set skew(value: i32) { this.stored = value >> 1; }
        grow(by: i32): i32 { this.skew = by; return super.grow(${value(withSelf('by'))}) ^ this.skew; }
      }
      const plain: Shape = { size: 3, area: ${guards.on('i32', make.literal().text)}, next: null, grow(by: i32): i32 { return ${value(withSelf('by'))}; } };
      const tile = new Tile(${this.random.below(999)});
      const shapes: Shape[] = [new Square(${this.random.below(99)}), tile, ${make.pick(['plain', 'new Tile(9)', 'new Square(1)'])}];
      tile.next = ${make.pick(['null', 'plain', 'shapes[0]'])};`;
    scope.objects.push('tile', 'plain');
    return [text];
  }

  private routine(scope: Scope): string {
    const { make, guards } = this;
    const name = this.name('fn');
    const types = this.times(1, 2, () => make.pick(NUMBER_TYPES));
    const result = make.pick(NUMBER_TYPES);
    const parameters = types.map((type) => ({ name: this.name('p'), type, bits: 32 }));
    const inner: Scope = { ...scope, numbers: [...scope.numbers, ...parameters], result };
    const recurses = this.random.chance(0.25);
    const again = `${name}(${types.map((type) => guards.on(type, make.number(inner, 1).text)).join(', ')}, depth - 1)`;
    const body = this.block(inner, 1, this.random.below(3));
    const last = guards.on(result, `${make.number(inner, 2).text}${recurses ? ` + (depth > 0 ? ${again} : 0)` : ''}`);
    const list = [...parameters.map((p) => `${p.name}: ${p.type}`), ...(recurses ? ['depth: i32 = 2'] : [])];
    scope.calls = [
      ...scope.calls,
      { name, parameters: types.map((type) => (at: Scope) => guards.on(type, make.number(at, 1).text)) },
    ];
    return `function ${name}(${list.join(', ')}): ${result} {\n${body}\nreturn ${last};\n}`;
  }

  private functionValues(scope: Scope): string[] {
    const { make, guards } = this;
    const withNames = (...names: string[]): Scope => ({
      ...scope,
      numbers: [...scope.numbers, ...names.map((name) => ({ name, type: null, bits: 32 }))],
    });
    const value = (...names: string[]): string => guards.on('i32', make.number(withNames(...names), 2).text);
    const text = `
      function first(x: i32): i32 { return ${value('x')}; }
      const scaled = (by: i32) => (x: i32): i32 => ${value('x', 'by')};
      const actions = [first, scaled(${this.random.below(9)}), scaled(-3)];
      function apply(action: (x: i32) => i32, x: i32): i32 { return action(x); }`;
    const parameters = [
      (at: Scope): string => `actions[${guards.on('index3', make.number(at, 0).text)}]`,
      (at: Scope): string => guards.on('i32', make.number(at, 1).text),
    ];
    scope.calls = [...scope.calls, { name: 'apply', parameters }];
    return [text];
  }

  private block(outer: Scope, depth: number, length: number = 1 + this.random.below(2)): string {
    const scope = { ...outer, numbers: [...outer.numbers], bigints: [...outer.bigints] };
    return Array.from({ length }, () => this.statement(scope, depth)).join('\n');
  }

  private statement(scope: Scope, depth: number): string {
    const { make, random } = this;
    if (depth > 0 && random.chance(0.5)) return this.compound(scope, depth - 1);
    const jumps = [
      ...scope.labels,
      ...(scope.result ? [`return ${this.guards.on(scope.result, make.number(scope, 1).text)};`] : []),
    ];
    if (jumps.length > 0 && random.chance(0.25)) return `if (${make.test(scope, 1)}) ${make.pick(jumps)}`;
    if (random.chance(0.2)) return this.declare(scope, make.pick(['let', 'const']), false);
    return random.chance(0.3) ? `console.log(${make.printed(scope)});` : `${make.effect(scope, 2)};`;
  }

  private compound(scope: Scope, depth: number): string {
    const { make, random } = this;
    const label = this.name('outer');
    const counter = this.name('i');
    const laps = 1 + random.below(5);
    const counted = { ...scope, numbers: [...scope.numbers, { name: counter, type: null, bits: 32 }] };
    const loopBody = (inner: Scope = counted): string =>
      this.block(
        { ...inner, labels: [...scope.labels, 'break;', 'continue;', `break ${label};`, `continue ${label};`] },
        depth,
      );
    const arm = (): string =>
      `{ ${this.block({ ...scope, labels: [...scope.labels, 'break;'] }, depth, 1)} } ${make.pick(['break;', ''])}`;
    const shape = this.name('s');
    const withShape = { ...scope, objects: [...scope.objects, shape] };
    const forms = [
      () => `if (${make.test(scope, 2)}) {\n${this.block(scope, depth)}\n}`,
      () => `if (${make.test(scope, 2)}) {\n${this.block(scope, depth)}\n} else {\n${this.block(scope, depth)}\n}`,
      () =>
        `${label}: for (let ${counter} = ${random.below(3) - 1}; ${counter} ${make.pick(['<', '<='])} ${laps}; ${counter}${make.pick(['++', ' += 2'])}) {\n${loopBody()}\n}`,
      () =>
        `let ${counter} = ${laps};\n${label}: while (${counter}-- > 0 && ${make.test(scope, 1)}) {\n${loopBody()}\n}`,
      () => `let ${counter} = 0;\n${label}: do {\n${loopBody()}\n} while (++${counter} < ${laps});`,
      () => `${label}: {\n${this.block({ ...scope, labels: [...scope.labels, `break ${label};`] }, depth)}\n}`,
      () =>
        `switch (${make.number(scope, 1).text} ${make.pick(['& 3', '% 3'])}) {\ncase 0: ${arm()}\n${make.pick(['default:', 'case -1:'])} ${arm()}\ncase 1: case 2: ${arm()}\n}`,
      () => `switch (${make.pick(["word) {\ncase 'up'", 'mode) {\ncase Mode.Low'])}: ${arm()}\ndefault: ${arm()}\n}`,
    ];
    const objectForms = [
      () => `${label}: for (const ${shape} of shapes) {\n${loopBody(withShape)}\n}`,
      () =>
        `const ${shape} = ${make.object(scope)}.next;\nif (${make.pick([shape, `${shape} !== null`, `${shape} instanceof Square`])}) {\n${this.block(withShape, depth)}\n}`,
    ];
    if (scope.arrays.length > 0)
      forms.push(() => `${label}: for (const ${counter} of ${make.pick(scope.arrays).name}) {\n${loopBody()}\n}`);
    return make.pick([...forms, ...(scope.objects.length > 0 ? objectForms : [])])();
  }
}
