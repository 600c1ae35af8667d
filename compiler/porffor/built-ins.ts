// Which of JavaScript's built-ins a script may use. Those that Porffor gets right are listed here, those that it gets
// wrong are replaced by the prelude, and all others are refused. test/porffor/ compares each with Node.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isStandardTypes, packagePath } from '../program/paths.ts';
import ts from '../program/typescript.js';

export const PRELUDE = packagePath('compiler/porffor/prelude');

/** In the order of `enum Type` in runtime/values.c. */
export const TYPED_ARRAYS = ['Uint8Array', 'Int8Array', 'Uint16Array', 'Int16Array', 'Uint32Array', 'Int32Array'];

const MEMBERS: Readonly<Record<string, string>> = {
  global: 'undefined NaN Infinity Array Map Set Boolean',
  Array: `length isArray at concat every fill filter find findIndex flat flatMap forEach map pop push reduce reverse
    shift slice some splice unshift`,
  String: `length fromCharCode at charAt charCodeAt endsWith includes indexOf lastIndexOf padEnd padStart repeat slice
    startsWith substring trim trimEnd trimStart`,
  Map: 'size entries get has keys set values',
  Set: 'size add has values',
  TypedArray: 'length',
  Object: 'assign freeze fromEntries hasOwn',
  Function: 'apply bind call',
  Error: 'cause message name',
  ErrorOptions: 'cause',
  Number:
    'MAX_SAFE_INTEGER MIN_SAFE_INTEGER NaN NEGATIVE_INFINITY POSITIVE_INFINITY isFinite isInteger isNaN isSafeInteger',
  Math: 'PI abs ceil floor max min pow sign sqrt trunc',
  TextEncoder: 'encode',
  TextDecoder: 'decode',
};

/** Each is `Owner_member`. */
export const TRUSTED: ReadonlySet<string> = new Set(
  Object.entries(MEMBERS).flatMap(([owner, names]) => names.split(/\s+/).map((name) => `${owner}_${name}`)),
);

export const REPLACED: ReadonlySet<string> = new Set(
  readdirSync(PRELUDE).flatMap((name) =>
    [...readFileSync(join(PRELUDE, name), 'utf8').matchAll(/(?:^export (?:function|class)| as) ([A-Za-z]+_\w+)/gm)].map(
      ([, exported]) => exported,
    ),
  ),
);

/** The declaration of something that the program does not define itself. */
export function builtInDeclaration(symbol: ts.Symbol | undefined): ts.Declaration | undefined {
  const declarations = symbol?.declarations ?? [];
  // A package's own types describe no built-in.
  return declarations.some((it) => isStandardTypes(it.getSourceFile().fileName)) ? declarations[0] : undefined;
}

/** The name that the lists here give to the interface or class that declares a member. */
export function ownerOf({ parent }: ts.Declaration): string {
  // Without Node's types, `console` is a record.
  if (!ts.isInterfaceDeclaration(parent) && !ts.isClassDeclaration(parent)) return '';
  const name = (parent.name?.text ?? '').replace(/^(Readonly|Callable)|Constructor$/, '');
  return TYPED_ARRAYS.includes(name) ? 'TypedArray' : name;
}
