// Everything that users' programs can depend on, one fact per line.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import ts from 'typescript';

export const REPORT_FILE = 'test/compatibility/api.txt';

const FORMAT = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const NAMELESS = ts.ObjectFlags.Anonymous | ts.ObjectFlags.Mapped;
const DEEPEST = 4;
/** Only a whole scenario is longer, and `ScenarioInput` lists its keys. */
const LONGEST_TYPE = 1000;
const HIDDEN = ts.ModifierFlags.Private;

/** `root` is the folder of a tsfw package, and `command` its command line. */
export function apiReport(root: string, command: Command): string[] {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.entries<string | { types: string }>(exports).map(([name, target]) => ({
    name: `tsfw${name.slice(1)}`,
    file: join(root, typeof target === 'string' ? target : target.types),
  }));
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    { ...options, pathsBasePath: root },
  );
  const reader = new ApiReader(program);
  const modules = entries.flatMap(({ name, file }) => {
    const first = entries.find((other) => other.file === file)?.name;
    return first === name ? [name, ...reader.module(file).map((line) => `${name} ${line}`)] : [`${name} = ${first}`];
  });
  const apps = readdirSync(join(root, 'firmware/apps')).filter((name) => name.endsWith('.ts'));
  const lines = [...modules, ...commandLines(command, ''), ...apps.map((name) => `app ${name.slice(0, -3)}`)];
  return [...new Set(lines)].sort();
}

function commandLines(command: Command, parents: string): string[] {
  const name = `${parents}${command.name()}`;
  const operands = command.registeredArguments.map((argument) => (argument.required ? '<>' : '[]'));
  return [
    ['$', name, ...operands].join(' '),
    ...command.options.flatMap(({ short, long, required, argChoices }) => [
      ...[short, long].flatMap((flag) => (flag ? `$ ${name} ${flag}${required ? ' <>' : ''}` : [])),
      ...(argChoices ?? []).map((choice) => `$ ${name} ${long} ${choice}`),
    ]),
    ...command.commands.flatMap((child) => commandLines(child, `${name} `)),
  ];
}

class ApiReader {
  private readonly checker: ts.TypeChecker;

  constructor(private readonly program: ts.Program) {
    this.checker = program.getTypeChecker();
  }

  module(file: string): string[] {
    const source = this.program.getSourceFile(file);
    if (!source) throw new Error(`package.json exports ${file}, which does not exist.`);
    const module = this.checker.getSymbolAtLocation(source);
    return module ? this.checker.getExportsOfModule(module).flatMap((symbol) => this.symbol(symbol)) : [];
  }

  private symbol(exported: ts.Symbol): string[] {
    const { checker } = this;
    const { name } = exported;
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (symbol.flags & ts.SymbolFlags.Enum) {
      const members = symbol.declarations?.filter(ts.isEnumDeclaration).flatMap(({ members }) => members) ?? [];
      return members.map((member) => `${name}.${member.name.getText()} = ${checker.getConstantValue(member)}`);
    }
    const lines: string[] = [];
    if (symbol.flags & ts.SymbolFlags.Value) lines.push(...this.value(name, checker.getTypeOfSymbol(symbol)));
    if (symbol.flags & ts.SymbolFlags.Type) {
      const type = checker.getDeclaredTypeOfSymbol(symbol);
      lines.push(`type ${name}`, ...(isRecord(type) ? this.members(`${name}#`, type, 0) : this.union(name, type)));
    }
    return lines;
  }

  private value(name: string, type: ts.Type): string[] {
    const constructors = type.getConstructSignatures().map((signature) => `new ${name}${this.signature(signature)}`);
    return constructors.length > 0
      ? [...constructors, ...this.members(`${name}.`, type, 0)]
      : this.shape(name, type, 0);
  }

  /** A type with no name has a line for each member, so that a new member changes no old line. */
  private shape(name: string, type: ts.Type, depth: number): string[] {
    const { checker } = this;
    if (depth < DEEPEST && this.holdsNameless(type)) {
      if (type.isUnionOrIntersection()) return type.types.flatMap((part) => this.shape(name, part, depth));
      const element = this.elementOf(type);
      return element ? this.shape(`${name}[]`, element, depth) : this.members(`${name}.`, type, depth + 1);
    }
    // A constant's value is left out, so that a wrong one can be corrected.
    const text = this.text(type.isUnion() ? type : checker.getBaseTypeOfLiteralType(type));
    // The checker orders a union by where it first met each part.
    return [`${name}: ${/[(<{]/.test(text) ? text : text.split(' | ').sort().join(' | ')}`];
  }

  private holdsNameless(type: ts.Type): boolean {
    if (type.isUnionOrIntersection()) return type.types.some((part) => this.holdsNameless(part));
    const element = this.elementOf(type);
    if (element) return this.holdsNameless(element);
    return isRecord(type) && (type.objectFlags & NAMELESS) !== 0 && type.getProperties().length > 0;
  }

  private elementOf(type: ts.Type): ts.Type | undefined {
    return this.checker.isArrayLikeType(type) ? type.getNumberIndexType() : type.getStringIndexType();
  }

  private members(prefix: string, type: ts.Type, depth: number): string[] {
    return type.getProperties().flatMap((member) => {
      const [declaration] = member.declarations ?? [];
      if (member.name === 'prototype' || member.name.startsWith('#')) return [];
      if (declaration && (ts.getCombinedModifierFlags(declaration) & HIDDEN || this.isStandard(declaration))) return [];
      const memberType = this.checker.getTypeOfSymbol(member);
      return member.flags & ts.SymbolFlags.Optional
        ? this.shape(`${prefix}${member.name}?`, memberType, depth).filter((line) => !line.endsWith(': undefined'))
        : this.shape(`${prefix}${member.name}`, memberType, depth);
    });
  }

  private union(name: string, type: ts.Type): string[] {
    const text = (part: ts.Type): string => this.text(part, ts.TypeFormatFlags.InTypeAlias);
    return (type.isUnion() ? type.types : [type]).map((part) => `type ${name} | ${text(part)}`);
  }

  private isStandard(declaration: ts.Declaration): boolean {
    return this.program.isSourceFileDefaultLibrary(declaration.getSourceFile());
  }

  private signature(signature: ts.Signature): string {
    return this.checker
      .signatureToString(signature, undefined, FORMAT)
      .replace(/<ArrayBuffer(Like)?>|(?<=\)): [^)]*$/g, '');
  }

  private text(type: ts.Type, flags: ts.TypeFormatFlags = ts.TypeFormatFlags.None): string {
    const text = this.checker.typeToString(type, undefined, FORMAT | flags);
    const plain = text.replace(/import\("[^"]*"\)\.|<ArrayBuffer(Like)?>/g, '');
    return plain.length > LONGEST_TYPE ? plain.replace(/\{.*\}/, '{ … }') : plain;
  }
}

function isRecord(type: ts.Type): type is ts.ObjectType {
  const isObject = (type.flags & ts.TypeFlags.Object) !== 0;
  return isObject && type.getCallSignatures().length === 0 && type.getNumberIndexType() === undefined;
}
