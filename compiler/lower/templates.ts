// Finds the source of each function that run-time code calls, and lowers it to a template.
//
// Invariant: a template does what its source does, or traps. The checker's types only choose among lowerings that the
// analysis then verifies, or add checks.

import { types } from 'node:util';
import type { Platform } from '../../hal/platform.ts';
import type { Coverage } from '../coverage.ts';
import { Heap, type Ref } from '../heap.ts';
import { boolean, local, node, nothing, perform, temporary } from '../ir/build.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Expr, Role, Template, Variable } from '../ir/nodes.ts';
import { mapBody } from '../ir/walk.ts';
import { requireAccepted } from '../objects.ts';
import { placeOf } from '../program/check.ts';
import { isInPackage, packagePath } from '../program/paths.ts';
import type { Snapshot } from '../program/snapshot.ts';
import { type FunctionNode, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuseDynamic } from '../refusal.ts';
import { bind, hoistedVariables, withDefault } from './bindings.ts';
import { Constants } from './constants.ts';
import { Context, Nested, nameOf, type Surroundings } from './context.ts';
import { declaredOfType } from './declared.ts';
import { fit } from './operators.ts';
import { StatementLowering } from './statements.ts';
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
  private readonly synthetics = new Map<string, Ref>();
  private readonly roles: ReadonlyMap<unknown, Role>;
  private readonly exports: Readonly<Record<string, unknown>>;

  constructor(
    readonly checker: ts.TypeChecker,
    readonly snapshot: Snapshot,
    /** Null leaves it to the C compiler. */
    readonly bigEndian: boolean | null,
    readonly coverage?: Coverage,
  ) {
    this.heap = new Heap(snapshot.modules.values());
    this.constants = new Constants(checker, snapshot);
    this.exports = Object.assign({}, ...LIBRARY.map((path) => snapshot.modules.get(path)));
    const platform = snapshot.modules.get(packagePath('hal/platform.ts'))?.platform as Platform | undefined;
    this.roles = new Map<unknown, Role>([
      [snapshot.program.main, 'main'],
      [platform?.timebase?.micros, 'clock'],
      [this.exports.printText, 'printer'],
    ]);
  }

  library(name: string): Ref {
    return this.heap.ref(this.exports[name] as object, name);
  }

  roleOf({ js }: Ref): Role | undefined {
    return this.roles.get(js);
  }

  /** Whether this stands for a new function each time that its text is reached. What `main` makes once is not. */
  isMadeAfresh({ js }: Ref): boolean {
    if (!(js instanceof Nested)) return false;
    const around = ts.findAncestor(
      js.declaration.parent,
      (it) => ts.isFunctionLike(it) || ts.isIterationStatement(it, false),
    );
    return this.roleOf(js.outer.itself) !== 'main' || around !== js.outer.declaration;
  }

  /** A function without source. One is made for each `key`. */
  synthetic(key: string, make: () => Template): Ref {
    if (!this.synthetics.has(key)) {
      const template = make();
      const ref = this.heap.ref({}, template.name, 'function');
      this.lowered.set(ref, template);
      this.synthetics.set(key, ref);
    }
    return this.synthetics.get(key) as Ref;
  }

  /** `name` and `at` are those of a call, for the refusal if the function has no source. */
  of(callee: Ref, name: string, at: Place): Template {
    let template = this.lowered.get(callee);
    if (!template) {
      const js = callee.js as object;
      const declaration = js instanceof Nested ? js.declaration : this.snapshot.declarationOf(js);
      if (types.isProxy(js)) requireAccepted(callee, at);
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
    const context = new Context(this, callee, declaration);
    const prologue: Expr[] = [];
    if (ts.isMethodDeclaration(declaration) && isInPackage(at.path, 'compiler'))
      this.coverage?.add(standInName(declaration));
    const parameters = declaration.parameters
      .filter(({ name }) => name.getText() !== 'this')
      .map((parameter) => lowerParameter(context, parameter, prologue));
    const result = declaration.type ? declaredOfType(checker.getTypeFromTypeNode(declaration.type)) : null;
    const statements = new StatementLowering(context, result);
    const source = declaration.body;
    const body = [...prologue, ...hoistedVariables(context)]
      .map(perform)
      .concat(ts.isBlock(source) ? statements.lower(source) : [statements.lowerReturn(source, source)]);
    if (body.at(-1)?.is !== 'return') body.push({ is: 'return', expr: fit(nothing(at), result), at });
    return {
      name: nameOf(declaration),
      at,
      receiver: context.receiver,
      parameters,
      // The analysis keeps its findings by node, so no node may stand in two places.
      body: mapBody(body, (expr) => ({ ...expr })),
      isLibrary: isInPackage(at.path, 'hal', 'compiler'),
      isGeneric: ts.isClassLike(declaration.parent) && declaration.parent.typeParameters !== undefined,
      role: this.roleOf(callee),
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

/** `arrayMethods.fill`, and so on. */
function standInName(method: ts.MethodDeclaration): string {
  return `${(method.parent.parent as ts.VariableDeclaration).name?.getText()}.${method.name.getText()}`;
}
