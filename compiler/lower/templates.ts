// Finds the source of each function that run-time code calls, and lowers it to a template.
//
// Invariant: a template does what its source does, or traps. The checker's types only choose among lowerings that the
// analysis then verifies, or add checks.

import { types } from 'node:util';
import type { Platform } from '../../hal/platform.ts';
import type { Coverage } from '../coverage.ts';
import { Heap, type Ref } from '../heap.ts';
import { boolean, intrinsic, local, nothing, perform, temporary } from '../ir/build.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Declared, Expr, Role, Template, Variable } from '../ir/nodes.ts';
import { mapBody } from '../ir/walk.ts';
import { requireAccepted, sourceOf } from '../objects.ts';
import { placeOf } from '../program/check.ts';
import { isInPackage, packagePath } from '../program/paths.ts';
import type { Declaration, Snapshot } from '../program/snapshot.ts';
import { type FunctionNode, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import type { Place } from '../refusal.ts';
import { remember } from '../remember.ts';
import { bind, hoistedVariables, withDefault } from './bindings.ts';
import { unpackCaptures } from './closures.ts';
import { Constants } from './constants.ts';
import { Construction } from './constructors.ts';
import { Context, Nested, nameOf, type Surroundings } from './context.ts';
import { declaredOfType } from './declared.ts';
import { namesFloat } from './floats.ts';
import { fit } from './operators.ts';
import { StatementLowering } from './statements.ts';
import { fulfilling, promiseOf, SCHEDULER } from './tasks.ts';
import { refuseNative, refuseSyntax } from './unsupported.ts';

const HAL_INTRINSICS = packagePath('hal/intrinsics.ts');

/** The run-time library, which is compiled with every program. */
export const LIBRARY: readonly string[] = ['library', 'arrays', 'collections', 'print', 'promises', 'entry'].map(
  (name) => packagePath(`compiler/runtime/${name}.ts`),
);

/** Run-time code calls into a JavaScript module, so the top levels must run again with probes in those too. */
export class UnprobedCall extends Error {}

export class Templates implements Surroundings {
  readonly heap: Heap;
  readonly constants: Constants;
  private readonly lowered = new Map<Ref, Template>();
  private readonly synthetics = new Map<string, Ref>();
  private readonly constructions = new Map<unknown, Construction>();
  private readonly roles: ReadonlyMap<unknown, Role>;
  private readonly exports: Readonly<Record<string, unknown>>;

  constructor(
    readonly snapshot: Snapshot,
    /** Null leaves it to the C compiler. */
    readonly bigEndian: boolean | null,
    readonly coverage?: Coverage,
  ) {
    this.heap = new Heap(snapshot.modules.values(), snapshot.sources.some(namesFloat));
    this.constants = new Constants(snapshot);
    this.exports = Object.assign({}, ...LIBRARY.map((path) => snapshot.modules.get(path)));
    const platform = snapshot.modules.get(packagePath('hal/platform.ts'))?.platform as Platform | undefined;
    this.roles = new Map<unknown, Role>([
      [snapshot.program.main, 'main'],
      [this.exports.mainTask, 'first task'],
      [platform?.timebase?.micros, 'clock'],
      [this.exports.printText, 'printer'],
      [this.standIns('array')?.reduce, 'reducer'],
      [this.standIns('array')?.lastIndexOf, 'backward search'],
    ]);
  }

  library(name: string): Ref {
    return this.heap.ref(this.exports[name] as object, name);
  }

  /** The library's functions for a family of built-in methods. */
  standIns(family: string): Readonly<Record<string, unknown>> | undefined {
    return this.exports[`${family}Methods`] as Record<string, unknown> | undefined;
  }

  declarationOf(callable: object): Declaration | undefined {
    const declaration = this.snapshot.declarationOf(callable);
    const isNative = sourceOf(callable).includes('[native code]');
    if (!declaration && !isNative && this.snapshot.unprobed.length > 0) throw new UnprobedCall();
    return declaration;
  }

  constructionOf(type: unknown, at: Place): Construction {
    return remember(this.constructions, type, () => new Construction(this, type as Construction['type'], at));
  }

  roleOf({ js }: Ref): Role | undefined {
    return this.roles.get(js);
  }

  /** What makes a nested function once each time that it is called. Null if a loop or a constructor makes it. */
  makerOf({ js }: Ref): Template | null {
    const { declaration, outer } = js as Nested;
    const around = ts.findAncestor(
      declaration.parent,
      (it) => ts.isFunctionLike(it) || ts.isIterationStatement(it, false),
    );
    return (around === outer.declaration && !outer.construction && this.lowered.get(outer.itself)) || null;
  }

  /** A function without source. One is made for each `key`. */
  synthetic(key: string, make: () => Template): Ref {
    return remember(this.synthetics, key, () => {
      const template = make();
      const ref = this.heap.ref({}, template.name, 'function');
      this.lowered.set(ref, template);
      return ref;
    });
  }

  /** `name` and `at` are those of a call, for the refusal if the function has no source. */
  of(callee: Ref, name: string, at: Place): Template {
    return remember(this.lowered, callee, () => {
      const js = callee.js as object;
      const declaration = js instanceof Nested || js instanceof Construction ? js.declaration : this.declarationOf(js);
      if (types.isProxy(js)) requireAccepted(callee, at);
      if (!declaration) refuseNative(js, name, at);
      const isIntrinsic = [HAL_INTRINSICS, SCHEDULER].includes(declaration.getSourceFile().fileName);
      return isIntrinsic ? this.intrinsic(declaration as FunctionNode, at) : this.lower(callee, declaration);
    });
  }

  private intrinsic(declaration: FunctionNode, at: Place): Template {
    const name = nameOf(declaration);
    if (!(name in INTRINSICS) && name in this.exports) return this.of(this.library(name), name, at);
    const parameters = declaration.parameters.map((parameter) => temporary(parameter.name.getText()));
    const operands = parameters.map((parameter) => local(parameter, at));
    const expr =
      name === 'isBigEndian' && this.bigEndian !== null ? boolean(this.bigEndian, at) : intrinsic(name, operands, at);
    return { name, at, receiver: null, parameters, body: [{ is: 'return', expr, at }], isLibrary: true };
  }

  private lower(callee: Ref, declaration: Declaration): Template {
    const at = placeOf(declaration);
    const { asteriskToken } = declaration as FunctionNode;
    if (asteriskToken) refuseSyntax(asteriskToken);
    const isAsync = declaration.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword);
    const construction = callee.js instanceof Construction ? callee.js : undefined;
    const itself = construction ? this.heap.ref(construction.type, construction.type.name) : callee;
    const context = new Context(this, itself, declaration, construction);
    const { checker } = context;
    const own = construction ? construction.own : (declaration as FunctionNode);
    const prologue = unpackCaptures(context);
    const parameters =
      (own && parametersOf(own).map((it) => lowerParameter(context, it, prologue))) ?? construction?.passedOn() ?? [];
    const type = own?.type && checker.getTypeFromTypeNode(own.type);
    const result = type ? declaredOfType((isAsync && checker.getAwaitedType(type)) || type) : null;
    const statements = new StatementLowering(context, result);
    const source = own?.body as ts.ConciseBody;
    const body = [...prologue, ...(own ? hoistedVariables(context, own) : [])].map(perform);
    if (construction) body.push(...construction.lower(context, statements, parameters));
    else body.push(...(ts.isBlock(source) ? statements.lower(source) : [statements.lowerReturn(source, source)]));
    if (body.at(-1)?.is !== 'return') {
      body.push({ is: 'return', expr: construction ? context.self(at) : fit(nothing(at), result), at });
    }
    return {
      name: construction ? callee.name : nameOf(declaration),
      at,
      receiver: context.closure ?? context.receiver,
      isCopiedPerCallback: isInPackage(at.path, 'compiler'),
      integers: this.heap.hasFloats && isInPackage(at.path, 'compiler') && own ? integersOf(own, checker) : undefined,
      parameters: [...parameters, ...context.undeclared],
      // The analysis keeps its findings by node, so no node may stand in two places.
      body: mapBody(isAsync ? fulfilling(body, result) : body, (expr) => ({ ...expr })),
      isLibrary: isInPackage(at.path, 'hal', 'compiler'),
      isGeneric: ts.isClassLike(declaration.parent) && declaration.parent.typeParameters !== undefined,
      role: this.roleOf(callee),
      promise: isAsync ? promiseOf(nameOf(declaration), at) : undefined,
    };
  }
}

function parametersOf({ parameters }: ts.SignatureDeclaration): ts.ParameterDeclaration[] {
  return parameters.filter(({ name }) => name.getText() !== 'this');
}

/** The library writes `number` where it takes any. */
function integersOf(own: ts.SignatureDeclaration, checker: ts.TypeChecker): (Declared | null)[] {
  return parametersOf(own).map(({ type }) => {
    const declared = type ? declaredOfType(checker.getTypeFromTypeNode(type)) : null;
    return declared && !declared.isFloat && declared.name !== 'number' ? { ...declared, nullable: true } : null;
  });
}

function lowerParameter(context: Context, parameter: ts.ParameterDeclaration, prologue: Expr[]): Variable {
  const { name, initializer, dotDotDotToken } = parameter;
  if (dotDotDotToken) refuseSyntax(dotDotDotToken);
  const symbol = ts.isIdentifier(name) ? symbolOf(name, context.checker) : undefined;
  if (symbol && !initializer && !context.isBoxed(symbol)) return context.variable(symbol);
  const given = temporary(ts.isIdentifier(name) ? `${name.text}_given` : 'given');
  prologue.push(...bind(context, name, withDefault(context, local(given, placeOf(name)), initializer), true));
  return given;
}
