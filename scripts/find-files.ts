import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/** With no filter everything matches. */
export function matches(name: string, filters: readonly string[]): boolean {
  return filters.length === 0 || filters.some((filter: string): boolean => name.includes(filter.replace(/^\.\//, '')));
}

export function findFiles(folder: string, suffix: string): string[] {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name: string): boolean => name.endsWith(suffix))
    .map((name: string): string => join(folder, name))
    .sort();
}
