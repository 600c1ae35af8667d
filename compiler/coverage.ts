import { isUsersPath } from './program/paths.ts';
import type { Place } from './refusal.ts';

/** The constructs, stand-ins and passes that translations have used. Only the app's own code counts. */
export class Coverage extends Set<string> {
  readonly counts = ({ at }: { readonly at: Place }): boolean => isUsersPath(at.path);
}
