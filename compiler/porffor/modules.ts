// Which of a program's modules are static, and which are script.

import { InputError } from '../../support/input-error.ts';
import { reachable } from '../ir/walk.ts';
import { sourcesOf } from '../program/check.ts';
import type { ProgramOptions } from '../program/load.ts';
import { isStaticPath } from '../program/paths.ts';
import ts from '../program/typescript.js';
import { shownPath } from '../refusal.ts';

export interface Modules {
  /** The app first. */
  readonly scripts: readonly ts.SourceFile[];
  /** The static modules that scripts import, in the order in which Node would run them. */
  readonly imported: readonly ts.SourceFile[];
  readonly statics: ReadonlySet<ts.SourceFile>;
}

/** The module that a statement imports or re-exports values from, if it does. */
export function importedBy(statement: ts.Node, checker: ts.TypeChecker): ts.SourceFile | undefined {
  const isImport = ts.isImportDeclaration(statement) && !statement.importClause?.isTypeOnly;
  const isExport = ts.isExportDeclaration(statement) && !statement.isTypeOnly;
  const name = (isImport || isExport) && statement.moduleSpecifier;
  return name ? checker.getSymbolAtLocation(name)?.declarations?.find(ts.isSourceFile) : undefined;
}

/** Static are the board, tsfw's own modules, files named `*.static.ts`, and all that those import. */
export function splitModules(program: ts.Program, { app, board }: ProgramOptions): Modules {
  const checker = program.getTypeChecker();
  const sources = sourcesOf(program);
  const importsOf = (file: ts.SourceFile): ts.SourceFile[] =>
    file.statements.flatMap((statement) => importedBy(statement, checker) ?? []).filter((it) => sources.includes(it));
  const marked = sources.filter(({ fileName: path }) => path === board || isStaticPath(path));
  const statics = reachable(marked, importsOf);

  const main = program.getSourceFile(app) as ts.SourceFile;
  if (statics.has(main)) {
    throw new InputError('This app is static, or a static module imports it, so it cannot be a script.', {
      place: shownPath(app),
      hint: 'Leave out --engine, or move what the static module needs out of the app.',
    });
  }
  const seen = new Set<ts.SourceFile>();
  const visit = (file: ts.SourceFile): void => {
    if (seen.has(file)) return;
    seen.add(file);
    if (!statics.has(file)) importsOf(file).forEach(visit);
  };
  visit(main);
  const reached = [...seen];
  return {
    scripts: reached.filter((it) => !statics.has(it)),
    imported: reached.filter((it) => statics.has(it)),
    statics,
  };
}
