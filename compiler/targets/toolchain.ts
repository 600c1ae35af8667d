import { cacheFolder } from '../../support/cache-folder.js';
import { findProgram } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';

export interface Toolchain {
  /** What `tsfw setup` and the list of Debian packages call it. */
  readonly name: string;
  /** The names that its GCC goes by, best first. */
  readonly commands: readonly string[];
  /** For one that Debian lacks: a script that builds it, and the folder of the user's cache that it goes into. */
  readonly build?: { readonly script: string; readonly folder: string };
}

/** The path of the toolchain's GCC: on PATH, or else in the cache. */
export function findCompiler({ commands, build }: Toolchain): string | undefined {
  const places = build ? [undefined, cacheFolder(build.folder, 'bin')] : [undefined];
  return places
    .flatMap((place: string | undefined) => commands.map((command: string) => findProgram(command, place)))
    .find((path: string | undefined): boolean => path !== undefined);
}

export function requireCompiler(toolchain: Toolchain): string {
  const compiler = findCompiler(toolchain);
  if (compiler) return compiler;
  throw new InputError(`No cross compiler for ${toolchain.name} was found.`, {
    hint:
      `Put ${toolchain.commands.join(' or ')} on PATH, or run \`tsfw setup ${toolchain.name}\`. ` +
      '`run --source` needs no compiler.',
  });
}
