// Lists what C may call: each public method and field of some drivers, and of the drivers that those hold.

import { Names } from '../emit/names.ts';
import { I32 } from '../ir/range.ts';
import { integers } from '../ir/value.ts';
import { placeOf } from '../program/check.ts';
import ts from '../program/typescript.js';
import type { Place } from '../refusal.ts';
import { snakeCase } from './c-text.ts';
import type { Driver, Drivers } from './drivers.ts';
import { hasModifier, isPublic, type Shape, type Shapes } from './shapes.ts';

export interface Parameter {
  readonly name: string;
  readonly shape: Shape;
}

/** One function of a library. */
export interface Member {
  readonly name: string;
  readonly at: Place;
  readonly remarks: readonly string[];
  readonly driver: object;
  /** From `driver` to the member: a field's name, or null for an index. The indices are the first parameters. */
  readonly path: readonly (string | null)[];
  readonly action: 'call' | 'get' | 'set';
  readonly parameters: readonly Parameter[];
  readonly result: Shape | null;
}

interface Owner extends Driver {
  readonly driver: object;
  readonly path: Member['path'];
  readonly indices: readonly string[];
}

const INDEX: Shape = { is: 'scalar', c: 'int32_t', value: integers('number', I32) };

export class Members {
  readonly list: Member[] = [];
  /** What C cannot call, and why. */
  readonly leftOut: string[] = [];
  private readonly names = new Set<string>();

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly drivers: Drivers,
    private readonly shapes: Shapes,
  ) {}

  /** An object that can be reached in several ways goes by the shortest. */
  add(drivers: readonly Driver[]): void {
    const seen = new Set<object>();
    const owners: Owner[] = drivers.map((one) => ({
      ...one,
      name: snakeCase(one.name),
      driver: one.object,
      path: [],
      indices: [],
    }));
    for (const owner of owners) {
      if (seen.has(owner.object)) continue;
      seen.add(owner.object);
      const declaration = this.drivers.classOf(owner.object);
      for (const symbol of declaration ? this.checker.getTypeAtLocation(declaration).getProperties() : []) {
        if (!isPublic(symbol) || owner.members?.includes(symbol.name) === false) continue;
        const inner = this.innerOwner(owner, symbol.name);
        if (inner) owners.push(inner);
        else this.addMember(owner, symbol, declaration as ts.ClassDeclaration);
      }
    }
  }

  private innerOwner({ object, driver, name, path, indices }: Owner, field: string): Owner | null {
    const value = Object.getOwnPropertyDescriptor(object, field)?.value;
    const inner = { driver, name: `${name}_${snakeCase(field)}`, path: [...path, field], indices };
    if (this.drivers.isDriver(value)) return { ...inner, object: value };
    const isAlike = (element: unknown): boolean =>
      this.drivers.isDriver(element) && element.constructor === value[0].constructor;
    if (!Array.isArray(value) || value.length === 0 || !value.every(isAlike)) return null;
    return { ...inner, object: value[0], path: [...inner.path, null], indices: [...indices, `${field} index`] };
  }

  private addMember(owner: Owner, symbol: ts.Symbol, home: ts.ClassDeclaration): void {
    const { checker, shapes } = this;
    const declaration = symbol.valueDeclaration ?? home;
    const type = checker.getTypeOfSymbol(symbol);
    const stem = snakeCase(symbol.name);
    const add = (name: string, action: Member['action'], given: [string, ts.Type][], result: ts.Type | null): void => {
      const returns = result && !(result.flags & (ts.TypeFlags.VoidLike | ts.TypeFlags.Never)) ? [result] : [];
      const misfit = given.find(([, type]) => !shapes.of(type))?.[1] ?? returns.find((type) => !shapes.of(type, true));
      if (misfit) {
        if (action === 'call') this.leftOut.push(`${name}: C has no form for \`${checker.typeToString(misfit)}\``);
        return;
      }
      const scope = new Names();
      const parameters = [
        ...owner.indices.map((index) => ({ name: index, shape: INDEX })),
        ...given.map(([name, type]) => ({ name, shape: shapes.of(type) as Shape })),
      ].map(({ name, shape }) => ({ name: scope.claim(snakeCase(name)), shape }));
      this.list.push({
        name: this.claim(name),
        at: placeOf(declaration),
        remarks: this.remarksOn(symbol, home),
        driver: owner.driver,
        path: [...owner.path, symbol.name],
        action,
        parameters,
        result: returns.length > 0 ? shapes.of(returns[0], true) : null,
      });
    };

    const [signature] = type.getCallSignatures();
    if (signature) {
      const given = signature.parameters.map((one): [string, ts.Type] => [
        one.name,
        checker.getTypeOfSymbol(one).getNonNullableType(),
      ]);
      // A result that is declared as `any` has the type that the contract gives it.
      const results = this.meaningsOf(symbol, home).flatMap((one) =>
        checker
          .getTypeOfSymbol(one)
          .getCallSignatures()
          .map((each) => each.getReturnType()),
      );
      add(
        `${owner.name}_${stem}`,
        'call',
        given,
        results.find(({ flags }) => !(flags & ts.TypeFlags.Any)) ?? results[0],
      );
      return;
    }
    // A field that holds an object is a driver's tool or its description.
    const isValue =
      shapes.of(type)?.is !== 'struct' &&
      !this.drivers.constructorOf(type.getNonNullableType().symbol?.valueDeclaration);
    if (isValue && symbol.flags & (ts.SymbolFlags.Property | ts.SymbolFlags.GetAccessor))
      add(`${owner.name}_${stem}`, 'get', [], type);
    if (isInput(symbol) && shapes.of(type)?.is === 'scalar')
      add(`${owner.name}_set_${stem}`, 'set', [['value', type]], null);
  }

  private claim(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.names.has(name); count++) name = `${wanted}_${count}`;
    this.names.add(name);
    return name;
  }

  /** The member itself, and then as the base class and the contracts declare it. */
  private meaningsOf(symbol: ts.Symbol, home: ts.ClassDeclaration): ts.Symbol[] {
    const bases = home.heritageClauses?.flatMap(({ types }) => types) ?? [];
    return [symbol, ...bases.flatMap((base) => this.checker.getTypeAtLocation(base).getProperty(symbol.name) ?? [])];
  }

  private remarksOn(symbol: ts.Symbol, home: ts.ClassDeclaration): string[] {
    for (const { valueDeclaration: node } of this.meaningsOf(symbol, home)) {
      const [, text] =
        /\/\*\*((?:(?!\*\/).)*)\*\/\s*$/s.exec(node?.getFullText().slice(0, node.getLeadingTriviaWidth()) ?? '') ?? [];
      if (text)
        return text
          .trim()
          .replace(/^\*\s*/, '')
          .split(/\s*\n\s*\*? ?/);
    }
    return [];
  }
}

/** A field that its own class assigns is the driver's to keep. */
function isInput(symbol: ts.Symbol): boolean {
  if (!(symbol.flags & ts.SymbolFlags.Property)) return (symbol.flags & ts.SymbolFlags.SetAccessor) !== 0;
  const assignment = new RegExp(`this\\.${symbol.name}\\s*([-+*|&^]?=[^=]|\\+\\+|--)`);
  return (
    !hasModifier(symbol, ts.ModifierFlags.Readonly) && !assignment.test(symbol.valueDeclaration?.parent.getText() ?? '')
  );
}
