// The syntax that run-time code may not use: why not, and what to write instead.

import { node as irNode } from '../ir/build.ts';
import type { Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import ts from '../program/typescript.js';
import { type Place, Refusal, refuse, refuseDynamic } from '../refusal.ts';

const Kind = ts.SyntaxKind;

type Reason = readonly [cause: string, hint: string];

const ACCESSOR: Reason = ['An object literal at run time cannot have accessors.', 'Use a class, or a method.'];
const POWER: Reason = [
  '`**` works on constants only: JavaScript leaves its rounding to the engine, so no image could match every Node.',
  'For a power of two, shift. Otherwise multiply in a loop, or use a table.',
];
const SPREAD: Reason = ['`...` builds an array, and run-time code has no heap.', 'Pass an array that exists already.'];

const REASONS: Readonly<Partial<Record<ts.SyntaxKind, Reason>>> = {
  [Kind.SpreadAssignment]: ['`...` copies names, which objects lose at run time.', 'Name each field.'],
  [Kind.GetAccessor]: ACCESSOR,
  [Kind.SetAccessor]: ACCESSOR,
  [Kind.TemplateExpression]: [
    'A template builds a string, and run-time code has no heap.',
    'Put the template directly inside `console.log` or `encodeInto`.',
  ],
  [Kind.RegularExpressionLiteral]: ['Regular expressions need a heap.', 'Compare characters in a loop.'],
  [Kind.CatchClause]: [
    '`throw` is a trap, so there is nothing to `catch`.',
    'Return a `Status`, or count the failure.',
  ],
  [Kind.InKeyword]: [
    '`in` looks up names, which objects lose at run time.',
    'Use `instanceof`, or a field that says the kind.',
  ],
  [Kind.AsteriskAsteriskToken]: POWER,
  [Kind.AsteriskAsteriskEqualsToken]: POWER,
  [Kind.AwaitKeyword]: ['`for await` needs an iterator, which allocates.', 'Use `for…of`, and `await` each element.'],
  [Kind.AsteriskToken]: ['A generator allocates, and run-time code has no heap.', 'Keep its state in an object.'],
  [Kind.SpreadElement]: SPREAD,
  [Kind.DotDotDotToken]: SPREAD,
  [Kind.DeleteExpression]: [
    "`delete` changes an object's shape, which is fixed at build time.",
    'Set the field to null.',
  ],
  [Kind.ForInStatement]: ['`for…in` walks names, which objects lose at run time.', 'Use `for…of` on an array.'],
  [Kind.ClassDeclaration]: ['A class made at run time allocates.', 'Declare it at module level.'],
  [Kind.ClassExpression]: ['A class made at run time allocates.', 'Declare it at module level.'],
  [Kind.TypeOfExpression]: [
    '`typeof` works only in a comparison with a string literal.',
    "Write `typeof x === 'number'`.",
  ],
  [Kind.SuperKeyword]: ['`super` works only to reach a method or a getter.', 'Use `this`.'],
};

/** What cannot be lowered is refused only if it can run, and does not hide the refusals that come after it. */
export function deferred(source: ts.Node, lower: () => Expr): Expr {
  try {
    return lower();
  } catch (error) {
    return refused(error, source);
  }
}

export function refused(error: unknown, source: ts.Node): Expr {
  if (!(error instanceof Refusal)) throw error;
  return irNode({ is: 'refused', refusal: error }, [], placeOf(source));
}

/** ECMA-262 calls their results "implementation-approximated". */
const APPROXIMATED = /^Math\.(a?(sin|cos|tan)h?|atan2|cbrt|exp|expm1|hypot|log|log1p|log2|log10|pow)$/;

export function refuseBuiltIn(name: string, at: Place): never {
  if (/^set(Timeout|Interval|Immediate)$/.test(name))
    refuse(at, `\`${name}\` belongs to Node's event loop.`, 'Use `await sleep(us)` or a `Timer`, from `tsfw/hal`.');
  if (name.startsWith('Promise'))
    refuse(
      at,
      `\`${name}\` is for promises that can fail, and \`throw\` is a trap.`,
      'Use `Promise.all` or `race`, and return a `Status`.',
    );
  if (!APPROXIMATED.test(name)) {
    const hint = 'Call it at build time, and keep its results in a constant or a table.';
    return refuseDynamic(at, `\`${name}\` is not part of run-time code.`, hint);
  }
  const cause = `JavaScript leaves the rounding of \`${name}\` to the engine, so no image could match every Node.`;
  return refuse(at, cause, 'Fill a table with it at build time, or approximate it with `+`, `*` and `Math.sqrt`.');
}

export function refuseSyntax(whole: ts.Node): never {
  const node = ts.isBinaryExpression(whole) ? whole.operatorToken : whole;
  const [cause, hint] = REASONS[node.kind] ?? [
    `Run-time code cannot use \`${node.getText().split('\n')[0].slice(0, 40)}\`.`,
    'Do it at build time: at module level or in a constructor.',
  ];
  return refuseDynamic(placeOf(node), cause, hint);
}
