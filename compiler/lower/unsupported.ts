// The syntax that run-time code may not use: why not, and what to write instead.

import { placeOf } from '../program/check.ts';
import ts from '../program/typescript.js';
import { refuseDynamic } from '../refusal.ts';

const Kind = ts.SyntaxKind;

type Reason = readonly [cause: string, hint: string];

const REUSE = 'at module level or in a constructor, and reuse it.';
const STATUS = 'Return a `Status`, or count the failure.';
const WAIT = 'Poll, or use a `Timer` or an interrupt handler.';
const SPREAD: Reason = ['`...` builds an array, and run-time code has no heap.', 'Pass an array that exists already.'];

const REASONS: Readonly<Partial<Record<ts.SyntaxKind, Reason>>> = {
  [Kind.NewExpression]: ['`new` allocates, and run-time code has no heap.', `Create the object ${REUSE}`],
  [Kind.ArrayLiteralExpression]: [
    'An array literal allocates, and run-time code has no heap.',
    `Create the array ${REUSE}`,
  ],
  [Kind.ObjectLiteralExpression]: [
    'An object literal allocates, and run-time code has no heap.',
    `Create the object ${REUSE}`,
  ],
  [Kind.TemplateExpression]: [
    'A template builds a string, and run-time code has no heap.',
    'Put the template directly inside `console.log`.',
  ],
  [Kind.RegularExpressionLiteral]: ['Regular expressions need a heap.', 'Compare characters in a loop.'],
  [Kind.ThrowStatement]: ['`throw` needs exceptions, which run-time code does not have.', STATUS],
  [Kind.TryStatement]: ['`try` needs exceptions, which run-time code does not have.', STATUS],
  [Kind.AwaitExpression]: ['`await` needs promises, and run-time code has no heap.', WAIT],
  [Kind.AsyncKeyword]: ['An `async` function makes a promise, and run-time code has no heap.', WAIT],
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

export function refuseSyntax(node: ts.Node): never {
  const [cause, hint] = REASONS[node.kind] ?? [
    `Run-time code cannot use \`${node.getText().split('\n')[0].slice(0, 40)}\`.`,
    'Do it at build time: at module level or in a constructor.',
  ];
  return refuseDynamic(placeOf(node), cause, hint);
}
