// Finds the source of each function that run-time code calls, and lowers it to a template.

import { Heap, type Ref } from '../heap.ts';
import { boolean, local, node, nothing, perform, temporary } from '../ir/build.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Expr, Stmt, Template, Variable } from '../ir/nodes.ts';
import { mapBody, visitBody } from '../ir/walk.ts';
import { placeOf } from '../program/check.ts';
import { isInPackage, packagePath } from '../program/paths.ts';
import type { Snapshot } from '../program/snapshot.ts';
import { type FunctionNode, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuseDynamic } from '../refusal.ts';
import { Constants } from './constants.ts';
import { Context, type Surroundings } from './context.ts';
import { declaredOfType } from './declared.ts';
import { refuseFraction } from './expressions.ts';
import { fit } from './operators.ts';
import { bind, StatementLowering, withDefault } from './statements.ts';
import { refuseSyntax } from './unsupported.ts';

const HAL_INTRINSICS = packagePath('hal/intrinsics.ts');

/** The run-time library, which is compiled with every program. */
export const LIBRARY: readonly string[] = ['library', 'print', 'entry'].map((name) =>
  packagePath(`compiler/runtime/${name}.ts`),
);

export class Templates implements Surroundings {
  readonly heap: Heap;
  readonly constants: Constants;
  private readonly lowered = new Map<Ref, Template>();
  private readonly sourceOnly = new Set<object>();
  private readonly fieldAccessors = new Map<string, Ref>();
  private readonly exports: Readonly<Record<string, unknown>>;

  constructor(
    readonly checker: ts.TypeChecker,
    readonly snapshot: Snapshot,
    /** Null leaves it to the C compiler. */
    readonly bigEndian: boolean | null,
  ) {
    this.heap = new Heap(snapshot.modules.values());
    this.constants = new Constants(checker, snapshot);
    this.exports = Object.assign({}, ...LIBRARY.map((path) => snapshot.modules.get(path)));
  }

  library(name: string): Ref {
    return this.heap.ref(this.exports[name] as object, name);
  }

  functionOf(declaration: FunctionNode): Ref {
    this.sourceOnly.add(declaration);
    return this.heap.ref(declaration, nameOf(declaration), 'function');
  }

  /** A getter or setter for a plain field, for where other objects have real ones under its name. */
  fieldAccessor(kind: 'get' | 'set', name: string, at: Place): Ref {
    const key = `${kind}_${name}`;
    if (!this.fieldAccessors.has(key)) {
      const [receiver, value] = [temporary('self'), temporary('value')];
      const operands = kind === 'get' ? [local(receiver, at)] : [local(receiver, at), local(value, at)];
      const body: Stmt[] = [{ is: 'return', expr: node({ is: kind, name }, operands, at), at }];
      const parameters = kind === 'get' ? [] : [value];
      const ref = this.heap.ref({}, key, 'function');
      this.lowered.set(ref, { name: key, at, receiver, parameters, body, isLibrary: true, isGeneric: false });
      this.fieldAccessors.set(key, ref);
    }
    return this.fieldAccessors.get(key) as Ref;
  }

  /** `name` and `at` are those of a call, for the refusal if the function has no source. */
  of(callee: Ref, name: string, at: Place): Template {
    let template = this.lowered.get(callee);
    if (!template) {
      const js = callee.js as object;
      const declaration = this.sourceOnly.has(js) ? (js as FunctionNode) : this.snapshot.declarationOf(js);
      if (!declaration && (js as { name?: string }).name?.startsWith('bound ')) {
        refuseDynamic(
          at,
          `\`${name}\` was made by \`bind\`, which hides what it calls.`,
          'Use an arrow function instead.',
        );
      }
      if (!declaration) {
        refuseDynamic(
          at,
          `\`${name}\` is built into JavaScript or comes from outside the firmware, so run-time code cannot call it.`,
          'Call it at build time, or write it as a loop over an array that exists already.',
        );
      }
      const isIntrinsic = declaration.getSourceFile().fileName === HAL_INTRINSICS;
      template = isIntrinsic ? this.intrinsic(declaration, at) : this.lower(callee, declaration);
      this.lowered.set(callee, template);
    }
    return template;
  }

  private intrinsic(declaration: FunctionNode, at: Place): Template {
    const name = nameOf(declaration);
    if (!(name in INTRINSICS) && name in this.exports) return this.of(this.library(name), name, at);
    const parameters = declaration.parameters.map((parameter) => temporary(parameter.name.getText()));
    const operands = parameters.map((parameter) => local(parameter, at));
    const expr =
      name === 'isBigEndian' && this.bigEndian !== null
        ? boolean(this.bigEndian, at)
        : node({ is: 'intrinsic', name }, operands, at);
    return {
      name,
      at,
      receiver: null,
      parameters,
      body: [{ is: 'return', expr, at }],
      isLibrary: true,
      isGeneric: false,
    };
  }

  private lower(callee: Ref, declaration: FunctionNode): Template {
    const { checker } = this;
    const at = placeOf(declaration);
    const modifier =
      declaration.asteriskToken ?? declaration.modifiers?.find(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword);
    if (modifier) refuseSyntax(modifier);
    const context = new Context(this, callee, declaration, this.snapshot.capturesOf(callee.js as object));
    const prologue: Expr[] = [];
    const parameters = declaration.parameters
      .filter(({ name }) => name.getText() !== 'this')
      .map((parameter) => lowerParameter(context, parameter, prologue));
    const result = declaration.type ? declaredOfType(checker.getTypeFromTypeNode(declaration.type)) : null;
    const statements = new StatementLowering(context, result);
    const source = declaration.body;
    const body = prologue
      .map(perform)
      .concat(ts.isBlock(source) ? statements.lower(source) : [statements.lowerReturn(source, source)]);
    if (body.at(-1)?.is !== 'return') body.push({ is: 'return', expr: fit(nothing(at), result), at });
    visitBody(body, (expr) => expr.is === 'fraction' && refuseFraction(expr));
    return {
      name: nameOf(declaration),
      at,
      receiver: context.receiver,
      parameters,
      // The analysis keeps its findings by node, so no node may stand in two places.
      body: mapBody(body, (expr) => ({ ...expr })),
      isLibrary: isInPackage(at.path, 'hal', 'compiler'),
      isGeneric: ts.isClassLike(declaration.parent) && declaration.parent.typeParameters !== undefined,
    };
  }
}

function lowerParameter(context: Context, parameter: ts.ParameterDeclaration, prologue: Expr[]): Variable {
  const { name, initializer, dotDotDotToken } = parameter;
  if (dotDotDotToken) refuseSyntax(dotDotDotToken);
  if (ts.isIdentifier(name) && !initializer) return context.variable(symbolOf(name, context.checker) as ts.Symbol);
  const given = temporary(ts.isIdentifier(name) ? `${name.text}_given` : 'given');
  prologue.push(...bind(context, name, withDefault(context, local(given, placeOf(name)), initializer), true));
  return given;
}

function nameOf(declaration: FunctionNode): string {
  const named = declaration.name ? declaration : declaration.parent;
  const name = ts.getNameOfDeclaration(named as ts.Declaration)?.getText() ?? 'callback';
  const owner = ts.isClassLike(named.parent) ? named.parent.name?.text : undefined;
  const role = ts.isSetAccessor(declaration) ? 'set_' : '';
  return owner ? `${owner}_${role}${name}` : role + name;
}
