// Writes a random program over the whole firmware language.

import type { Random } from '../../emulator/kernel/random.ts';
import type { Scope } from './expressions.ts';
import { type Guards, NUMBER_TYPES } from './guards.ts';
import { type Idiom, interrupt } from './idioms.ts';
import { Statements } from './statements.ts';

/** Programs share a file, so each of these names gets its program's seed. */
const OWN_NAMES =
  /\b(ticks|maybe|mode|word|wide|Shape|Square|Tile|plain|tile|shapes|first|scaled|actions|apply|run|(v|a|fn)\d+\w*)\b/g;

/** A name before an assignment, `++` or an index, or after `--`. */
const CHANGED = /\b\w+(?= ([-+*/%&|^]|<<|>>)?= |\+\+|\[)|(?<=--)\w+/g;

/** Outside the range of every type that `maybe` can have. */
const NO_NUMBER = -(2 ** 32);

/** A variable that any expression may use. It is declared only if one does. */
type Fixture = [name: string, declaration: string, shown: string[]];

/**
 * A program declares `run_SEED`, which prints. It may use `Mode`, `show`, which prints one value, `zero`, which the
 * compiler takes for any `i32`, and `raise`, which has a handler run by an interrupt.
 */
export class Generator extends Statements {
  private readonly scope: Scope = {
    numbers: [],
    bigints: [],
    floats: [],
    objects: [],
    arrays: [],
    calls: [],
    awaits: [],
    labels: [],
    result: null,
  };

  constructor(
    private readonly seed: number,
    random: Random,
    guards: Guards,
  ) {
    super(random, guards);
  }

  /** A few statements on local variables, whose ranges the compiler follows from one to the next. */
  small(): string {
    const { scope } = this;
    const locals = [this.input(scope), this.input(scope)];
    const top = this.random.chance(0.2) ? [this.array(scope)] : [];
    const body = [this.statement(scope, 1), `${this.make.assignment(scope, 2)};`];
    return this.finish(top, [...locals, ...body], true);
  }

  /** A small program with an `f64` or two. */
  floats(): string {
    const { make, scope, random } = this;
    const locals = [this.input(scope), ...this.times(1, 2, () => this.floatInput())];
    const last = `${make.pick(scope.floats)} = ${make.float(scope, 2)};`;
    return this.finish([], [...locals, this.statement(scope, random.below(2)), last], true);
  }

  private floatInput(): string {
    const name = this.name('v');
    this.scope.floats.push(name);
    return `let ${name}: f64 = ${this.make.floatLiteral()} ${this.make.pick(['- zero', '* (zero + 1)'])};`;
  }

  /** Tasks that share module variables. Any expression may await, and `run` leaves some of them running. */
  tasks(): string {
    const { make, scope, guards, random } = this;
    const top = [this.declare(scope, 'let', true), ...(random.chance(0.2) ? [this.array(scope)] : [])];
    const n = (at: Scope): string => guards.on('i32', make.number(at, 0, random.chance(0.3)).text);
    const names: string[] = [];
    const call = (at: Scope): string => `${make.pick(names)}(${n(at)})`;
    const either = (at: Scope): string => (random.chance(0.8) ? call(at) : n(at));
    scope.awaits.push((at) => `await ${make.pick([n(at), `Promise.resolve(${n(at)})`])}`);
    for (const depth of random.chance(0.4) ? [1, 0] : [random.below(2)]) {
      top.push(this.task(depth, names.length > 0 && random.chance(0.4) ? call : n));
      names.push(`fn${depth}task`);
      scope.awaits.push((at) => `await ${call(at)}`);
    }
    scope.awaits.push((at) => `(await Promise.all([${call(at)}, ${either(at)}]))[${random.below(2)}]`);
    scope.awaits.push(
      (at) => `${make.test(at, 0)} ? await ${call(at)} : ${n(at)} ${make.pick(['&&', '||'])} await ${either(at)}`,
    );
    const mapped = (method: string): string => {
      top.push(`const a${top.length}list = [${random.below(9)}, ${random.below(9)}];`);
      return `await Promise.${method}(a${top.length - 1}list.map((x) => ${make.pick(names)}(x)))`;
    };
    const keep = (): string => {
      const [name, promise] = [this.name('kept'), call(scope)];
      scope.awaits.push(
        () => `await ${name}`,
        () => `await Promise.race([${name}, ${name}])`,
      );
      return `const ${name} = ${promise};`;
    };
    // These stand outside any loop, because a call whose earlier run is unfinished traps.
    const starts = [
      keep,
      keep,
      () => `void ${call(scope)};`,
      () => `for (let i = 0; i < 2; i++) void ${make.pick(names)}(i);`,
      () => `show(await Promise.race([${call(scope)}, ${either(scope)}]));`,
      () => `for (let i = 0; i < 3 && (await ${call(scope)}) & 5; i += await 1) { if (i === 1) continue; show(i); }`,
      () => `show(${mapped('race')});`,
      () => `show((${mapped('all')})[${random.below(2)}]);`,
    ];
    const body = [
      this.input(scope),
      make.pick(starts)(),
      this.statement(scope, 1),
      `show(${make.pick(scope.awaits)(scope)});`,
    ];
    return this.finish(top, body, false);
  }

  private task(depth: number, result: (scope: Scope) => string): string {
    const { make, scope } = this;
    const inner: Scope = { ...scope, numbers: [...scope.numbers, { name: 'p', type: 'i32', bits: 32 }], result: 'i32' };
    const body = `${this.block(inner, depth, 1)}\nshow(${make.pick(inner.awaits)(inner)});\nreturn ${result(inner)};`;
    const guarded = this.random.chance(0.2) ? `try {\n${body}\n} finally { ${make.effect(inner, 0)}; }` : body;
    return `async function fn${depth}task(p: i32): Promise<i32> {\n${guarded}\n}`;
  }

  /** A small program on module variables, which an interrupt handler uses too. */
  interrupted(): string {
    const { make, scope } = this;
    const parts = [this.declare(scope, 'let', true), ...(this.random.chance(0.3) ? [this.array(scope)] : [])];
    const [top, idiom] = this.fill(interrupt, 0);
    return this.finish([...parts, top], [`${make.assignment(scope, 1)};`, idiom], false);
  }

  /** Module variables, at times classes and functions, statements on all of them, and an idiom. */
  large(idiomOf: Idiom, turn: number, mayAwait: boolean = false): string {
    const { scope } = this;
    const parts = [
      ...this.times(1, 3, () => this.declare(scope, 'let', true)),
      this.array(scope),
      ...(this.random.chance(0.2) ? this.classes(scope) : []),
      ...(this.random.chance(0.3) ? [this.routine(scope)] : []),
      ...(this.random.chance(0.1) ? this.functionValues(scope) : []),
    ];
    if (mayAwait) {
      parts.push('async function fn0task(p: i32): Promise<i32> { await null; return p ^ ticks++; }');
      scope.awaits.push((at) => `await fn0task(${this.guards.on('i32', this.make.number(at, 0).text)})`);
    }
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

  /** Declares the fixtures that are used, and ends `run` by printing the variables that anything changes. */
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
    const text = [...top, ...body].join('\n');
    const words = new Set(text.match(/\w+/g));
    const used = all.filter(([name]) => words.has(name));
    const fixtures = used.map(([, declaration]) => declaration);
    const variables = [...[...scope.numbers, ...scope.bigints].map(({ name }) => name), ...scope.floats];
    const changed = new Set(text.match(CHANGED));
    const shown = [
      ...used.flatMap(([name, , values]) => (changed.has(name) ? values : [])),
      ...variables.filter((name) => changed.has(name)),
    ];
    const lines = [
      ...(areLocal ? [] : fixtures),
      ...top,
      body.join().includes('await') ? 'async function run(): Promise<void> {' : 'function run(): void {',
      ...(areLocal ? fixtures : []),
      ...body,
      shown.map((text) => `show(${text});`).join(' '),
      ...scope.arrays.map(({ name }) => `for (const element of ${name}) show(element);`),
      '}',
    ];
    return lines.filter(Boolean).join('\n').replace(OWN_NAMES, `$&_${this.seed}`);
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
}
