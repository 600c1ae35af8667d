import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadBoard } from '../compiler/program/load.ts';
import { builtInNames, ROOT, resolveApp, resolveBoard } from '../design/built-ins.ts';
import type { BoardDescription } from '../hal/board.ts';
import { formatTable } from '../support/table.ts';
import { readTextFile } from '../support/text-file.ts';
import { print } from './terminal.ts';

export type Topic = 'boards' | 'parts' | 'apps';

export async function list(topics: readonly Topic[]): Promise<void> {
  const boards = await Promise.all(builtInNames('board').map((name) => loadBoard(resolveBoard(name))));
  const rows: Record<Topic, string[][]> = {
    boards: boards.map(({ name, cpu, summary }) => [name, cpu, summary]),
    parts: readdirSync(join(ROOT, 'emulator/cores'))
      .filter((kind) => existsSync(join(ROOT, 'emulator/cores', kind, 'index.ts')))
      .map((kind) => [kind, ...aboutPart(kind, boards)]),
    apps: builtInNames('app').map((name) => [name, firstSentenceOf(resolveApp(name))]),
  };
  print(topics.map((topic) => `${topic}:\n${formatTable(rows[topic], { indent: '  ' })}`).join('\n'));
}

function aboutPart(kind: string, boards: readonly BoardDescription[]): string[] {
  const hasDriver = existsSync(join(ROOT, 'firmware/drivers', kind, 'driver.ts'));
  const users = boards.filter(({ parts }) => Object.values(parts).some((part) => part.kind === kind));
  const where = users.length > 0 ? `on ${users.map(({ name }) => name).join(', ')}` : '';
  return [hasDriver ? `tsfw/drivers/${kind}` : 'model only', where];
}

/** Each app opens with a comment that says what it is. */
function firstSentenceOf(path: string): string {
  const [comment] = /^(?:\/\/.*\n)*/.exec(readTextFile(path)) ?? [''];
  return comment
    .replace(/\s*^\/\/ ?/gm, ' ')
    .trim()
    .split(/(?<=\.)\s/)[0];
}
