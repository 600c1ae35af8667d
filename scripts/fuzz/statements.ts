// Random declarations and statements.

import type { Random } from '../../emulator/kernel/random.ts';
import { Expressions, type Scope } from './expressions.ts';
import { type Guards, NUMBER_TYPES } from './guards.ts';

const TYPED_ARRAYS = ['Uint8', 'Int8', 'Uint16', 'Int16', 'Uint32', 'Int32'];

export class Statements {
  protected readonly make: Expressions;
  private names = 0;

  constructor(
    protected readonly random: Random,
    protected readonly guards: Guards,
  ) {
    this.make = new Expressions(random, guards);
  }

  protected times(least: number, most: number, make: () => string): string[] {
    return Array.from({ length: least + this.random.below(most - least + 1) }, make);
  }

  protected name(prefix: string): string {
    return `${prefix}${this.names++}`;
  }

  protected declare(scope: Scope, keyword: string, isTopLevel: boolean): string {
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

  protected array(scope: Scope): string {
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

  /** A variable whose first value the compiler knows only as a range. */
  protected input(scope: Scope): string {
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

  protected block(outer: Scope, depth: number, length: number = 1 + this.random.below(2)): string {
    const scope = { ...outer, numbers: [...outer.numbers], bigints: [...outer.bigints] };
    return Array.from({ length }, () => this.statement(scope, depth)).join('\n');
  }

  protected statement(scope: Scope, depth: number): string {
    const { make, random } = this;
    if (depth > 0 && random.chance(0.5)) return this.compound(scope, depth - 1);
    const jumps = [
      ...scope.labels,
      ...(scope.result ? [`return ${this.guards.on(scope.result, make.number(scope, 1).text)};`] : []),
    ];
    if (jumps.length > 0 && random.chance(0.25)) return `if (${make.test(scope, 1)}) ${make.pick(jumps)}`;
    if (random.chance(0.2)) return this.declare(scope, make.pick(['let', 'const']), false);
    if (random.chance(0.1)) return `console.log(${make.printed(scope)});`;
    return random.chance(0.2) ? `show(${make.value(scope, 2)});` : `${make.effect(scope, 2)};`;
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
