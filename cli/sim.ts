import { basename, resolve } from 'node:path';
import { summarise } from '../scenario/campaign.ts';
import { formatResult, ImageCache, runScenario } from '../scenario/index.ts';
import { formatReport } from '../scenario/report/index.ts';
import { formatJunit } from '../scenario/report/junit.ts';
import { formatDuration } from '../support/duration.ts';
import { InputError } from '../support/input-error.ts';
import { writeFileAtomically } from '../support/output-file.ts';
import { campaign } from './campaign.ts';
import { describeDiagnostic } from './diagnostics.ts';
import { checkOutputs, writeStats } from './outputs.ts';
import { readOptionsOf, repeatCommand, type SimChoices } from './sim-choices.ts';
import { ExitStatus, note, print } from './terminal.ts';

const MAX_LISTED_FAULTS = 40;

/** Returns the exit status. */
export async function sim(path: string, choices: SimChoices): Promise<number> {
  if (choices.seeds) return campaign(path, choices.seeds, choices);
  const shared = (['shard', 'jobs'] as const).find((key) => choices[key] !== undefined);
  if (shared) throw new InputError(`--${shared} shares out seeds.`, { hint: 'Add a range, such as --seeds 1..1000.' });
  checkOutputs([choices.stats, choices.report, choices.junit], [path]);
  const startMs = performance.now();
  const result = await runScenario(path, {
    seed: choices.seed,
    ...readOptionsOf(choices),
    record: choices.report === undefined ? undefined : {},
    images: new ImageCache((board) => note(`Building the firmware of ${board}`)),
    onConsole: choices.console ? (board: string, line: string): void => note(`${board}| ${line}`) : undefined,
  });
  for (const line of result.notes) note(line);
  for (const { name, diagnostics } of result.boards) {
    for (const each of diagnostics)
      note(`${name}: ${describeDiagnostic(each)}${each.count > 1 ? `, ${each.count} times` : ''}`);
  }
  writeStats(choices.stats, { ...result, record: null });
  if (choices.report !== undefined && result.record) {
    writeFileAtomically(choices.report, formatReport(result, result.record, basename(resolve(path))));
  }
  const repeat = (seed: number): string => repeatCommand(path, seed, choices);
  if (choices.junit !== undefined) {
    writeFileAtomically(choices.junit, formatJunit(path, [summarise(result, startMs)], repeat));
  }
  for (const { place, kind, atNs, forNs } of result.passed ? [] : result.faults.slice(0, MAX_LISTED_FAULTS)) {
    note(`${place}  ${kind} was injected at ${formatDuration(atNs)}${forNs ? `, for ${formatDuration(forNs)}` : ''}`);
  }
  print(formatResult(result));
  return result.passed ? ExitStatus.Success : ExitStatus.Failure;
}
