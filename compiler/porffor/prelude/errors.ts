// Porffor's errors cannot be extended or changed, and a `TypeError` is no `Error`. These are ordinary classes.

import { concat, text } from './text.ts';

function hide(owner: object, key: string, value: unknown): void {
  Object.defineProperty(owner, key, { value, writable: true, enumerable: false, configurable: true });
}

export class global_Error {
  declare readonly name: string;
  declare readonly message: string;

  constructor(message?: unknown, options?: ErrorOptions) {
    hide(this, 'message', message === undefined ? '' : text(message));
    if (options !== undefined) hide(this, 'cause', options.cause);
  }

  toString(): string {
    return this.message === '' ? this.name : concat(concat(this.name, ': '), this.message);
  }
}

export class global_TypeError extends global_Error {}
export class global_RangeError extends global_Error {}
export class global_SyntaxError extends global_Error {}

/** Porffor's numbers for its own errors. */
const TYPE_ERROR = 2;
const SYNTAX_ERROR = 4;
const RANGE_ERROR = 5;

/** What a `catch` gets, whoever threw it. */
export function caught(thrown: unknown): unknown {
  const kind = native_error_kind(thrown);
  if (kind < 0) return thrown;
  const message = native_error_message(thrown);
  if (kind === TYPE_ERROR) return new global_TypeError(message);
  if (kind === RANGE_ERROR) return new global_RangeError(message);
  return kind === SYNTAX_ERROR ? new global_SyntaxError(message) : new global_Error(message);
}

function reportUncaught(thrown: unknown): void {
  const error = caught(thrown);
  native_trap(error instanceof global_Error ? error.message : text(error));
}

hide(global_Error.prototype, 'name', 'Error');
hide(global_TypeError.prototype, 'name', 'TypeError');
hide(global_RangeError.prototype, 'name', 'RangeError');
hide(global_SyntaxError.prototype, 'name', 'SyntaxError');
native_on_uncaught(reportUncaught);
