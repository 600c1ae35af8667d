// `console.log` builds no string: its arguments are evaluated first, as in JavaScript, then printed piece by piece.

import { cond, get, hold, isNull, node, nothing, seq, whole } from '../ir/build.ts';
import { BUILT_IN, type Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { bare, isAccess } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse } from '../refusal.ts';
import { lowerChain } from './calls.ts';
import { builtInName, isBuiltInMember } from './constants.ts';
import type { Context } from './context.ts';
import { lowerExpression, lowerTest } from './expressions.ts';

/** Literal text, or a call that prints. */
type Piece = string | Expr;

interface Format {
  /** Lowers the width, which JavaScript evaluates after the value. */
  readonly width: (() => Expr) | null;
  readonly fill: string;
  readonly upperCase: boolean;
  /** The innermost method so far. */
  readonly method: ts.PropertyAccessExpression | null;
}

const PLAIN: Format = { width: null, fill: ' ', upperCase: false, method: null };

export function lowerPrint(context: Context, values: readonly ts.Expression[], at: Place): Expr {
  const printer = new Printer(context, at);
  const pieces = values.flatMap((argument, index) => {
    printer.isFormat = index === 0 && values.length > 1;
    return [index > 0 ? ' ' : '', ...printer.pieces(argument, 'printArgument')];
  });
  return seq(printer.setup, printer.print([...pieces, '\n']));
}

/** `encoder.encodeInto(text, bytes)` prints the text, into the bytes. */
export function lowerEncodeInto(
  context: Context,
  encoder: Expr,
  [text, bytes]: readonly ts.Expression[],
  at: Place,
): Expr {
  const printer = new Printer(context, at);
  const pieces = printer.pieces(text, 'printString');
  const verify = get(encoder, `${BUILT_IN}encodeInto`, at);
  const start = context.callLibrary('startEncoding', [lowerExpression(context, bytes)], at);
  return seq([verify, ...printer.setup, start, printer.print(pieces)], context.callLibrary('finishEncoding', [], at));
}

function isSurelyText(source: ts.Expression): boolean {
  if (ts.isStringLiteralLike(source) || ts.isTemplateExpression(source)) return true;
  const isSum = ts.isBinaryExpression(source) && source.operatorToken.kind === ts.SyntaxKind.PlusToken;
  return isSum && [source.left, source.right].map(bare).some(isSurelyText);
}

class Printer {
  setup: Expr[] = [];
  isFormat = false;

  constructor(
    private readonly context: Context,
    private readonly at: Place,
  ) {}

  print(pieces: readonly Piece[]): Expr {
    const merged: Piece[] = [];
    for (const piece of pieces) {
      const last = merged.length - 1;
      if (typeof piece === 'string' && typeof merged[last] === 'string') merged[last] += piece;
      else if (piece !== '') merged.push(piece);
    }
    const calls = merged.map((piece) => (typeof piece === 'string' ? this.call('printText', this.text(piece)) : piece));
    return seq(calls, nothing(this.at));
  }

  pieces(expression: ts.Expression, printer: string = 'printValue'): Piece[] {
    const source = bare(expression);
    const known = this.context.program.constants.of(source);
    if (typeof known === 'string') return [this.literal(known)];
    if (ts.isTemplateExpression(source)) {
      const spans = source.templateSpans.flatMap((span) => [
        ...this.pieces(span.expression),
        this.literal(span.literal.text),
      ]);
      return [this.literal(source.head.text), ...spans];
    }
    if (ts.isBinaryExpression(source) && source.operatorToken.kind === ts.SyntaxKind.PlusToken && this.isText(source)) {
      // `+` joins only if a side really is a string, whatever its type says.
      const sides = [source.left, source.right];
      const text = sides.some((side) => isSurelyText(bare(side))) ? undefined : sides.find((side) => this.isText(side));
      return sides.flatMap((side) => this.pieces(side, side === text ? 'printString' : 'printValue'));
    }
    if (ts.isConditionalExpression(source)) return [this.choice(source, printer)];
    const formatted = this.formatted(source, PLAIN);
    if (formatted) return [formatted];
    const value = this.keep(lowerExpression(this.context, source));
    if (this.isFormat) this.setup.push(this.call('refuseFormat', value));
    return [this.call(printer, value)];
  }

  private choice(source: ts.ConditionalExpression, printer: string): Expr {
    const test = this.keep(lowerTest(this.context, source.condition));
    const outer = this.setup;
    const [yes, no] = [source.whenTrue, source.whenFalse].map((arm) => {
      this.setup = [];
      const print = this.print(this.pieces(arm, printer));
      return { print, setup: seq(this.setup, nothing(this.at)) };
    });
    this.setup = [...outer, cond(test, yes.setup, no.setup)];
    return cond(test, yes.print, no.print);
  }

  /** `n.toString(16).toUpperCase().padStart(2, '0')`, read from the outside in. Null if `source` is none of that. */
  private formatted(source: ts.Expression, format: Format): Expr | null {
    const callee = ts.isCallExpression(source) ? bare(source.expression) : null;
    const finish = (
      operand: ts.Expression,
      radix: number,
      method: ts.PropertyAccessExpression | null,
      decimals?: () => Expr,
    ): Expr => {
      const present = (value: Expr): Expr => (method ? node({ is: 'check', cause: 'NULL' }, [value], this.at) : value);
      // A `?.` that finds nothing skips the whole of the formatting.
      const isOptional = method !== null && ts.isOptionalChain(method);
      const isLink = isOptional && !method.questionDotToken && (isAccess(operand) || ts.isCallExpression(operand));
      const given = isLink ? lowerChain(this.context, operand, present) : lowerExpression(this.context, operand);
      const value = this.keep(isOptional ? given : present(given));
      const outer = this.setup;
      this.setup = [];
      const places = decimals && this.keep(decimals());
      const width = format.width?.() ?? whole('number', 0, this.at);
      const unlessMissing = (missing: Expr, expr: Expr): Expr =>
        isOptional ? cond(isNull(value), missing, expr) : expr;
      this.setup = [...outer, unlessMissing(nothing(this.at), seq(this.setup, nothing(this.at)))];
      const [base, fill, ten] = [radix, format.fill.charCodeAt(0), (format.upperCase ? 'A' : 'a').charCodeAt(0)].map(
        (code) => whole('number', code, this.at),
      );
      const print = this.call(places ? 'printFixed' : 'printFormatted', value, places ?? base, width, fill, ten);
      return unlessMissing(this.print(['undefined']), print);
    };
    if (callee && ts.isCallExpression(source)) {
      const [first, second] = source.arguments;
      if (first && builtInName(callee, this.context.checker) === 'String') return finish(first, 10, null);
      if (ts.isPropertyAccessExpression(callee) && isBuiltInMember(callee, this.context.checker)) {
        const inner = bare(callee.expression);
        const method = callee.name.text;
        if (method === 'toString') return finish(inner, first ? this.radix(first) : 10, callee);
        if (method === 'toFixed') {
          this.context.accept(source, 'toFixed');
          const decimals = (): Expr => (first ? lowerExpression(this.context, first) : whole('number', 0, this.at));
          return finish(inner, 10, callee, decimals);
        }
        if (method === 'toUpperCase') {
          return this.formatted(inner, { ...format, upperCase: true, method: callee });
        }
        if ((method === 'padStart' || method === 'padEnd') && !format.width) {
          const fill = second ? this.fill(second) : ' ';
          const width = (): Expr => this.keep(this.call(`${method}Width`, lowerExpression(this.context, first)));
          const padded = { ...format, width, method: callee, fill: format.upperCase ? fill.toUpperCase() : fill };
          return this.formatted(inner, padded);
        }
      }
    }
    if (format === PLAIN) return null;
    const isOneValue = ts.isTemplateExpression(source) && /^`\$\{[^}]*}`$/.test(source.getText());
    return finish(isOneValue ? source.templateSpans[0].expression : source, 10, isOneValue ? null : format.method);
  }

  private radix(argument: ts.Expression): number {
    const radix = this.context.program.constants.of(argument);
    if (typeof radix === 'number' && Number.isInteger(radix) && radix >= 2 && radix <= 36) return radix;
    return refuse(placeOf(argument), 'The radix must be a constant from 2 to 36.', 'Write it as a literal.');
  }

  private fill(argument: ts.Expression): string {
    const fill = this.context.program.constants.of(argument);
    if (typeof fill === 'string' && /^[ -~]$/.test(fill)) return fill;
    return refuse(placeOf(argument), 'The padding must be one constant ASCII character.', 'Write it as a literal.');
  }

  private isText(source: ts.Expression): boolean {
    return (this.context.checker.getTypeAtLocation(source).flags & ts.TypeFlags.StringLike) !== 0;
  }

  private literal(text: string): string {
    if (this.isFormat && text.includes('%')) this.setup.push(this.call('refuseFormat', this.text(text)));
    return text;
  }

  private text(text: string): Expr {
    return this.context.constant(text, '', this.at);
  }

  private keep(value: Expr): Expr {
    const [save, read] = hold(value, 'printed');
    this.setup.push(save);
    return read;
  }

  private call(name: string, ...operands: Expr[]): Expr {
    return this.context.callLibrary(name, operands, this.at);
  }
}
