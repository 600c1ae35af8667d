import * as assert from 'uvu/assert';
import { InputError } from '../../support/input-error.ts';

/** Asserts that `action` throws an `InputError` whose message matches. */
export function refuses(action, pattern) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    assert.ok(pattern.test(error.message), `${pattern} does not match: ${error.message}`);
    return;
  }
  assert.unreachable(`accepted, where ${pattern} was expected`);
}

/** The same for a promise. */
export function rejects(promise, pattern) {
  return promise.then(
    () => refuses(() => {}, pattern),
    (error) =>
      refuses(() => {
        throw error;
      }, pattern),
  );
}
