// Finds where a script uses static code. A use is a chain from an import, through members, elements and calls, up to
// the first value that can cross: `ethernet[port].mac.readCounters().received`. The whole chain is compiled statically,
// as a function of the operands that the script supplies.

import { I32, type Range } from '../ir/range.ts';
import { declaredOfType } from '../lower/declared.ts';
import { placeOf } from '../program/check.ts';
import { isAccess, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse } from '../refusal.ts';
import type { Modules } from './modules.ts';
import { type Kind, membersOf, solidKind } from './types.ts';

export interface Operand {
  /** In the script. */
  readonly node: ts.Expression;
  readonly kind: Kind;
  /** Of an integer. */
  readonly range: Range;
}

export interface Binding {
  readonly at: Place;
  /** Static TypeScript, in terms of the operands `p0`, `p1`… and the modules `m0`, `m1`… */
  readonly chain: string;
  readonly operands: readonly Operand[];
}

const CROSSING: readonly (Kind | undefined)[] = ['number', 'bigint', 'boolean', 'string', 'bytes'];
const WHAT_CROSSES = 'Integers, booleans, strings and `Uint8Array`s cross';

type Link = ts.PropertyAccessExpression | ts.ElementAccessExpression | ts.CallExpression;
type Wrapper = ts.ParenthesizedExpression | ts.NonNullExpression;

function isLink(node: ts.Node): node is Link | Wrapper {
  return (
    isAccess(node) || ts.isCallExpression(node) || ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)
  );
}

export class Bindings {
  readonly all: Binding[] = [];
  /** What `m0`, `m1`… are. */
  readonly modules: ts.SourceFile[];

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly split: Modules,
  ) {
    this.modules = [...split.imported];
  }

  /** If `node` is a whole use of static code, adds its binding and returns it. Refuses a use that cannot cross. */
  bind(node: ts.Expression): Binding | undefined {
    if (!this.isStatic(node)) return undefined;
    const type = this.checker.getTypeAtLocation(node);
    if (!this.crosses(node)) {
      const isMade = ts.isNewExpression(node.parent) || ts.isExpressionWithTypeArguments(node.parent);
      refuse(
        placeOf(node),
        `\`${node.getText()}\` is static, and its type, ${this.checker.typeToString(type)}, cannot cross into a script.`,
        isMade
          ? 'Make the object in a module named `*.static.ts`, and import it.'
          : `${WHAT_CROSSES}. Use a member or call it right here, or do this in a module named \`*.static.ts\`.`,
      );
    }
    const operands: Operand[] = [];
    return this.add({ at: placeOf(node), chain: this.chainOf(node, operands), operands });
  }

  /** The binding for `target = value`, if the target is static. */
  bindStore(target: ts.Expression, value: ts.Expression): Binding | undefined {
    if (!this.isStatic(target)) return undefined;
    const operands: Operand[] = [];
    const chain = this.chainOf(target, operands);
    const stored = this.operand(value, this.checker.getTypeAtLocation(target), operands);
    return this.add({ at: placeOf(target), chain: `${chain} = ${stored}`, operands });
  }

  /** Whether `node` is a chain from a static import that has not crossed before its last link. */
  isStatic(node: ts.Expression): boolean {
    if (ts.isIdentifier(node)) return this.rootOf(node) !== undefined;
    if (!isLink(node)) return false;
    return this.rootOf(node) !== undefined || (this.isStatic(node.expression) && !this.crosses(node.expression));
  }

  private add(binding: Binding): Binding {
    this.all.push(binding);
    return binding;
  }

  private crosses(node: ts.Expression): boolean {
    const kind = solidKind(this.checker.getTypeAtLocation(node));
    return kind === 'undefined' || CROSSING.includes(kind);
  }

  /** Static TypeScript for a static module or one of its exports, by whatever way the script imported it. */
  private rootOf(node: ts.Expression): string | undefined {
    const { checker, modules } = this;
    if (ts.isPropertyAccessExpression(node)) {
      const owner = symbolOf(node.expression, checker)?.valueDeclaration;
      if (!owner || !ts.isSourceFile(owner)) return undefined;
    } else if (!ts.isIdentifier(node)) return undefined;
    const symbol = symbolOf(node, checker);
    const declaration = symbol?.valueDeclaration;
    const file = declaration?.getSourceFile();
    if (!file || !this.split.statics.has(file)) return undefined;
    if (!modules.includes(file)) modules.push(file);
    const module = `m${modules.indexOf(file)}`;
    if (declaration === file) return module;
    const isIt = (it: ts.Symbol): boolean =>
      (it.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(it) : it) === symbol;
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file) as ts.Symbol).find(isIt);
    return exported && `${module}.${exported.name}`;
  }

  private chainOf(node: ts.Expression, operands: Operand[]): string {
    const root = this.rootOf(node);
    if (root !== undefined || !isLink(node)) return root as string;
    const before = this.chainOf(node.expression, operands);
    if (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)) return before;
    // The script's own tests for null are out of the static checker's sight.
    const mayBeNull = this.checker.getTypeAtLocation(node.expression) !== this.declaredTypeOf(node.expression);
    const owner = node.questionDotToken ? `${before}?.` : mayBeNull ? `${before}!` : before;
    if (ts.isPropertyAccessExpression(node)) return `${owner}${node.questionDotToken ? '' : '.'}${node.name.text}`;
    if (ts.isElementAccessExpression(node)) return `${owner}[${this.index(node.argumentExpression, operands)}]`;
    const signature = this.checker.getResolvedSignature(node);
    const given = node.arguments.map((argument, index) => {
      const parameter = signature?.getTypeParameterAtPosition(index) ?? this.checker.getTypeAtLocation(argument);
      return this.operand(argument, parameter, operands);
    });
    return `${owner}(${given.join(', ')})`;
  }

  private declaredTypeOf(node: ts.Expression): ts.Type | undefined {
    const symbol = symbolOf(node, this.checker);
    return symbol && this.checker.getTypeOfSymbol(symbol);
  }

  private index(node: ts.Expression, operands: Operand[]): string {
    const type = this.checker.getTypeAtLocation(node);
    if (type.isStringLiteral()) return JSON.stringify(type.value);
    if (solidKind(type) !== 'number') {
      refuse(placeOf(node), 'Static objects lose their names at run time.', 'Name each member, as in `counters.sent`.');
    }
    return ts.isNumericLiteral(node) ? node.text : this.operand(node, this.checker.getNumberType(), operands);
  }

  private operand(node: ts.Expression, wanted: ts.Type, operands: Operand[]): string {
    // One static object can be handed to another, as in `phy.read(BMSR)`.
    if (this.isStatic(node) && !this.crosses(node)) return this.chainOf(node, operands);
    if (node.kind === ts.SyntaxKind.NullKeyword || node.getText() === 'undefined') return node.getText();
    const own = this.checker.getTypeAtLocation(node);
    const kind = solidKind(own) === 'any' ? solidKind(wanted) : solidKind(own);
    const isNullable = own !== own.getNonNullableType() && solidKind(own) !== 'any';
    if (!kind || !CROSSING.includes(kind) || isNullable || ts.isSpreadElement(node)) {
      const what = ts.isSpreadElement(node) ? 'A spread' : `The type ${this.checker.typeToString(own)}`;
      refuse(
        placeOf(node),
        `${what} cannot cross from a script into static code.`,
        `${WHAT_CROSSES}. Pass those, one by one.`,
      );
    }
    const declared = membersOf(wanted).filter((member) => solidKind(member) === kind);
    const range =
      declared.map(declaredOfType).find(Boolean) ?? declaredOfType(this.checker.getBaseTypeOfLiteralType(own)) ?? I32;
    if (declared.some((type) => declaredOfType(type)?.isFloat))
      refuse(placeOf(node), 'An `f64` cannot cross from a script into static code.', 'Scale it, and pass an integer.');
    return `p${operands.push({ node, kind, range }) - 1}`;
  }
}
