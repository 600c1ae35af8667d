import { basename, resolve } from 'node:path';
import { formatResult, ImageCache, runScenario } from '../scenario/index.ts';
import { formatReport } from '../scenario/report/index.ts';
import { writeAll, writeFileAtomically } from '../support/output-file.ts';
import { describeDiagnostic } from './diagnostics.ts';
import { checkOutputs } from './outputs.ts';
import { ExitStatus, note } from './terminal.ts';

export interface SimChoices {
  readonly seed?: number;
  readonly bestEffort?: boolean;
  readonly console?: boolean;
  readonly stats?: string;
  readonly report?: string;
}

const STATS_VERSION = 1;

/** Returns the exit status. */
export async function sim(path: string, choices: SimChoices): Promise<number> {
  checkOutputs([choices.stats, choices.report], [path]);
  const result = await runScenario(path, {
    seed: choices.seed,
    bestEffort: choices.bestEffort,
    record: choices.report === undefined ? undefined : {},
    images: new ImageCache((board) => note(`Building the firmware of ${board}`)),
    onConsole: choices.console ? (board: string, line: string): void => note(`${board}| ${line}`) : undefined,
  });
  for (const line of result.notes) note(line);
  for (const { name, diagnostics } of result.boards) {
    for (const each of diagnostics)
      note(`${name}: ${describeDiagnostic(each)}${each.count > 1 ? `, ${each.count} times` : ''}`);
  }
  if (choices.stats !== undefined) {
    writeFileAtomically(
      choices.stats,
      `${JSON.stringify({ version: STATS_VERSION, ...result, record: null }, null, 2)}\n`,
    );
  }
  if (choices.report !== undefined && result.record) {
    writeFileAtomically(choices.report, formatReport(result, result.record, basename(resolve(path))));
  }
  writeAll(1, formatResult(result));
  return result.passed ? ExitStatus.Success : ExitStatus.Failure;
}
