// The language in which decoders say what an instruction does. It has JavaScript's operators and their precedence, on
// 32-bit integers that wrap. Conditions are 1 or 0, and nothing has an effect, so every operand is evaluated.
// `unsigned(x)` changes no bit: it tells a comparison, `high`, `quotient` or `remainder` how to take x.

import { Op, operate } from './interpreter.ts';
import type { Expression, Program } from './unit.ts';

type Kind = 'integer' | 'unsigned' | 'condition';

interface Operator {
  readonly precedence: number;
  readonly op: Op;
  /** For a comparison, what it is if either side is unsigned. */
  readonly unsigned?: Op;
}

const LOGICAL_AND = 2;
const UNARY = 11;
const OPERATORS = new Map<string, Operator>([
  ['||', { precedence: 1, op: Op.Or }],
  ['&&', { precedence: LOGICAL_AND, op: Op.And }],
  ['|', { precedence: 3, op: Op.Or }],
  ['^', { precedence: 4, op: Op.Xor }],
  ['&', { precedence: 5, op: Op.And }],
  ['===', { precedence: 6, op: Op.Equal, unsigned: Op.Equal }],
  ['!==', { precedence: 6, op: Op.NotEqual, unsigned: Op.NotEqual }],
  ['<', { precedence: 7, op: Op.Less, unsigned: Op.LessUnsigned }],
  ['>', { precedence: 7, op: Op.Greater, unsigned: Op.GreaterUnsigned }],
  ['<=', { precedence: 7, op: Op.AtMost, unsigned: Op.AtMostUnsigned }],
  ['>=', { precedence: 7, op: Op.AtLeast, unsigned: Op.AtLeastUnsigned }],
  ['<<', { precedence: 8, op: Op.ShiftLeft }],
  ['>>', { precedence: 8, op: Op.ShiftRight }],
  ['>>>', { precedence: 8, op: Op.ShiftRightUnsigned }],
  ['+', { precedence: 9, op: Op.Add }],
  ['-', { precedence: 9, op: Op.Subtract }],
  ['*', { precedence: 10, op: Op.Multiply }],
]);

const FUNCTIONS_OF_TWO = new Map([
  ['rotateLeft', Op.RotateLeft],
  ['high', Op.ProductHigh],
  ['quotient', Op.Quotient],
  ['remainder', Op.Remainder],
]);

/** With a zero on their right, these change nothing. */
const KEEP_LEFT = [Op.Add, Op.Subtract, Op.Or, Op.Xor, Op.ShiftLeft, Op.ShiftRight, Op.ShiftRightUnsigned];
const TOKEN = /[\w$]+|>>>|[=!]==|<<|>>|[<>]=|&&|\|\||\S/g;

/** Adds to `program` what pushes the value of `text`. `slotOf` gives the slot of a name. */
export function parse(text: Expression, program: Program, slotOf: (name: string) => number | undefined): Program {
  const parser = new Parser(text, program, slotOf);
  parser.expression();
  parser.expect(undefined);
  return program;
}

class Parser {
  private readonly tokens: string[];
  private at = 0;

  constructor(
    private readonly text: Expression,
    private readonly program: Program,
    private readonly slotOf: (name: string) => number | undefined,
  ) {
    this.tokens = text.match(TOKEN) ?? [];
  }

  expression(): Kind {
    const { program } = this;
    const start = program.length;
    const kind = this.binary(0);
    if (this.tokens[this.at] !== '?') return kind;
    const condition = program.splice(start);
    this.at++;
    this.expression();
    this.expect(':');
    this.expression();
    program.push(...condition, Op.Select, 0);
    return 'integer';
  }

  expect(token: string | undefined): void {
    if (this.tokens[this.at++] !== token) throw new SyntaxError(`Expected ${token ?? 'the end'} in: ${this.text}`);
  }

  /** Takes the operators that bind more tightly than `above`. */
  private binary(above: number): Kind {
    let left = this.operand();
    for (;;) {
      const operator = OPERATORS.get(this.tokens[this.at]);
      if (!operator || operator.precedence <= above) return left;
      this.at++;
      const isLogical = operator.precedence <= LOGICAL_AND;
      if (isLogical) this.makeCondition(left);
      const right = this.binary(operator.precedence);
      if (isLogical) this.makeCondition(right);
      const isUnsigned = left === 'unsigned' || right === 'unsigned';
      this.combine((isUnsigned && operator.unsigned) || operator.op);
      left = isLogical || operator.unsigned ? 'condition' : 'integer';
    }
  }

  private operand(): Kind {
    const { program } = this;
    const token = this.tokens[this.at++];
    if (token === '(') {
      const kind = this.expression();
      this.expect(')');
      return kind;
    }
    if (token === '!') {
      this.binary(UNARY);
      program.push(Op.IsZero, 0);
      return 'condition';
    }
    if (token === '-' || token === '~') {
      program.push(Op.Constant, token === '-' ? 0 : -1);
      this.binary(UNARY);
      this.combine(token === '-' ? Op.Subtract : Op.Xor);
    } else if (this.tokens[this.at] === '(') {
      return this.application(token);
    } else if (token >= '0' && token < ':') {
      program.push(Op.Constant, Number(token) | 0);
    } else {
      const slot = this.slotOf(token);
      if (slot === undefined) throw new SyntaxError(`${token} is not a register, in: ${this.text}`);
      program.push(Op.Get, slot);
    }
    return 'integer';
  }

  private application(name: string): Kind {
    this.at++;
    const left = this.expression();
    const op = FUNCTIONS_OF_TWO.get(name);
    if (op !== undefined) {
      this.expect(',');
      const right = this.expression();
      this.combine(op, (left === 'unsigned' ? 1 : 0) | (right === 'unsigned' ? 2 : 0));
    } else if (name === 'leadingZeros') {
      this.program.push(Op.LeadingZeros, 0);
    } else if (name !== 'unsigned') {
      throw new SyntaxError(`${name} is not a function, in: ${this.text}`);
    }
    this.expect(')');
    return name === 'unsigned' ? name : 'integer';
  }

  private makeCondition(kind: Kind): void {
    if (kind !== 'condition') this.program.push(Op.Constant, 0, Op.NotEqual, 0);
  }

  /** Two values have just been pushed. One that ends in a constant is that constant alone. */
  private combine(op: Op, operand: number = 0): void {
    const { program } = this;
    const end = program.length;
    const isRightConstant = program[end - 2] === Op.Constant;
    if (isRightConstant && program[end - 4] === Op.Constant) {
      program[end - 3] = operate(op, operand, program[end - 3], program[end - 1]);
      program.length -= 2;
    } else if (isRightConstant && program[end - 1] === 0 && KEEP_LEFT.includes(op)) {
      program.length -= 2;
    } else {
      program.push(op, operand);
    }
  }
}
