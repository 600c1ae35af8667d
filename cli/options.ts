// Options that commands share. This file is loaded for every command, so it imports nothing heavy.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { builtInNames } from '../design/built-in-names.ts';

/** The options that choose the firmware, as the user typed them. */
export interface FirmwareChoices {
  readonly board: string;
  readonly cpu?: string;
  readonly release?: boolean;
  readonly engine?: 'static' | 'porffor';
  readonly debug?: boolean;
  readonly cached?: boolean;
  readonly link?: readonly string[];
  readonly config?: readonly string[];
}

export interface CheckChoices {
  readonly check?: boolean;
  readonly strict?: boolean;
}

export const CACHED_HELP = "put the board's DMA memory behind a cache that DMA does not see";

export function addCheckOptions(command: Command): Command {
  return command
    .option('--check', 'check ownership of DMA memory, barriers and caches too, which is slower')
    .option('--strict', 'as --check, and fail at the first broken rule');
}

export function addFirmwareOptions(command: Command): Command {
  return command
    .option(
      '--board <board>',
      `${builtInNames('board').join(', ')}, a board file, or a design's .xsa, .hwh, .dts, .dtb or csr.json`,
      'bare',
    )
    .option('--cpu <cpu>', "another CPU in place of the board's own")
    .addOption(
      new Option('--engine <engine>', 'porffor compiles the app as a script, with a heap').choices([
        'static',
        'porffor',
      ]),
    )
    .option('--release', 'drop the check that a value fits its variable')
    .option('--debug', 'do not optimise, so that a debugger finds every line and variable')
    .option('--link <path>', 'link a C app with this C file too, or with those in this folder', collect)
    .option('--cached', CACHED_HELP)
    .option('--config <file>', 'build tables and schedules in, from any file that `tsfw config` reads', collect);
}

/** Ends a command's help with examples. */
export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

/** Gathers an option that may be repeated. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function parseSeed(text: string): number {
  if (/^\s*(\d+|0x[\da-f]+)\s*$/i.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new InvalidArgumentError(`A seed is a whole number from 0 to ${2 ** 32 - 1}.`);
}

export function parsePort(text: string): number {
  const port = Number(/^\s*:?(\d+)\s*$/.exec(text)?.[1]);
  if (port < 2 ** 16) return port;
  throw new InvalidArgumentError('A port is a whole number up to 65535, or 0 for any free one.');
}
