import { readdirSync, readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { errorCode } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';
import { ExitStatus, note, print } from './terminal.ts';

/**
 * The default export of each file in `commands/`. It declares its command, whose action imports the heavy modules
 * and sets `process.exitCode`.
 */
export type AddCommand = (program: Command) => void;

/** Runs a command line, and returns its exit status. */
export async function main(args: readonly string[]): Promise<number> {
  // `npm run` moves to the package's folder, but the user's paths start where they typed the command.
  const { npm_lifecycle_event: script, INIT_CWD: userFolder } = process.env;
  if (script === 'tsfw' && userFolder) process.chdir(userFolder);
  process.stdout.on('error', (error) => process.exit(report(error)));

  try {
    await (await createProgram()).parseAsync(args, { from: 'user' });
    return Number(process.exitCode ?? ExitStatus.Success);
  } catch (error) {
    return report(error);
  }
}

export async function createProgram(): Promise<Command> {
  const { description, version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
  const program = new Command('tsfw').description(description).version(version).exitOverride();
  program.configureOutput({ writeOut: print });
  program.showHelpAfterError('Add --help to see the choices and an example.');
  const files = readdirSync(new URL('commands', import.meta.url)).sort();
  const commands: { default: AddCommand }[] = await Promise.all(files.map((file) => import(`./commands/${file}`)));
  for (const command of commands) command.default(program);
  return program;
}

function report(error: unknown): number {
  // Commander has already printed its message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? ExitStatus.Success : ExitStatus.BadInput;
  // The reader has seen enough, as `head` does.
  if (errorCode(error) === 'EPIPE') return ExitStatus.Success;
  if (error instanceof InputError) {
    note(error.message);
    return ExitStatus.BadInput;
  }
  note(
    `tsfw has met a fault of its own. Please report it, with the command and this:\n${(error as Error)?.stack ?? error}`,
  );
  return ExitStatus.InternalError;
}
