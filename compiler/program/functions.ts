// The functions of a TypeScript file, for profiles.

import type { SourceFunction } from '../../support/elf/functions.ts';
import { type FunctionNode, isFunctionNode } from './syntax.ts';
import ts from './typescript.js';

/** Each comes before those inside it. */
export function functionsIn(file: string, text: string): SourceFunction[] {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const lineOf = (position: number): number => source.getLineAndCharacterOfPosition(position).line + 1;
  const functions: SourceFunction[] = [];
  const visit = (node: ts.Node): void => {
    const name = isFunctionNode(node) && nameOf(node);
    // A nameless one inside another function is part of that.
    if (name || (isFunctionNode(node) && !ts.findAncestor(node.parent, isFunctionNode))) {
      functions.push({ name: name || '(callback)', file, line: lineOf(node.getStart()), lastLine: lineOf(node.end) });
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return functions;
}

function nameOf(node: FunctionNode): string | undefined {
  const named = node.name ? node : node.parent;
  const name = (named as ts.NamedDeclaration).name?.getText();
  const owner = named.parent && ts.isClassLike(named.parent) ? named.parent.name?.text : undefined;
  return owner && name ? `${owner}.${name}` : name;
}
